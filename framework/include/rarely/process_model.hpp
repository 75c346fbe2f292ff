#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "rarely/static_model.hpp"

namespace rarely {

/// A process takes all its randomness from here. The framework changes the laws, and keeps the likelihood ratio.
class Draws {
public:
    /// A fresh value of one of the model's inputs.
    virtual double draw(std::size_t input) = 0;
    /// Which of the model's events comes next, in proportion to their rates. At least one must be above 0.
    virtual std::size_t choose(std::span<const double> rates) = 0;

protected:
    ~Draws() = default;
};

/// A system that moves from state to state. The event is that its score reaches the threshold before its path ends.
/// Both functions are called from several threads at once, each with a state of its own.
struct ProcessModel {
    std::vector<Input> inputs = {};
    /// The count of rates that each call of `choose` is given.
    std::size_t events = 0;
    /// The state is all that the future depends on, since splitting copies it.
    std::vector<double> start = {};
    /// Makes one move. Returns false when the path has ended; its score is then not looked at again.
    std::function<bool(std::span<double> state, Draws& draws)> step = {};
    /// How near a state is to the event.
    std::function<double(std::span<const double> state)> score = {};
    double threshold = 0;
};

/// One evaluation is one path, or in splitting one path from a level to the next. It throws as for a static model.
Result estimate(const ProcessModel& model, const EstimateOptions& options, Run& run);
Result estimate(const ProcessModel& model, const EstimateOptions& options = {}, const Controls& controls = {});

}  // namespace rarely
