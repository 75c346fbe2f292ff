#include "static/fit/proposal.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/normal.hpp"
#include "rarely/vector_math.hpp"
#include "static/space/workspace.hpp"

namespace rarely {
namespace {

class Mixture final : public Proposal {
public:
    explicit Mixture(std::vector<Ingredient> ingredients) {
        for (Ingredient& ingredient : ingredients) {
            shares_.push_back(ingredient.share);
            parts_.push_back(std::move(ingredient.proposal));
        }
        rows::affine(shares_, 1 / rows::sum(shares_), 0, shares_);
    }

    void shape(const Columns& points, Stream& stream) const override {
        const std::vector<std::size_t> ends = split_by_shares(shares_, points.count, stream);
        for (std::size_t k = 0; k < parts_.size(); ++k) {
            if (ends[k] < ends[k + 1]) parts_[k]->shape(points.part(ends[k], ends[k + 1]), stream);
        }
    }

    void add_density_ratio(const Matrix& points, double log_scale, std::span<double> sum) const override {
        for (std::size_t k = 0; k < parts_.size(); ++k)
            parts_[k]->add_density_ratio(points, log_scale + std::log(shares_[k]), sum);
    }

    double cost() const override {
        double sum = 0;
        for (const SharedProposal& part : parts_) sum += part->cost();
        return sum;
    }

    std::size_t components() const override {
        std::size_t sum = 0;
        for (const SharedProposal& part : parts_) sum += part->components();
        return sum;
    }

private:
    std::vector<double> shares_;
    std::vector<SharedProposal> parts_;
};

class Product final : public Proposal {
public:
    explicit Product(std::vector<Factor> factors) : factors_(std::move(factors)) {}

    // A factor may sort its points by component, so each is shuffled, or they would not be independent.
    void shape(const Columns& points, Stream& stream) const override {
        const Lease work;
        std::vector<std::size_t> order = first_rows(points.count);
        for (const auto& [rows, proposal] : factors_) {
            work->points.reshape(rows.size(), points.count);
            for (std::size_t row = 0; row < rows.size(); ++row)
                std::copy_n(points[rows[row]].begin(), points.count, work->points[row].begin());
            proposal->shape({work->points, 0, points.count}, stream);
            for (std::size_t i = order.size(); i > 1 && &rows != &factors_.front().rows; --i)
                std::swap(order[i - 1], order[stream.below(i)]);
            for (std::size_t row = 0; row < rows.size(); ++row) {
                const auto from = work->points[row];
                std::transform(order.begin(), order.end(), points[rows[row]].begin(),
                               [&](std::size_t i) { return from[i]; });
            }
        }
    }

    void add_density_ratio(const Matrix& points, double log_scale, std::span<double> sum) const override {
        const Lease work;
        if (factors_.size() == 1) {
            work->points.take_rows(points, factors_[0].rows);
            return factors_[0].proposal->add_density_ratio(work->points, log_scale, sum);
        }
        work->scores.assign(sum.size(), log_scale);
        for (const auto& [rows, proposal] : factors_) {
            work->points.take_rows(points, rows);
            rows::add(-1, proposal->log_ratios(work->points, 0), work->scores);
        }
        vector_math::add_exp(work->scores, sum);
    }

    double cost() const override {
        double sum = 0;
        for (const auto& [rows, proposal] : factors_)
            sum += proposal->cost() + 2 * cost_of_exp + static_cast<double>(rows.size());
        return sum;
    }

    std::size_t components() const override { return factors_.size() == 1 ? factors_[0].proposal->components() : 1; }

private:
    std::vector<Factor> factors_;
};

}  // namespace

void Proposal::draw(Stream& stream, Matrix& points) const {
    stream.normal(points.all());
    shape({points, 0, points.columns()}, stream);
}

std::vector<double> Proposal::log_ratios(const Matrix& points, double log_scale) const {
    std::vector<double> ratios(points.columns());
    add_density_ratio(points, log_scale, ratios);
    vector_math::log(ratios, ratios);
    rows::affine(ratios, -1, log_scale, ratios);
    return ratios;
}

SharedProposal mixture_of(std::vector<Ingredient> ingredients) {
    return ingredients.size() == 1 ? ingredients[0].proposal : std::make_shared<Mixture>(std::move(ingredients));
}

SharedProposal product_of(std::vector<Factor> factors) { return std::make_shared<Product>(std::move(factors)); }

std::vector<std::size_t> split_by_shares(std::span<const double> shares, std::size_t count, Stream& stream) {
    std::vector<std::size_t> ends{0};
    double passed = stream.uniform();
    for (const double share : shares)
        ends.push_back(std::min(count, static_cast<std::size_t>(passed += share * static_cast<double>(count))));
    ends.back() = count;
    return ends;
}

void stratify(std::span<double> uniforms, double width) {
    const auto count = static_cast<int>(uniforms.size());
    const double stratum = width / count;
    for (int i = 0; i < count; ++i) uniforms[i] = (uniforms[i] + i) * stratum;
}

}  // namespace rarely
