#include "path/modes.hpp"

#include <algorithm>
#include <cmath>
#include <memory>

namespace rarely::models {
namespace {

using Arc = Route::Arc;

/// The two halves of a route are summed apart, which can round otherwise than the whole. This much keeps a route that
/// just equals the limit within its mode.
constexpr double rounding = 1e-12;

/// Marks the nodes that lie after a node, or before it. The arcs are in topological order.
std::vector<bool> nodes_after(const Route& route, std::size_t node) {
    std::vector<bool> marked(route.nodes);
    marked[node] = true;
    for (const Arc& arc : route.arcs) marked[arc.to] = marked[arc.to] || marked[arc.from];
    return marked;
}

std::vector<bool> nodes_before(const Route& route, std::size_t node) {
    std::vector<bool> marked(route.nodes);
    marked[node] = true;
    for (auto arc = route.arcs.rbegin(); arc != route.arcs.rend(); ++arc)
        marked[arc->from] = marked[arc->from] || marked[arc->to];
    return marked;
}

/// The first arc of each run in series that marks a mode.
std::vector<Arc> marking_arcs(const Route& route) {
    std::vector<std::size_t> entering(route.nodes);
    std::vector<std::size_t> leaving(route.nodes);
    std::vector<std::size_t> next(route.nodes);
    for (const Arc& arc : route.arcs) {
        ++entering[arc.to];
        ++leaving[arc.from];
        next[arc.from] = arc.to;
    }
    std::vector<Arc> arcs;
    for (const Arc& arc : route.arcs) {
        if (arc.from != route.source && leaving[arc.from] == 1) continue;
        std::size_t end = arc.to;
        while (entering[end] == 1 && leaving[end] == 1) end = next[end];
        if (end == route.target || entering[end] > 1) arcs.push_back(arc);
    }
    return arcs;
}

/// The longest route's length, with 1 in the gradient for each of its links.
double trace_longest(const Route& route, std::span<const double> lengths, std::span<double> gradient) {
    std::vector<double> distances(route.nodes, -HUGE_VAL);
    std::vector<const Arc*> last(route.nodes);
    distances[route.source] = 0;
    for (const Arc& arc : route.arcs) {
        if (!(distances[arc.from] + lengths[arc.link] > distances[arc.to])) continue;
        distances[arc.to] = distances[arc.from] + lengths[arc.link];
        last[arc.to] = &arc;
    }
    std::fill(gradient.begin(), gradient.end(), 0);
    for (const Arc* arc = last[route.target]; arc != nullptr; arc = last[arc->from]) gradient[arc->link] = 1;
    return distances[route.target];
}

LimitState routes_through(Route route, const Arc& through, double exceeds) {
    const std::vector<bool> before = nodes_before(route, through.from);
    const std::vector<bool> after = nodes_after(route, through.to);
    std::erase_if(route.arcs,
                  [&](const Arc& arc) { return arc.link != through.link && !before[arc.to] && !after[arc.from]; });
    LimitState state;
    for (const Arc& arc : route.arcs) state.inputs.push_back(arc.link);
    std::sort(state.inputs.begin(), state.inputs.end());
    for (Arc& arc : route.arcs)
        arc.link = std::lower_bound(state.inputs.begin(), state.inputs.end(), arc.link) - state.inputs.begin();
    const auto nodes = std::count(before.begin(), before.end(), true) + std::count(after.begin(), after.end(), true);
    state.linear = std::ssize(route.arcs) == nodes - 1;
    const auto shared = std::make_shared<const Route>(std::move(route));
    state.margin = [shared, exceeds](const Block& lengths, std::span<double> margins) {
        shared->measure(lengths, margins);
        for (double& margin : margins) margin = exceeds - margin;
    };
    state.gradient = [shared, exceeds](std::span<const double> lengths, std::span<double> gradient) {
        const double length = trace_longest(*shared, lengths, gradient);
        for (double& slope : gradient) slope = -slope;
        return exceeds - length;
    };
    return state;
}

}  // namespace

FailureModes modes_of_longest(const Route& route, double exceeds, const std::vector<Input>& links) {
    Route forwards = route;
    const std::vector<bool> useful = nodes_before(route, route.target);
    std::erase_if(forwards.arcs, [&](const Arc& arc) { return !useful[arc.to]; });
    Route backwards = forwards;
    std::swap(backwards.source, backwards.target);
    std::reverse(backwards.arcs.begin(), backwards.arcs.end());
    for (Arc& arc : backwards.arcs) std::swap(arc.from, arc.to);

    const std::vector<Arc> arcs = marking_arcs(forwards);
    FailureModes modes;
    for (const Arc& arc : arcs) modes.names.push_back("the longest route through " + links[arc.link].name);
    modes.block_margins = [forwards, backwards, arcs, limit = exceeds - rounding * std::abs(exceeds)](
                              const Block& lengths, std::span<double> margins) {
        for (std::size_t first = 0; first < lengths.points(); first += Route::width) {
            const std::size_t count = std::min(Route::width, lengths.points() - first);
            const std::vector<double> heads = forwards.distances(lengths, first, count);
            const std::vector<double> tails = backwards.distances(lengths, first, count);
            for (std::size_t mode = 0; mode < arcs.size(); ++mode) {
                const auto& [from, to, link] = arcs[mode];
                for (std::size_t i = 0; i < count; ++i) {
                    margins[mode * lengths.points() + first + i] =
                        limit + heads[from * count + i] - lengths[link][first + i] + tails[to * count + i];
                }
            }
        }
    };
    modes.isolate = [forwards, arcs, exceeds](std::size_t mode) {
        return routes_through(forwards, arcs[mode], exceeds);
    };
    return modes;
}

}  // namespace rarely::models
