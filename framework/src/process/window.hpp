#pragma once

#include <cmath>
#include <cstddef>
#include <functional>
#include <vector>

#include "process/ladder.hpp"
#include "process/plain.hpp"

namespace rarely {

/// Sees a path and its copies, depth first. `total` is the value that they have gathered so far, so a move was worth
/// the total when it is settled, less the total when it was made.
class PathWatcher {
public:
    /// Before each move. `expected` is the weight times the importance.
    virtual void visit(double expected, double total) = 0;
    /// Settles all but this many visits.
    virtual void settle(std::size_t kept, double total) = 0;
    virtual std::size_t unsettled() const = 0;
    /// At the level.
    virtual void arrive(std::span<const double> state, double weight) = 0;

protected:
    ~PathWatcher() = default;
};

struct WindowRules {
    /// A path ends at this score, and is then worth its weight. Without one, it gathers the parts of a long-run share.
    std::optional<double> level;
    /// It also ends at a score up to this, or at a steering's importance up to that.
    double home_score = -HUGE_VAL;
    double home_importance = -HUGE_VAL;
    /// No state counts as less important than this share of what the ladder says. So a way to the event that the
    /// steering neglects is still found, by splitting on the score.
    Ladder ladder = {};
    double ladder_share = 1;
    /// The steering gives a factor on the ladder, rather than the importance itself.
    bool on_ladder = false;
    /// What weight times importance is held near. At 0 paths are left alone.
    double centre = 0;
    /// Most excursions come home at once, so whether one gets far is a matter of chance. Short of this importance
    /// the centre is lower, and those that reach it are thinned systematically, which takes out most of that chance.
    double gate = 0;
};

/// Follows steered paths under a weight window: one that has become too important for its weight is split, and one that
/// has become too light plays Russian roulette. Both keep the expectation.
class Window {
public:
    Window(const ProcessModel& model, const WindowRules& rules, Steering& steering, Stream& stream, const Run& run,
           PathWatcher* watcher = nullptr);

    /// The value of a path of weight 1 from this state, with all its copies.
    double follow(std::span<const double> start);
    /// What is followed after this call is independent of what was followed before it.
    void start_afresh() { gate_carry_ = stream_.uniform(); }

    /// Of all paths so far.
    double paths() const { return paths_; }
    double moves() const { return static_cast<double>(moves_); }
    const std::vector<double>& parts() const { return parts_; }

private:
    struct Branch {
        double weight = 0;
        std::size_t copies = 0;
        std::size_t visits = 0;
        bool past_gate = false;
    };

    double importance(double steered, double score) const;
    void run_path(Branch path, double current, bool may_split);
    bool keep_in_window(Branch& path, double current, bool may_split);
    double gather(double weight);

    const ProcessModel& model_;
    const WindowRules& rules_;
    Steering& steering_;
    Stream& stream_;
    const Run& run_;
    PathWatcher* watcher_;
    ProcessState state_;
    /// The copies that are still to be followed, and their states one after the other.
    std::vector<Branch> branches_;
    std::vector<double> branch_states_;
    std::vector<double> parts_;
    double gate_carry_ = 0;
    double total_ = 0;
    double paths_ = 0;
    std::size_t moves_ = 0;
};

/// Throws Stopped for a path that has made too many moves, and polls the run now and then.
void check_path(std::size_t own_moves, std::size_t all_moves, const Run& run);

}  // namespace rarely
