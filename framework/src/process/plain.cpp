#include "process/plain.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "rarely/error.hpp"

namespace rarely {

void check_input(const ProcessModel& model, std::size_t input) {
    if (input >= model.inputs.size())
        throw ModelError(fmt::format("the model draws input {}, but has only {}", input, model.inputs.size()));
}

double check_rates(const ProcessModel& model, std::span<const double> rates) {
    if (rates.size() != model.events)
        throw ModelError(fmt::format("the model gives {} rates, but declares {} events", rates.size(), model.events));
    double sum = 0;
    double least = 0;
    for (const double rate : rates) {
        sum += rate;
        least = std::min(least, rate);
    }
    if (!(sum > 0) || std::isinf(sum) || least < 0) {
        throw ModelError(fmt::format("rates must be finite, none negative and one above 0, but they are {}",
                                     fmt::join(rates, ", ")));
    }
    return sum;
}

double score_of(const ProcessModel& model, std::span<const double> state) {
    const double score = model.score(state);
    if (std::isnan(score))
        throw ModelError(fmt::format("the model's score is NaN in the state {}", fmt::join(state, ", ")));
    return score;
}

std::size_t pick(std::span<const double> weights, double mark) {
    std::size_t picked = 0;
    for (std::size_t k = 0; k + 1 < weights.size(); ++k) {
        mark -= weights[k];
        picked += mark >= 0 ? 1 : 0;
    }
    // Rounding may carry the mark past the last weight.
    while (picked > 0 && weights[picked] == 0) --picked;
    return picked;
}

std::size_t count_features(const ProcessModel& model) {
    constexpr std::size_t max_features = 64;
    return std::min({model.features.value_or(max_features), model.start.size(), max_features});
}

Steering::Move move_afresh(const ProcessModel& model, Steering& steering, std::span<double> state) {
    if (!model.share) return steering.move(state);
    state[model.share->whole] = 0;
    for (const LongRunShare::Part& part : model.share->parts) state[part.place] = 0;
    const Steering::Move move = steering.move(state);
    if (!move.goes_on) throw ModelError("a path has ended, but a long-run share needs one that goes on for ever");
    return move;
}

double sum_of_parts(const LongRunShare& share, std::span<const double> state) {
    double sum = 0;
    for (const LongRunShare::Part& part : share.parts) sum += state[part.place];
    return sum;
}

double PlainSteering::draw(std::size_t input) {
    check_input(model_, input);
    Supply& supply = supplies_[input];
    if (supply.left == 0) {
        model_.inputs[input].law->draw(stream_, supply.values);
        supply.left = supply.values.size();
    }
    return supply.values[--supply.left];
}

std::size_t PlainSteering::choose(std::span<const double> rates) {
    return pick(rates, stream_.uniform() * check_rates(model_, rates));
}

}  // namespace rarely
