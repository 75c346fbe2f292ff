#include "process/window.hpp"

#include <algorithm>

#include "rarely/error.hpp"

namespace rarely {
namespace {

/// The window reaches this far on either side of its centre. A narrower one would act on the importance's own errors.
constexpr double window_factor = 2.5;
/// Where little work has been done on a path, or little is left, this many times more of them can be afforded.
constexpr double before_gate = 6;
constexpr double after_first_part = 3;
constexpr double max_copies = 1000;
/// An importance that is far too high would let copies multiply without end. Past these limits they keep their weight.
constexpr std::size_t max_moves_of_copies = 4'000'000;
constexpr std::size_t max_branch_numbers = 4'000'000;

}  // namespace

void check_path(std::size_t own_moves, std::size_t all_moves, const Run& run) {
    if (all_moves % 256 == 0) run.poll();
    if (own_moves > 20'000'000) throw Stopped("a path had neither ended nor reached its level after 20 million steps");
}

Window::Window(const ProcessModel& model, const WindowRules& rules, Steering& steering, Stream& stream, const Run& run,
               PathWatcher* watcher)
    : model_(model),
      rules_(rules),
      steering_(steering),
      stream_(stream),
      run_(run),
      watcher_(watcher),
      parts_(model.share ? model.share->parts.size() : 0) {}

double Window::importance(double steered, double score) const {
    const double by_score = rules_.ladder(score);
    return std::max(rules_.on_ladder ? steered * by_score : steered, rules_.ladder_share * by_score);
}

double Window::follow(std::span<const double> start) {
    const std::size_t first_move = moves_;
    total_ = 0;
    branches_.push_back({1, 1, 0, rules_.gate == 0});
    branch_states_.assign(start.begin(), start.end());
    while (!branches_.empty()) {
        const Branch branch = branches_.back();
        if (watcher_ != nullptr) watcher_->settle(branch.visits, total_);
        state_.assign(branch_states_.end() - static_cast<std::ptrdiff_t>(start.size()), branch_states_.end());
        if (--branches_.back().copies == 0) {
            branches_.pop_back();
            branch_states_.resize(branch_states_.size() - start.size());
        }
        ++paths_;
        run_path(branch, importance(steering_.take_up(state_), score_of(model_, state_)),
                 moves_ - first_move < max_moves_of_copies);
    }
    if (watcher_ != nullptr) watcher_->settle(0, total_);
    return total_;
}

/// Returns whether the path survives.
bool Window::keep_in_window(Branch& path, double current, bool may_split) {
    const bool at_gate = !path.past_gate && current >= rules_.gate;
    path.past_gate = path.past_gate || at_gate;
    const double cheapness = !path.past_gate                           ? before_gate
                             : total_ > 0 && !rules_.level && !at_gate ? after_first_part
                                                                       : 1;
    const double place = std::min(path.weight * current * cheapness / rules_.centre, max_copies);
    double copies = 1;
    if (at_gate) {
        gate_carry_ = std::modf(gate_carry_ + place, &copies);
        path.weight /= place;
    } else if (place < 1 / window_factor) {
        copies = stream_.uniform() < place ? 1 : 0;
        path.weight /= place;
    } else if (place > window_factor && may_split && branch_states_.size() < max_branch_numbers) {
        copies = std::round(place);
        path.weight /= copies;
    }
    if (copies > 1) {
        branches_.push_back({path.weight, static_cast<std::size_t>(copies) - 1,
                             watcher_ != nullptr ? watcher_->unsettled() : 0, path.past_gate});
        branch_states_.insert(branch_states_.end(), state_.begin(), state_.end());
    }
    return copies > 0;
}

void Window::run_path(Branch path, double current, bool may_split) {
    double& weight = path.weight;
    for (std::size_t own_moves = 0;; check_path(++own_moves, ++moves_, run_)) {
        if (rules_.centre > 0 && !keep_in_window(path, current, may_split)) return;
        if (watcher_ != nullptr) watcher_->visit(weight * current, total_);
        const Steering::Move move = move_afresh(model_, steering_, state_);
        if (!move.goes_on) break;
        weight *= move.ratio;
        const double score = score_of(model_, state_);
        if (!rules_.level) {
            total_ += gather(weight);
        } else if (score >= *rules_.level) {
            total_ += weight;
            if (watcher_ != nullptr) watcher_->arrive(state_, weight);
            break;
        }
        if (score <= rules_.home_score || move.importance <= rules_.home_importance) break;
        current = importance(move.importance, score);
    }
    check_path(0, ++moves_, run_);
}

double Window::gather(double weight) {
    const double sum = sum_of_parts(*model_.share, state_);
    for (std::size_t i = 0; sum != 0 && i < parts_.size(); ++i)
        parts_[i] += weight * state_[model_.share->parts[i].place];
    return weight * sum;
}

}  // namespace rarely
