#include "study/design/local_model.hpp"

#include <Eigen/Dense>
#include <algorithm>
#include <array>
#include <cmath>

namespace rarely {
namespace {

/// From a gentle curve to the ridge between two failure modes.
constexpr std::array roughnesses{3.0, 10.0, 30.0, 100.0, 300.0, 1000.0, 3000.0};
/// Even an exact answer is rounded.
constexpr double least_error = 1e-7;

std::size_t count_of_terms(std::size_t size) { return (size + 1) * (size + 2) / 2; }

/// Calls `use` with the number and the value of each term.
template <class Use>
void for_each_term(const Design& design, const Design& centre, const Use& use) {
    std::size_t term = 0;
    use(term++, 1.0);
    for (std::size_t i = 0; i < design.size(); ++i) use(term++, design[i] - centre[i]);
    for (std::size_t i = 0; i < design.size(); ++i) {
        for (std::size_t j = 0; j <= i; ++j) use(term++, (design[i] - centre[i]) * (design[j] - centre[j]));
    }
}

/// Between the point nearest to the centre and the others, of which near ones count most but noise does not.
double usual_slope(std::span<const LocalModel::Point> points, const LocalModel::Point& nearest) {
    double slope = 0;
    for (const auto& [design, response] : points) {
        const double rise = std::abs(response.value - nearest.response.value);
        const double noise = 3 * (response.error + nearest.response.error) + least_error;
        const double length = distance(design, nearest.design);
        if (length > 0) slope = std::max({slope, (rise - noise) / length, noise});
    }
    return slope > 0 ? slope : 1;
}

}  // namespace

LocalModel::LocalModel(std::span<const Point> points, Design centre, double roughness)
    : centre_(std::move(centre)), roughness_(roughness) {
    const Point& nearest =
        *std::ranges::min_element(points, {}, [&](const Point& point) { return distance(point.design, centre_); });
    const double slope = usual_slope(points, nearest);
    const auto terms = static_cast<Eigen::Index>(count_of_terms(centre_.size()));
    const auto count = std::ssize(points);
    // The unknowns are in units of their prior spread, so the last rows hold the prior.
    Eigen::VectorXd spreads = Eigen::VectorXd::Constant(terms, slope * std::sqrt(roughness));
    spreads.head(std::ssize(centre_) + 1).setConstant(10 * slope);
    Eigen::MatrixXd rows = Eigen::MatrixXd::Zero(count + terms, terms);
    Eigen::VectorXd values = Eigen::VectorXd::Zero(count + terms);
    rows.bottomRows(terms).setIdentity();
    for (Eigen::Index row = 0; row < count; ++row) {
        const auto& [design, response] = points[static_cast<std::size_t>(row)];
        const double error =
            std::hypot(response.error, least_error, roughness * slope * std::pow(distance(design, centre_), 3));
        // The value comes last, so that its variance can be read off the triangular factor.
        for_each_term(design, centre_, [&](std::size_t term, double value) {
            const auto column = static_cast<Eigen::Index>(term);
            rows(row, terms - 1 - column) = value * spreads[column] / error;
        });
        values[row] = (response.value - nearest.response.value) / error;
        log_likelihood_ -= std::log(error);
    }
    const Eigen::HouseholderQR<Eigen::MatrixXd> factors(rows);
    const Eigen::VectorXd solution = factors.solve(values);
    const Eigen::ArrayXd pivots = factors.matrixQR().diagonal().array().abs();
    log_likelihood_ -= (rows * solution - values).squaredNorm() / 2 + pivots.log().sum();
    error_ = spreads[0] / pivots[terms - 1];
    for (Eigen::Index term = 0; term < terms; ++term)
        coefficients_.push_back(solution[terms - 1 - term] * spreads[term]);
    coefficients_[0] += nearest.response.value;
}

LocalModel LocalModel::fitted(std::span<const Point> points, const Design& centre) {
    std::vector<LocalModel> models;
    models.reserve(roughnesses.size());
    for (const double roughness : roughnesses) models.emplace_back(points, centre, roughness);
    return std::ranges::max(models, {}, &LocalModel::log_likelihood_);
}

double LocalModel::at(const Design& design) const {
    double sum = 0;
    for_each_term(design, centre_, [&](std::size_t term, double value) { sum += coefficients_[term] * value; });
    return sum;
}

double LocalModel::slope() const {
    return Eigen::Map<const Eigen::VectorXd>(&coefficients_[1], std::ssize(centre_)).norm();
}

std::vector<LocalModel::Point> points_of(const DesignTrials& trials) {
    std::vector<LocalModel::Point> points;
    for (const Trial& trial : trials.all()) {
        if (const Response response = trials.response(trial); std::isfinite(response.value))
            points.push_back({trial.design, response});
    }
    return points;
}

}  // namespace rarely
