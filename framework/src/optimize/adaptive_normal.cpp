// The textbook update takes the elite's covariance about their own mean, and collapses on any slope. This one is
// Hansen's covariance matrix adaptation ("The CMA evolution strategy: a tutorial"): the covariance is taken about the
// old mean and learnt slowly, and the overall step follows the path of the mean.
#include <algorithm>
#include <cmath>

#include "numeric/rows.hpp"
#include "numeric/symmetric.hpp"
#include "optimize/families.hpp"

namespace rarely::searches {
namespace {

/// Beyond this the covariance is diagonal, since a full one would take longer to learn than it saves.
constexpr std::size_t max_full_dimension = 100;

class AdaptiveNormal : public Copyable<AdaptiveNormal> {
public:
    AdaptiveNormal(std::vector<Coordinate> start, bool whole)
        : now_(std::move(start)),
          whole_(whole),
          full_(size() <= max_full_dimension),
          covariance_(full_ ? size() * size() : size(), full_ ? 0 : 1),
          step_path_(size()),
          shape_path_(size()) {
        for (std::size_t i = 0; full_ && i < size(); ++i) covariance_[i * size() + i] = 1;
        decompose();
    }

    std::size_t size() const override { return now_.size(); }

    void draw(Stream& stream, std::span<double> point) const override {
        std::vector<double> normals(size());
        const auto outside = [&](std::size_t i) { return point[i] < now_[i].min || point[i] > now_[i].max; };
        // A point that is still outside after a second try is moved to the bound, where many optima lie.
        for (std::size_t attempt = 0, inside = 0; attempt < 2 && inside < size(); ++attempt) {
            stream.normal(normals);
            const std::vector<double> move = times_root(normals, 1);
            for (std::size_t i = 0; i < size(); ++i) point[i] = now_[i].mean + step_ * now_[i].sd * move[i];
            for (inside = 0; inside < size() && !outside(inside);) ++inside;
        }
        for (std::size_t i = 0; i < size(); ++i)
            point[i] = std::clamp(whole_ ? std::round(point[i]) : point[i], now_[i].min, now_[i].max);
    }

    void update(Points points, std::span<const double> weights, double /*smoothing*/) override {
        const auto n = static_cast<double>(size());
        const double mass = 1 / rows::dot(weights, weights);
        const double haste = full_ ? 1 : (n + 2) / 3;
        const double path_rate = std::min(0.5, haste * 2 / (std::pow(n + 1.3, 2) + mass));
        const double sample_rate =
            std::min(0.9 - path_rate, haste * 2 * (mass - 1.75 + 1 / mass) / (std::pow(n + 2, 2) + mass));
        rows::affine(covariance_, 1 - path_rate - sample_rate, 0, covariance_);
        std::vector<double> mean_move(size());
        std::vector<double> move(size());
        for (std::size_t k = 0; k < points.size(); ++k) {
            for (std::size_t i = 0; i < size(); ++i)
                move[i] = now_[i].sd > 0 ? (points[k][i] - now_[i].mean) / (step_ * now_[i].sd) : 0;
            rows::add(weights[k], move, mean_move);
            add_outer(sample_rate * weights[k], move);
        }
        for (std::size_t i = 0; i < size(); ++i) now_[i].mean += step_ * now_[i].sd * mean_move[i];

        const double step_memory = (mass + 2) / (n + mass + 5);
        const double shape_memory = (4 + mass / n) / (n + 4 + 2 * mass / n);
        rows::combine(1 - step_memory, step_path_, std::sqrt(step_memory * (2 - step_memory) * mass),
                      times_root(mean_move, -1), step_path_);
        const double stretch = std::sqrt(rows::dot(step_path_, step_path_) / n) / (1 - 1 / (4 * n) + 1 / (21 * n * n));
        const bool steady = stretch < 1.4 + 2 / (n + 1);
        rows::combine(1 - shape_memory, shape_path_, steady ? std::sqrt(shape_memory * (2 - shape_memory) * mass) : 0,
                      mean_move, shape_path_);
        add_outer(path_rate, shape_path_);
        const double damping = 1 + step_memory + 2 * std::max(0.0, std::sqrt((mass - 1) / (n + 1)) - 1);
        step_ = std::min(1e12, step_ * std::exp(std::min(0.5, step_memory / damping * (stretch - 1))));
        if (++updates_ % (1 + size() / 20) == 0) decompose();
    }

    bool degenerate() const override {
        for (std::size_t i = 0; i < size(); ++i) {
            if (sd(i) > (whole_ ? 0.1 : 1e-11 * now_[i].sd + 1e-15 * std::abs(now_[i].mean))) return false;
        }
        return true;
    }

    std::vector<double> parameters() const override {
        std::vector<double> all;
        for (std::size_t i = 0; i < size(); ++i) all.insert(all.end(), {now_[i].mean, sd(i)});
        return all;
    }

private:
    double sd(std::size_t i) const { return step_ * now_[i].sd * std::sqrt(covariance_[full_ ? i * size() + i : i]); }

    void add_outer(double weight, std::span<const double> vector) {
        if (!full_) return rows::add_square(weight, vector, covariance_);
        for (std::size_t i = 0; i < size(); ++i)
            rows::add(weight * vector[i], vector, std::span(covariance_).subspan(i * size(), size()));
    }

    void decompose() {
        if (!full_) return;
        axes_ = eigenpairs(covariance_, size());
        const double least = 1e-15 * axes_.front().value + 1e-300;
        for (Eigenpair& axis : axes_) axis.value = std::sqrt(std::max(axis.value, least));
    }

    /// The covariance's square root times the vector, or with a power of -1 its inverse.
    std::vector<double> times_root(std::span<const double> vector, int power) const {
        const auto scaled = [&](double value, double root) { return power > 0 ? value * root : value / root; };
        std::vector<double> product(size());
        for (std::size_t i = 0; !full_ && i < size(); ++i)
            product[i] = scaled(vector[i], std::sqrt(covariance_[i] + 1e-300));
        for (const Eigenpair& axis : axes_)
            rows::add(scaled(rows::dot(axis.vector, vector), axis.value), axis.vector, product);
        return product;
    }

    /// Each `sd` is the coordinate's fixed unit.
    std::vector<Coordinate> now_;
    bool whole_;
    bool full_;
    double step_ = 1;
    std::vector<double> covariance_;
    std::vector<Eigenpair> axes_;
    std::vector<double> step_path_;
    std::vector<double> shape_path_;
    std::size_t updates_ = 0;
};

}  // namespace

std::unique_ptr<SearchFamily> adaptive_normal(std::vector<Coordinate> start, bool whole) {
    return std::make_unique<AdaptiveNormal>(std::move(start), whole);
}

}  // namespace rarely::searches
