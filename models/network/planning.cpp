// The search ranks purchases by a pool of cuts. Each winner's own cuts join the pool, until the winner is one whose
// cuts are in it. Its closest rivals are then solved in full.
#include "network/planning.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "network/findings.hpp"
#include "network/purchases.hpp"
#include "network/topology.hpp"
#include "network/wording.hpp"
#include "rarely/error.hpp"
#include "rarely/sampler.hpp"

namespace rarely::models {
namespace {

constexpr std::size_t most_explored = 400;
constexpr std::size_t most_solved = 24;
constexpr std::size_t cuts_of_each = 200;
constexpr double rival_error = 0.01;
constexpr double final_error = 0.005;
/// A rival must promise to be better by this factor, which leaves ties alone.
constexpr double least_promise = 0.995;
/// The share of the budget that is kept for the final estimates.
constexpr double final_share = 0.25;

class Planner {
public:
    Planner(const LabelledNetwork& model, double budget, const OptimizeOptions& options, Run& run)
        : best(model.offers.size()),
          model_(model),
          market_{model.offers, budget},
          pool_(model),
          options_(options),
          run_(run) {
        options_.budget.max_evaluations *= 1 - final_share;
        options_.budget.max_seconds *= 1 - final_share;
        dearest_first_.resize(best.size());
        std::iota(dearest_first_.begin(), dearest_first_.end(), 0);
        std::ranges::stable_sort(dearest_first_, std::greater(),
                                 [&](std::size_t offer) { return model.offers[offer].cost; });
    }

    /// Leaves the best so far in `best`, also when it throws Stopped.
    void search() {
        if (!pool_.can_work(Purchase(best.size(), true))) return;
        run_.limit(options_.budget);
        if (const Purchase least = completed(best); market_.affords(market_.cost(least))) best = least;
        for (bool improved = true; improved;) {
            for (bool fresh = true; fresh; fresh = explore(best)) descend();
            const auto objective = [&](std::span<const double> point) { return score(as_purchase(point)); };
            Optimum optimum = optimize({.search = purchases(market_), .objective = objective}, options_, run_);
            result = std::move(optimum.result);
            improved = !optimum.point.empty() && objective(optimum.point) < score(best) + std::log(least_promise);
            if (improved) rivals_.insert(std::exchange(best, as_purchase(optimum.point)));
            if (!result.target_met) return;
            if (improved) explore(best);
            if (explored_.size() >= most_explored)
                return result.doubt("The search had not settled on one set of links. Others may be better.");
        }
        if (pool_.can_work(best)) solve_rivals();
    }

    Purchase best;
    Result result;

private:
    /// Buys everything, and then gives up the dearest further links that the network can work without.
    Purchase completed(const Purchase& purchase) const {
        Purchase more(purchase.size(), true);
        for (const std::size_t offer : dearest_first_) {
            if (purchase[offer]) continue;
            more[offer] = false;
            if (!pool_.can_work(more)) more[offer] = true;
        }
        return more;
    }

    /// The log probability. A purchase that cannot work lies above all others, by the cost of making it work.
    double score(const Purchase& purchase) const {
        constexpr double above_all = 10;
        if (!pool_.can_work(purchase)) return above_all + std::log1p(market_.cost(completed(purchase)));
        return std::log(pool_.failure(purchase) + 1e-300);
    }

    void descend() {
        for (Purchase from; from != best;) {
            from = best;
            const std::vector<Purchase> neighbours = market_.neighbours(best);
            run_.check();
            run_.spend(static_cast<double>(neighbours.size()));
            std::vector<double> scores(neighbours.size());
            run_.for_each(scores.size(), [&](std::size_t i) { scores[i] = score(neighbours[i]); });
            const auto least = std::ranges::min_element(scores);
            if (least != scores.end() && *least < score(best) + std::log(least_promise))
                best = neighbours[least - scores.begin()];
        }
    }

    /// Returns whether the pool may have grown.
    bool explore(const Purchase& purchase) {
        if (explored_.size() >= most_explored || !explored_.insert(purchase).second) return false;
        const Network network = built(model_, purchase);
        const auto structure = structure_of(network);
        if (structure->certain_answer()) return false;
        pool_.add(purchase, likeliest_minimal(*structure, find_cuts(network, run_), cuts_of_each));
        return true;
    }

    double solve(const Purchase& purchase) {
        const Analysis analysis = analyse(built(model_, purchase), cuts_of_each,
                                          {.relative_error = rival_error, .budget = options_.budget}, run_);
        pool_.add(purchase, analysis.cuts);
        return solved_[purchase] =
                   analysis.result.interval && analysis.result.target_met ? *analysis.result.estimate : 1;
    }

    /// The pool's sum may count overlaps twice, and may lack cuts. Rivals get the benefit of both.
    void solve_rivals() {
        rivals_.insert(explored_.begin(), explored_.end());
        for (solve(best); solved_.size() < most_solved;) {
            std::ranges::move(market_.neighbours(best), std::inserter(rivals_, rivals_.end()));
            const double value = solved_[best];
            double bar = std::log(least_promise * value) + 2 * std::max(0.0, score(best) - std::log(value));
            const Purchase* next = nullptr;
            for (const Purchase& rival : rivals_) {
                const double own = solved_.contains(rival) ? HUGE_VAL : score(rival);
                if (own < bar) next = &rival;
                bar = std::min(bar, own);
            }
            if (next == nullptr) return;
            if (solve(*next) < value) best = *next;
        }
        if (pool_.failure(best) < solved_[best] / 2)
            result.warnings.emplace_back(
                "The network fails in too many ways for its likeliest cuts to rank the links, so only a few sets were "
                "compared in full. Others may be better.");
    }

    const LabelledNetwork& model_;
    Market market_;
    CutPool pool_;
    OptimizeOptions options_;
    Run& run_;
    std::vector<std::size_t> dearest_first_;
    std::set<Purchase> explored_;
    std::set<Purchase> rivals_;
    std::map<Purchase, double> solved_;
};

/// Gives up the links that lie on no route between the terminals.
Purchase without_idle(const LabelledNetwork& model, Purchase purchase) {
    const Network network = built(model, purchase);
    if (structure_of(network)->certain_answer() == 1.0) return Purchase(purchase.size());
    const std::vector<bool> relevant = relevant_links(network);
    for (std::size_t offer = 0; offer < purchase.size(); ++offer)
        purchase[offer] = purchase[offer] && relevant[model.offers[offer].link];
    return purchase;
}

/// The model without the links that were not bought; its offers are those that were.
LabelledNetwork as_bought(const LabelledNetwork& model, const Purchase& purchase) {
    const Network& whole = model.network;
    std::vector<bool> kept(whole.parts(), true);
    for (std::size_t offer = 0; offer < purchase.size(); ++offer) kept[model.offers[offer].link] = purchase[offer];
    std::vector<std::size_t> number(kept.size());
    std::exclusive_scan(kept.begin(), kept.end(), number.begin(), std::size_t{0});
    const auto keep = [&](auto& values) {
        std::erase_if(values, [&, first = values.data()](const auto& value) { return !kept[&value - first]; });
    };
    LabelledNetwork bought = model;
    keep(bought.network.links);
    keep(bought.network.capacities);
    keep(bought.network.lengths);
    keep(bought.labels.links);
    keep(bought.repair_times);
    for (Network::Risk& risk : bought.network.risks) {
        std::erase_if(risk.members, [&](std::size_t part) { return !kept[part]; });
        for (std::size_t& member : risk.members) member = number[member];
    }
    std::erase_if(bought.offers, [&](const Offer& offer) { return !kept[offer.link]; });
    for (Offer& offer : bought.offers) offer.link = number[offer.link];
    return bought;
}

Result estimate_afresh(const LabelledNetwork& model, const EstimateOptions& options, Run& run) {
    const auto method = [&] { return report_findings(model, analyse(model.network, reported_cuts, options, run)); };
    return run_method({{"auto", method}}, "cuts", options, run);
}

void report_purchase(const LabelledNetwork& bought, const Result& with_nothing, Result& result) {
    Table table{.key = "bought", .title = "The links to buy", .columns = {"link", "position", "cost"}};
    const std::vector<std::string> names = part_names(bought);
    std::vector<Cell> positions;
    double cost = 0;
    for (const Offer& offer : bought.offers) {
        positions.emplace_back(static_cast<double>(offer.position));
        table.rows.push_back({names[offer.link], positions.back(), offer.cost});
        cost += offer.cost;
    }
    result.best = {{"links", positions}};
    result.tables.insert(result.tables.begin(), std::move(table));
    std::vector<Fact> facts{{"cost", "cost", cost}};
    if (with_nothing.trusted)
        facts.push_back({"without_buying", "probability if nothing is bought", *with_nothing.estimate});
    if (with_nothing.trusted && result.estimate > 0.0)
        facts.push_back(
            {"gain", "times fewer failures for the links bought", *with_nothing.estimate / *result.estimate});
    result.facts.insert(result.facts.begin(), facts.begin(), facts.end());
}

}  // namespace

Result plan_network(const LabelledNetwork& model, double budget, const OptimizeOptions& options, Run& run) {
    Planner planner(model, budget, options, run);
    Result& searched = planner.result;
    try {
        planner.search();
    } catch (const Stopped& stop) {
        searched.stop_reason = stop.what();
        searched.target_met = false;
        searched.warnings.push_back(
            fmt::format("The search was cut short, because {}. Other links may be better.", stop.what()));
    }
    const LabelledNetwork bought = as_bought(model, without_idle(model, planner.best));
    const EstimateOptions fresh{
        .relative_error = final_error, .confidence = options.confidence, .budget = options.budget};
    Result result = estimate_afresh(bought, fresh, run);
    report_purchase(
        bought,
        bought.offers.empty() ? result : estimate_afresh(as_bought(model, Purchase(model.offers.size())), fresh, run),
        result);
    if (result.exact && result.estimate == 1.0) {
        const std::optional<std::string> reason = why_it_never_works(model);
        result.doubt(reason ? "No set of links can work, whatever the budget. " + *reason
                            : "No set of links within the budget was found that can work. Raise the budget.");
    }
    result.best_value = std::exchange(result.estimate, std::nullopt);
    result.quantity = quantity_of(model);
    result.method = searched.method.empty() ? "restarted_ce" : searched.method;
    result.levels.clear();
    if (result.target_met && !searched.stop_reason.empty()) result.stop_reason = searched.stop_reason;
    result.trusted = result.trusted && searched.trusted;
    result.target_met = result.target_met && searched.target_met;
    result.warnings.insert(result.warnings.end(), searched.warnings.begin(), searched.warnings.end());
    result.evaluations = run.evaluations();
    result.seconds = run.seconds();
    return result;
}

}  // namespace rarely::models
