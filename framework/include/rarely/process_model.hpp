#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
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

/// Asks for the long-run sum of the parts over that of the whole: customers lost over arrivals, or time down over all
/// time. Each is a place in the state, which is 0 before a move and to which the move adds its amount.
struct LongRunShare {
    struct Part {
        std::string name;
        std::size_t place = 0;
    };

    std::size_t whole = 0;
    /// With several, the result has the table `parts`.
    std::vector<Part> parts;
};

/// A change of measure that a model works out for itself. One thread uses it at a time.
class Steering {
public:
    struct Move {
        /// As `step` returns it.
        bool goes_on = true;
        /// The move's nominal density over that with which it was drawn.
        double ratio = 1;
        /// Of the new state.
        double importance = 0;
    };

    virtual ~Steering() = default;

    /// Turns to a state, and returns its importance: a rough chance of the event from there, or for a long-run share
    /// the amount of the parts to be expected before things are back to normal. Its errors cost time, but no bias.
    virtual double take_up(std::span<const double> state) = 0;
    /// Makes one move from the state that was last taken up or moved.
    virtual Move move(std::span<double> state) = 0;
};

/// A system that moves from state to state. The event is that its score reaches the threshold before its path ends.
/// Its functions are called from several threads at once, each with a state of its own.
// The tag renames the symbols that take this struct, so that binaries which know it without `share` keep their own.
struct [[gnu::abi_tag("share")]] ProcessModel {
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
    /// In place of the event. The path must never end, and the threshold is the score at which the parts arise.
    std::optional<LongRunShare> share = {};
    /// The tilts depend on the score and on this many numbers at the start of the state: all by default, and at most
    /// 64. For a long-run share they must have a steady state, so leave out a clock that only grows.
    std::optional<std::size_t> features = {};
    /// Optional. `auto` samples with it, in place of tilts that it learns. The stream outlives what is returned.
    std::function<std::unique_ptr<Steering>(Stream& stream)> steering = {};
};

/// One evaluation is one path or one copy of a path, or for a long-run share one move. It throws as for a static model.
Result estimate(const ProcessModel& model, const EstimateOptions& options, Run& run);
Result estimate(const ProcessModel& model, const EstimateOptions& options = {}, const Controls& controls = {});

}  // namespace rarely
