#include <boost/random/poisson_distribution.hpp>
#include <map>

#include "laws/categories.hpp"
#include "laws/checks.hpp"
#include "laws/invertible_family.hpp"
#include "numeric/matrix.hpp"
#include "numeric/rows.hpp"
#include "numeric/special.hpp"

namespace rarely::laws {
namespace {

class Discrete : public Law {
public:
    Discrete(std::string description, std::vector<Atom> atoms)
        : description_(std::move(description)), atoms_(std::move(atoms)) {
        std::erase_if(atoms_, [](const Atom& atom) { return atom.probability <= 0; });
        for (const Atom& atom : atoms_) values_.push_back(atom.value);
        steps_ = category_steps(probabilities_of(atoms_));
    }

    std::string describe() const override { return description_; }
    std::span<const Atom> atoms() const override { return atoms_; }
    double cdf(double x) const override { return normal_survival(-score_above(x)); }
    double survival(double x) const override { return normal_survival(score_above(x)); }
    double quantile(double p) const override { return value_at(-normal_upper_quantile(p)); }
    double upper_quantile(double q) const override { return value_at(normal_upper_quantile(q)); }
    void from_normal(std::span<const double> scores, std::span<double> x) const override {
        rows::staircase(scores, steps_, values_, x);
    }
    std::unique_ptr<Family> family() const override;

    const std::vector<double>& values() const { return values_; }

private:
    double score_above(double x) const {
        const auto count =
            static_cast<std::size_t>(std::upper_bound(values_.begin(), values_.end(), x) - values_.begin());
        return count == 0 ? -HUGE_VAL : count == values_.size() ? HUGE_VAL : steps_[count - 1];
    }

    double value_at(double score) const {
        from_normal({&score, 1}, {&score, 1});
        return score;
    }

    std::string description_;
    std::vector<Atom> atoms_;
    std::vector<double> values_;
    std::vector<double> steps_;
};

/// Every probability is free.
class FiniteFamily : public InvertibleFamily {
public:
    explicit FiniteFamily(const Discrete& law) : values_(law.values()), nominal_(probabilities_of(law.atoms())) {}

    Parameters nominal() const override { return nominal_; }

    void draw(const Parameters& member, Stream& stream, std::span<double> x) const override {
        stream.normal(x);
        from_normal(member, x);
    }

    void from_normal(const Parameters& member, std::span<double> x) const override {
        rows::staircase(x, category_steps(member), values_, x);
    }

    void add_log_ratio(const Parameters& member, std::span<const double> x, std::span<double> sum) const override {
        std::vector<double> ratios(member.size());
        for (std::size_t k = 0; k < member.size(); ++k) ratios[k] = std::log(nominal_[k] / member[k]);
        Scratch terms(x.size());
        rows::staircase(x, std::span(values_).first(values_.size() - 1), ratios, terms);
        rows::add(1, terms, sum);
    }

    Parameters update(std::span<const double> x, std::span<const double> weights) const override {
        // A value that no elite sample happened to take must stay possible, or the estimate would be biased.
        const double floor = std::min(0.5, rows::dot(weights, weights));
        Parameters member(nominal_.size(), floor / static_cast<double>(nominal_.size()));
        for (std::size_t i = 0; i < x.size(); ++i) {
            member[std::lower_bound(values_.begin(), values_.end(), x[i]) - values_.begin()] +=
                (1 - floor) * weights[i];
        }
        return member;
    }

private:
    std::vector<double> values_;
    Parameters nominal_;
};

std::unique_ptr<Family> Discrete::family() const { return std::make_unique<FiniteFamily>(*this); }

class PoissonFamily : public Family {
public:
    explicit PoissonFamily(double mean) : mean_(mean) {}

    Parameters nominal() const override { return {mean_}; }
    void draw(const Parameters& member, Stream& stream, std::span<double> x) const override {
        using Counts = boost::random::poisson_distribution<long long, double>;
        // On the heap, where GCC does not take the union inside it for uninitialised.
        const auto law = std::make_unique<Counts>(member[0]);
        for (double& value : x) value = static_cast<double>((*law)(stream));
    }

    void add_log_ratio(const Parameters& member, std::span<const double> x, std::span<double> sum) const override {
        rows::add(std::log(mean_ / member[0]), x, sum);
        rows::affine(sum, 1, member[0] - mean_, sum);
    }

    Parameters update(std::span<const double> x, std::span<const double> weights) const override {
        return {std::max(rows::dot(x, weights), rows::dot(weights, weights) / 2)};
    }

private:
    double mean_;
};

/// Every count whose probability a double can hold, for a law with one peak and a variance of at most its mean.
template <class LogProbability>
std::vector<Atom> likely_counts(double mean, double most, const LogProbability& log_probability) {
    std::vector<Atom> atoms;
    double sum = 0;
    for (auto count = static_cast<long>(std::max(0.0, mean - 40 * std::sqrt(mean)));; ++count) {
        const auto k = static_cast<double>(count);
        const double probability = k <= most ? std::exp(log_probability(k)) : 0;
        if (probability < 1e-305 && k > mean) break;
        if (probability >= 1e-305) atoms.push_back({k, probability});
        sum += probability;
    }
    for (Atom& atom : atoms) atom.probability /= sum;
    return atoms;
}

class Poisson : public Discrete {
public:
    explicit Poisson(double mean) : Discrete(fmt::format("poisson(mean {:g})", mean), counts(mean)), mean_(mean) {}

    double mean() const override { return mean_; }
    std::unique_ptr<Family> family() const override { return std::make_unique<PoissonFamily>(mean_); }

private:
    static std::vector<Atom> counts(double mean) {
        return likely_counts(mean, HUGE_VAL,
                             [&](double k) { return k * std::log(mean) - mean - special::log_gamma(k + 1); });
    }

    double mean_;
};

void require_probability(double p) {
    if (!(p >= 0 && p <= 1)) throw BadParameter(fmt::format("a probability must lie between 0 and 1, not {}", p));
}

}  // namespace

Distribution constant(double value) {
    require_finite(value, "a constant");
    return std::make_shared<Discrete>(fmt::format("{:g}", value), std::vector<Atom>{{value, 1}});
}

Distribution bernoulli(double p) {
    require_probability(p);
    return std::make_shared<Discrete>(fmt::format("bernoulli(p {:g})", p), std::vector<Atom>{{0, 1 - p}, {1, p}});
}

Distribution poisson(double mean) {
    if (mean == 0) return constant(0);
    require_positive(mean, "the mean");
    if (mean > 1e7) throw BadParameter("a Poisson mean may be at most 1e7; use a normal law beyond that");
    return std::make_shared<Poisson>(mean);
}

Distribution binomial(std::size_t trials, double p) {
    require_probability(p);
    const auto n = static_cast<double>(trials);
    if (n > 1e7) throw BadParameter("there may be at most 1e7 trials; use a Poisson or normal law beyond that");
    if (p == 0 || p == 1) return constant(p * n);
    const auto log_probability = [&](double k) {
        return special::log_gamma(n + 1) - special::log_gamma(k + 1) - special::log_gamma(n - k + 1) + k * std::log(p) +
               (n - k) * std::log1p(-p);
    };
    return std::make_shared<Discrete>(fmt::format("binomial(n {}, p {:g})", trials, p),
                                      likely_counts(n * p, n, log_probability));
}

Distribution discrete(std::string description, const std::vector<double>& values, const std::vector<double>& weights) {
    const double sum = rows::sum(weights);
    std::map<double, double> merged;
    for (std::size_t k = 0; k < values.size(); ++k) {
        require_finite(values[k], "a value");
        merged[values[k]] += weights[k] / sum;
    }
    std::vector<Atom> atoms;
    atoms.reserve(merged.size());
    for (const auto& [value, probability] : merged) atoms.push_back({value, probability});
    return std::make_shared<Discrete>(std::move(description), std::move(atoms));
}

Distribution categorical(const std::vector<double>& values, const std::vector<double>& probabilities) {
    if (values.size() != probabilities.size()) {
        throw BadParameter(
            fmt::format("there are {} values but {} probabilities", values.size(), probabilities.size()));
    }
    std::for_each(probabilities.begin(), probabilities.end(), require_probability);
    const double sum = rows::sum(probabilities);
    if (std::abs(sum - 1) > 1e-6) throw BadParameter(fmt::format("the probabilities sum to {:.9g}, not 1", sum));
    return discrete(fmt::format("categorical({} values)", values.size()), values, probabilities);
}

Distribution empirical(const std::vector<double>& values) {
    if (values.empty()) throw BadParameter("there are no values");
    const auto [least, most] = std::minmax_element(values.begin(), values.end());
    return discrete(fmt::format("empirical({} values from {:g} to {:g})", values.size(), *least, *most), values,
                    std::vector<double>(values.size(), 1));
}

}  // namespace rarely::laws
