#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "fault_tree/diagram.hpp"
#include "rarely/sampler.hpp"
#include "system/groups.hpp"
#include "system/system_tree.hpp"

namespace rarely::models {
namespace {

using Laws = std::vector<std::vector<double>>;

/// Chains are cut off at each of these sizes in turn, until the bounds are close.
constexpr std::array<std::size_t, 3> chain_sizes{2'000, 20'000, 100'000};
/// Bounds are close within this share of the target error.
constexpr double close_share = 0.02;
/// A second or two for one chain, and less for all the solutions that the importances take.
constexpr double most_work = 6e8;
constexpr double most_work_for_importances = 2e8;
/// Some seconds, and under 1 GB.
constexpr std::size_t most_diagram_nodes = 8'000'000;
constexpr std::size_t curve_points = 32;
/// Importances are differences over this change of a rate.
constexpr double nudge = 1 - 1e-5;

struct Bounds {
    double low = 0;
    double high = 0;

    bool are_within(double share) const { return high - low <= share * low; }
};

/// It reports the bound nearer to the truth, since the states left out seldom fail.
Result bounded_result(Bounds bounds, double value, const EstimateOptions& options, const Run& run) {
    Result result = exact_result(value, options, run);
    if (bounds.are_within(1e-9)) return result;
    result.method = "bounds";
    result.exact = false;
    result.interval = {bounds.low * (1 - 1e-9), bounds.high * (1 + 1e-9)};
    result.std_error = (bounds.high - bounds.low) / 2;
    result.stop_reason = "the bounds are within the target error";
    return result;
}

/// One group's chain, and the law of its outcomes.
struct SolvedGroup {
    SystemChain chain;
    Laws laws;
    /// The outcomes from the least likely up. Independent events pick the first of them whose own event happens.
    std::vector<std::size_t> order = {};
    std::size_t first_event = 0;

    /// Without `worst`, the states left out count as the outcome in which nothing is down, which has no event.
    void set_events(std::span<const double> law, bool worst, std::span<double> events) const {
        double rest = worst ? 0 : law[SystemChain::left_out];
        for (std::size_t outcome = 0; outcome < law.size(); ++outcome) rest += is_all_up(outcome) ? law[outcome] : 0;
        for (std::size_t i = order.size(); i-- > 0;) {
            const double own = worst || order[i] != SystemChain::left_out ? law[order[i]] : 0;
            rest += own;
            events[first_event + i] = own > 0 ? own / rest : 0;
        }
    }

    bool is_all_up(std::size_t outcome) const { return std::ranges::max(chain.outcomes()[outcome]) == 0; }
};

std::optional<SolvedGroup> solve_group(const System& system, const std::vector<SystemChain::Output>& outputs,
                                       std::size_t states, Run& run) {
    std::optional<SystemChain> chain = SystemChain::of(system, outputs, states, run);
    if (!chain || chain->work() > most_work) return std::nullopt;
    std::optional<Laws> laws = chain->laws(curve_points, {}, run);
    return laws ? std::optional(SolvedGroup{std::move(*chain), std::move(*laws)}) : std::nullopt;
}

/// The groups' outcomes and the lone components as the events of one static tree.
class JoinedGroups {
public:
    JoinedGroups(const System& system, const Partition& parts, std::vector<SolvedGroup>& groups)
        : system_(system), parts_(parts), groups_(groups), tree_(system) {
        for (std::size_t i = 0; i < groups.size(); ++i) add_group(parts.groups[i], groups[i]);
        for (std::size_t node = 0; node < system.nodes(); ++node) {
            if (!parts.is_grouped[node])
                system.is_gate(node) ? tree_.add_gate(system, node) : tree_.add_component(system, node);
        }
        tree_.tree.top = tree_.copies[system.top][0];
    }

    bool compile(const Run& run) { return (diagram_ = Diagram::of(tree_.tree, most_diagram_nodes, run)).has_value(); }

    Bounds bounds() {
        const double low = diagram_->probability(events(curve_points, false), work_);
        return {low, groups_.empty() ? low : std::max(low, diagram_->probability(events(curve_points, true), work_))};
    }

    void explain(SystemAnalysis& analysis, Run& run) {
        const std::vector<double> at_end = events(curve_points, false);
        if (groups_.empty())
            analysis.cuts = tree_.cut_sets(diagram_->likeliest_cuts(at_end, cuts_to_look_for(system_)), at_end);
        if (std::ranges::any_of(system_.components, [](const System::Component& own) { return own.life.ends(); }) &&
            system_.mission > 0) {
            for (std::size_t point = 1; point <= curve_points; ++point)
                analysis.curve.push_back(diagram_->probability(events(point, false), work_));
        }
        analysis.importances = importances(at_end, run);
    }

private:
    void add_group(const Partition::Group& group, SolvedGroup& solved) {
        const std::vector<SystemChain::Outcome>& outcomes = solved.chain.outcomes();
        solved.order.clear();
        for (std::size_t outcome = 0; outcome < outcomes.size(); ++outcome) {
            if (!solved.is_all_up(outcome)) solved.order.push_back(outcome);
        }
        std::ranges::stable_sort(solved.order, {}, [&](std::size_t outcome) { return solved.laws.back()[outcome]; });
        solved.first_event = tree_.tree.events;
        std::vector<std::size_t> picks;
        while (picks.size() < solved.order.size()) picks.push_back(tree_.add_event());
        for (std::size_t i = 0; i < group.outputs.size(); ++i) {
            const std::size_t node = group.part.origins[group.outputs[i].node];
            for (std::uint32_t copy = 0; copy < system_.copies(node); ++copy) {
                std::vector<bool> is_down;
                is_down.reserve(solved.order.size());
                for (const std::size_t outcome : solved.order) is_down.push_back(outcomes[outcome][i] > copy);
                tree_.copies[node].push_back(first_pick_is(picks, is_down));
            }
        }
    }

    /// Halving keeps the tree shallow.
    std::size_t first_pick_is(std::span<const std::size_t> picks, const std::vector<bool>& wanted,
                              std::size_t first = 0) {
        Tree& tree = tree_.tree;
        const auto own = wanted.begin() + static_cast<std::ptrdiff_t>(first);
        const auto count = static_cast<std::size_t>(std::count(own, own + std::ssize(picks), true));
        if (count == 0 || count == picks.size())
            return tree.add_or({picks.begin(), picks.begin() + static_cast<std::ptrdiff_t>(count)});
        const auto early = picks.first(picks.size() / 2);
        const std::size_t none_early = tree.add_not(tree.add_or({early.begin(), early.end()}));
        const std::size_t late =
            tree.add_and({none_early, first_pick_is(picks.subspan(early.size()), wanted, first + early.size())});
        return tree.add_or({first_pick_is(early, wanted, first), late});
    }

    std::vector<double> events(std::size_t point, bool worst) const {
        std::vector<double> all(tree_.owners.size());
        for (const SolvedGroup& group : groups_)
            group.set_events(group.laws[std::min(point, group.laws.size()) - 1], worst, all);
        const double time = system_.mission * static_cast<double>(point) / curve_points;
        for (std::size_t event = 0; event < all.size(); ++event) {
            const std::size_t owner = tree_.owners[event];
            if (owner != SystemTree::no_component)
                all[event] = lone_component(system_.components[owner], system_.measure, time).chance;
        }
        return all;
    }

    std::vector<double> importances(const std::vector<double>& at_end, Run& run) {
        double work = 0;
        for (std::size_t i = 0; i < groups_.size(); ++i)
            work += groups_[i].chain.work() * static_cast<double>(parts_.groups[i].part.system.components.size());
        std::vector<double> slopes(at_end.size());
        const double answer = diagram_->gradient(at_end, slopes, work_);
        if (answer == 0 || work > most_work_for_importances) return {};
        std::vector<double> all(system_.components.size());
        for (std::size_t event = 0; event < at_end.size(); ++event) {
            const std::size_t owner = tree_.owners[event];
            if (owner == SystemTree::no_component) continue;
            all[owner] = slopes[event] * at_end[event] / answer *
                         lone_component(system_.components[owner], system_.measure, system_.mission).elasticity;
        }
        for (std::size_t i = 0; i < groups_.size(); ++i) {
            const Subsystem& part = parts_.groups[i].part;
            run.for_each(part.system.components.size(), [&](std::size_t component) {
                std::vector<double> nudged = at_end;
                groups_[i].set_events(
                    groups_[i].chain.laws(1, {component, nudge}, run).value_or(groups_[i].laws).back(), false, nudged);
                double change = 0;
                for (std::size_t event = 0; event < nudged.size(); ++event)
                    change += slopes[event] * (nudged[event] - at_end[event]);
                all[part.origins[component]] =
                    change / answer / (nudge - 1) / static_cast<double>(part.system.copies(component));
            });
        }
        return all;
    }

    const System& system_;
    const Partition& parts_;
    const std::vector<SolvedGroup>& groups_;
    SystemTree tree_;
    std::optional<Diagram> diagram_;
    Diagram::Work work_;
};

double allowed_gap(std::size_t size, const EstimateOptions& options) {
    return options.relative_error * (size == chain_sizes.front() ? close_share : size == chain_sizes.back() ? 1 : 0.25);
}

std::optional<SystemAnalysis> solve_by_groups(const System& system, const EstimateOptions& options, Run& run) {
    const Partition parts = partition(system);
    std::vector<SolvedGroup> groups;
    for (const std::size_t size : chain_sizes) {
        for (std::size_t i = 0; i < parts.groups.size(); ++i) {
            if (i < groups.size() && groups[i].chain.is_complete()) continue;
            std::optional<SolvedGroup> solved =
                solve_group(parts.groups[i].part.system, parts.groups[i].outputs, size, run);
            if (!solved && i == groups.size()) return std::nullopt;
            if (solved) (i < groups.size() ? groups[i] : groups.emplace_back()) = std::move(*solved);
        }
        JoinedGroups joined(system, parts, groups);
        if (!joined.compile(run)) return std::nullopt;
        const Bounds bounds = joined.bounds();
        if (!bounds.are_within(allowed_gap(size, options))) continue;
        SystemAnalysis analysis{bounded_result(bounds, bounds.low, options, run)};
        joined.explain(analysis, run);
        return analysis;
    }
    return std::nullopt;
}

/// The states left out may all fail, or may each last as long again as a new system.
Bounds mttf_bounds(const SolvedGroup& whole) {
    const double rate = whole.laws[0][SystemChain::fatal];
    const double doubt = 1 + whole.laws[0][SystemChain::left_out] / rate;
    return {1 / rate / doubt, doubt / rate};
}

std::optional<SystemAnalysis> solve_mttf(const System& system, const EstimateOptions& options, Run& run) {
    for (const std::size_t size : chain_sizes) {
        const std::optional<SolvedGroup> solved = solve_group(system, {{system.top, true}}, size, run);
        if (!solved) return std::nullopt;
        const double rate = solved->laws[0][SystemChain::fatal];
        const Bounds bounds = mttf_bounds(*solved);
        if (!(rate > 0 && bounds.are_within(allowed_gap(size, options)))) continue;
        SystemAnalysis analysis{bounded_result(bounds, 1 / rate, options, run)};
        if (solved->chain.work() * static_cast<double>(system.components.size()) > most_work_for_importances)
            return analysis;
        analysis.importances.resize(system.components.size());
        run.for_each(system.components.size(), [&](std::size_t component) {
            const double nudged =
                solved->chain.laws(1, {component, nudge}, run).value_or(solved->laws)[0][SystemChain::fatal];
            analysis.importances[component] =
                (nudged / rate - 1) / (nudge - 1) / static_cast<double>(system.copies(component));
        });
        return analysis;
    }
    return std::nullopt;
}

}  // namespace

std::optional<double> likeliest_failures(const System& system, Run& run) {
    if (system.measure == Measure::mttf) {
        const std::optional<SolvedGroup> solved = solve_group(system, {{system.top, true}}, chain_sizes.front(), run);
        const double rate = solved ? solved->laws[0][SystemChain::fatal] : 0;
        // Where much is left out, the chain's restarts shorten its cycles.
        return rate > 0 && solved->laws[0][SystemChain::left_out] * longest_recovery(system) < 1e-3
                   ? std::optional(1 / rate)
                   : std::nullopt;
    }
    const Partition parts = partition(system);
    std::vector<SolvedGroup> groups;
    for (const Partition::Group& group : parts.groups) {
        std::optional<SolvedGroup> solved = solve_group(group.part.system, group.outputs, chain_sizes.front(), run);
        if (!solved) return std::nullopt;
        groups.push_back(std::move(*solved));
    }
    JoinedGroups joined(system, parts, groups);
    return joined.compile(run) ? std::optional(joined.bounds().low) : std::nullopt;
}

std::optional<SystemAnalysis> solve_system(const System& system, const EstimateOptions& options, Run& run) {
    return system.measure == Measure::mttf ? solve_mttf(system, options, run) : solve_by_groups(system, options, run);
}

}  // namespace rarely::models
