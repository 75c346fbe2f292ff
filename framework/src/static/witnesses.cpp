#include "static/witnesses.hpp"

#include <algorithm>
#include <map>

#include "numeric/log_sum.hpp"

namespace rarely {
namespace {

/// A route's own error leaves out the correlation between its stages, so the audit takes it as this much larger.
constexpr double direct_error_factor = 1.5;
constexpr double indirect_error_factor = 2;
constexpr double least_log_error = 0.05;

double log_error_of(const SubsetRun& route) {
    return std::max(route.log_error, least_log_error) *
           (route.start.law.is_nominal() ? direct_error_factor : indirect_error_factor);
}

Witnesses merged(const std::vector<const Witnesses*>& routes) {
    Witnesses all{routes.front()->route, {}, 0, 0};
    std::vector<double> log_masses;
    std::vector<double> log_weights;
    std::size_t most = 0;
    for (const Witnesses* route : routes) {
        const std::size_t count = route->log_weights.size();
        log_masses.insert(log_masses.end(), count, route->log_estimate - std::log(static_cast<double>(count)));
        log_weights.insert(log_weights.end(), route->log_weights.begin(), route->log_weights.end());
        all.log_error = std::max(all.log_error, route->log_error);
        most = std::max(most, count);
    }
    const Normalised masses = normalise(log_masses);
    all.log_estimate = masses.log_sum;
    for (const std::size_t i : resample(masses.weights, most, 0.5)) all.log_weights.push_back(log_weights[i]);
    return all;
}

}  // namespace

Witnesses witnesses_of(const Space& space, const SubsetRun& route, std::vector<double> log_ratios) {
    if (space.is_expectation()) rows::add(1, route.sample.scores, log_ratios);
    return {route.start.name, std::move(log_ratios), route.log_estimate, log_error_of(route)};
}

Witnesses witnesses_of(const Space& space, const SubsetRun& route, const Fit& fit, Run& run) {
    return {route.start.name, log_values(space, *fit.proposal, route.sample, fit.log_estimate, run), route.log_estimate,
            log_error_of(route)};
}

std::vector<Witnesses> merged_by_route(const std::vector<Witnesses>& all) {
    std::map<std::string, std::vector<const Witnesses*>> by_name;
    for (const Witnesses& route : all) by_name[route.route].push_back(&route);
    std::vector<Witnesses> lists;
    lists.reserve(by_name.size());
    for (const auto& [name, routes] : by_name) lists.push_back(merged(routes));
    return lists;
}

Precision planned_stage(const Fit& fit, const EstimateOptions& options) {
    const double asked = options.samples ? static_cast<double>(*options.samples)
                                         : fit.relative_variance / std::pow(options.relative_error, 2);
    const double samples = std::max(static_cast<double>(fit.min_samples()), asked);
    return {fit.log_estimate, std::sqrt(fit.relative_variance / samples), samples};
}

}  // namespace rarely
