#pragma once

#include <cstddef>
#include <vector>

#include "process/walker.hpp"
#include "process/window.hpp"

namespace rarely {

/// A walker that gathers the statistics of a cross-entropy update. Each decision counts with the value of all that
/// came of it, which is the weight of an elite path in the textbook's update.
class Recorder final : public Walker, public PathWatcher {
public:
    /// Where states seldom repeat, only a share of them can be kept: a new one is let in with the chance `admission`.
    Recorder(const ProcessModel& model, const ProcessTilt& tilt, double admission, Stream& stream);

    void visit(double expected, double total) override;
    void settle(std::size_t kept, double total) override;
    std::size_t unsettled() const override { return visits_.size(); }
    void arrive(std::span<const double> state, double weight) override;

    /// How much of its memory it has used; it goes on up to twice that.
    double fullness() const;

    /// One for each of the tilt's decisions.
    std::vector<VisitTable> evidence;
    /// A few states at the level, drawn in proportion to their weights.
    std::vector<ProcessState> arrivals;

private:
    struct Visit {
        std::size_t cell = 0;
        double total = 0;
        std::size_t first_choice = 0;
    };
    struct Choice {
        std::size_t decision = 0;
        std::size_t option = 0;
    };

    void decided(std::size_t decision, std::size_t option, std::span<const double> weights, double total) override;

    double admission_;
    Stream& stream_;
    bool recording_ = false;
    std::size_t numbers_ = 0;
    double arrived_weight_ = 0;
    std::vector<Visit> visits_;
    std::vector<Choice> choices_;
    /// Of the options of each choice, one after the other.
    std::vector<double> chances_;
};

}  // namespace rarely
