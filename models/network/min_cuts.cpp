#include "network/min_cuts.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

namespace rarely::models {
namespace {

constexpr double slack = 1e-12;
constexpr std::size_t work_between_checks = 2'000'000;

/// Hao and Orlin's scheme on augmenting paths: each terminal in turn is the sink, and then joins the sources. Paths are
/// sought from the sink, so they stay short. Boost's flow algorithms would sweep the whole graph for each terminal.
class Flows {
public:
    Flows(const Arcs& arcs, std::span<const double> failures, Run& run)
        : arcs_(arcs), run_(run), entering_(arcs.vertices()), seen_(arcs.vertices()), via_(arcs.vertices()) {
        // Edge 2i runs along arc i, and edge 2i + 1 against it.
        for (std::size_t i = 0; i < arcs.all().size(); ++i) {
            entering_[arcs.all()[i].to].push_back(2 * i);
            entering_[arcs.all()[i].from].push_back(2 * i + 1);
            capacities_.insert(capacities_.end(), {-std::log(failures[arcs.all()[i].part]), 0});
        }
    }

    /// A cut for each terminal that has one without the `spared` parts, until the work reaches `max_work`.
    std::vector<Cut> cuts(const Cut& spared, std::size_t max_work) {
        residual_ = capacities_;
        for (std::size_t i = 0; i < arcs_.all().size(); ++i) {
            if (std::binary_search(spared.begin(), spared.end(), arcs_.all()[i].part)) residual_[2 * i] = HUGE_VAL;
        }
        work += residual_.size();
        is_source_.assign(arcs_.vertices(), false);
        is_source_[0] = true;
        std::vector<Cut> found;
        for (const std::size_t sink : arcs_.targets()) {
            double pushed = 0;
            while ((pushed = augment(sink)) > 0 && pushed < HUGE_VAL) continue;
            if (pushed == 0) found.push_back(boundary());
            is_source_[sink] = true;
            if (work > max_work) break;
        }
        return found;
    }

    std::size_t work = 0;

private:
    std::size_t tail(std::size_t edge) const {
        return edge % 2 == 0 ? arcs_.all()[edge / 2].from : arcs_.all()[edge / 2].to;
    }

    /// Returns the flow that it added. After 0, the queue holds the sink's side.
    double augment(std::size_t sink) {
        if (work > checked_work_ + work_between_checks) {
            checked_work_ = work;
            run_.check();
        }
        queue_ = {sink};
        seen_[sink] = ++search_;
        for (std::size_t head = 0; head < queue_.size(); ++head) {
            for (const std::size_t edge : entering_[queue_[head]]) {
                ++work;
                const std::size_t vertex = tail(edge);
                if (seen_[vertex] == search_ || residual_[edge] <= slack) continue;
                seen_[vertex] = search_;
                via_[vertex] = edge;
                if (is_source_[vertex]) return push(vertex, sink);
                queue_.push_back(vertex);
            }
        }
        return 0;
    }

    double push(std::size_t source, std::size_t sink) {
        double amount = HUGE_VAL;
        for (std::size_t at = source; at != sink; at = tail(via_[at] ^ 1))
            amount = std::min(amount, residual_[via_[at]]);
        for (std::size_t at = source; at != sink && amount < HUGE_VAL; at = tail(via_[at] ^ 1)) {
            residual_[via_[at]] -= amount;
            residual_[via_[at] ^ 1] += amount;
        }
        return amount;
    }

    Cut boundary() const {
        std::set<std::size_t> parts;
        for (const std::size_t vertex : queue_) {
            for (const std::size_t edge : entering_[vertex]) {
                if (edge % 2 == 0 && seen_[tail(edge)] != search_) parts.insert(arcs_.all()[edge / 2].part);
            }
        }
        return {parts.begin(), parts.end()};
    }

    const Arcs& arcs_;
    Run& run_;
    std::size_t checked_work_ = 0;
    std::vector<std::vector<std::size_t>> entering_;
    std::vector<double> capacities_;
    std::vector<double> residual_;
    std::vector<bool> is_source_;
    std::vector<std::size_t> seen_;
    std::vector<std::size_t> via_;
    std::vector<std::size_t> queue_;
    std::size_t search_ = 0;
};

}  // namespace

// Lawler's branching: every other minimal cut spares some part of the likeliest one.
std::vector<Cut> find_likely_cuts(const NetworkStructure& structure, std::size_t count, Run& run) {
    const Arcs& arcs = structure.arcs();
    const std::size_t max_work = 3'000'000 + 300 * arcs.all().size();
    Flows flows(arcs, structure.failures(), run);
    struct Branch {
        Cut spared;
        Cut best;
    };
    std::multimap<double, Branch, std::greater<>> open;
    std::set<Cut> tried;
    std::set<Cut> met;
    const auto solve = [&](const Cut& spared) {
        if (flows.work > max_work || !tried.insert(spared).second) return;
        const std::vector<Cut> cuts = flows.cuts(spared, spared.empty() ? 10 * max_work : 2 * max_work);
        const Cut* best = nullptr;
        double most = -HUGE_VAL;
        for (const Cut& cut : cuts) {
            met.insert(cut);
            if (const double log_probability = structure.log_probability(cut); log_probability > most) {
                most = log_probability;
                best = &cut;
            }
        }
        if (best != nullptr) open.emplace(most, Branch{spared, *best});
    };
    solve({});
    std::set<Cut> ranked;
    while (!open.empty() && ranked.size() < count) {
        const Branch branch = std::move(open.extract(open.begin()).mapped());
        ranked.insert(branch.best);
        for (const std::size_t part : branch.best) {
            Cut spared = branch.spared;
            spared.insert(std::upper_bound(spared.begin(), spared.end(), part), part);
            if (tried.size() < 40 * count) solve(spared);
        }
    }
    return {met.begin(), met.end()};
}

}  // namespace rarely::models
