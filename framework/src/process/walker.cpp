#include "process/walker.hpp"

#include <cmath>

#include "numeric/normal.hpp"

namespace rarely {

Walker::Walker(const ProcessModel& model, const ProcessTilt& tilt, Stream& stream)
    : model_(model),
      tilt_(tilt),
      stream_(stream),
      bands_(tilt.bands().axes()),
      factors_(bands_.size()),
      weights_(tilt.decisions().back().first),
      supplies_(tilt.decisions()[model.inputs.size()].first) {}

double Walker::take_up(std::span<const double> state) {
    tilt_.bands().locate(state, score_of(model_, state), bands_);
    const std::size_t last = tilt_.decisions().back().first;
    double importance = 1;
    for (std::size_t axis = 0; axis < bands_.size(); ++axis) {
        factors_[axis] = tilt_.factors(axis, bands_[axis]);
        importance *= factors_[axis][last];
    }
    return importance;
}

Steering::Move Walker::move(std::span<double> state) {
    ratio_ = 1;
    if (!model_.step(state, *this)) return {false};
    return {true, ratio_, take_up(state)};
}

std::size_t Walker::decide(std::size_t decision, std::span<const double> chances, double sum) {
    const std::size_t first = tilt_.decisions()[decision].first;
    const std::span<double> weights(weights_.data(), chances.size());
    double total = 0;
    for (std::size_t k = 0; k < weights.size(); ++k) {
        double weight = chances[k];
        if (weight > 0) {
            for (const double* factors : factors_) weight *= factors[first + k];
        }
        total += weights[k] = weight;
    }
    const std::size_t option = pick(weights, stream_.uniform() * total);
    ratio_ *= chances[option] * total / (sum * weights[option]);
    decided(decision, option, weights, total);
    return option;
}

std::size_t Walker::choose(std::span<const double> rates) {
    return decide(model_.inputs.size(), rates, check_rates(model_, rates));
}

double Walker::draw(std::size_t input) {
    check_input(model_, input);
    const Decision& decision = tilt_.decisions()[input];
    const std::size_t range = decision.options > 1 ? decide(input, decision.chances, 1) : 0;
    if (decision.options <= range_edges().size()) return model_.inputs[input].law->atoms()[range].value;
    Supply& supply = supplies_[decision.first + range];
    if (supply.left == 0) refill(supply, input, range);
    return supply.values[--supply.left];
}

void Walker::refill(Supply& supply, std::size_t input, std::size_t range) {
    const std::span<const double> bounds = range_edges();
    // The lower ranges mirror the upper ones, whose tail probabilities keep their digits.
    const std::size_t mirrored = std::max(range, bounds.size() - range);
    const double beyond = mirrored < bounds.size() ? normal_survival(bounds[mirrored]) : 0;
    const double within = tilt_.decisions()[input].chances[range];
    for (double& score : supply.values)
        score = (mirrored == range ? 1 : -1) * normal_upper_quantile(beyond + within * stream_.uniform());
    model_.inputs[input].law->from_normal(supply.values, supply.values);
    supply.left = supply.values.size();
}

}  // namespace rarely
