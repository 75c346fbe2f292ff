#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "rarely/process_model.hpp"

namespace rarely {

using ProcessState = std::vector<double>;

/// These throw ModelError for a model that misuses its draws, or whose score is NaN.
void check_input(const ProcessModel& model, std::size_t input);
/// Returns their sum.
double check_rates(const ProcessModel& model, std::span<const double> rates);
double score_of(const ProcessModel& model, std::span<const double> state);

/// The index at which the running sum of the weights passes `mark`. Its weight is above 0.
std::size_t pick(std::span<const double> weights, double mark);

/// How many numbers of the state the tilts depend on.
std::size_t count_features(const ProcessModel& model);

/// Makes one move, with the places of a long-run share cleared first.
Steering::Move move_afresh(const ProcessModel& model, Steering& steering, std::span<double> state);
/// What the latest move added to the parts of a long-run share.
double sum_of_parts(const LongRunShare& share, std::span<const double> state);

/// Moves a process under its own law. It knows of no importance.
class PlainSteering final : public Steering, private Draws {
public:
    PlainSteering(const ProcessModel& model, Stream& stream)
        : model_(model), stream_(stream), supplies_(model.inputs.size()) {}

    double take_up(std::span<const double> /*state*/) override { return 0; }
    Move move(std::span<double> state) override { return {model_.step(state, *this)}; }

private:
    /// Values are drawn ahead, a block at a time.
    struct Supply {
        std::array<double, 64> values{};
        std::size_t left = 0;
    };

    double draw(std::size_t input) override;
    std::size_t choose(std::span<const double> rates) override;

    const ProcessModel& model_;
    Stream& stream_;
    std::vector<Supply> supplies_;
};

}  // namespace rarely
