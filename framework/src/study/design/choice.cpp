#include <algorithm>
#include <cmath>
#include <map>

#include "study/design/searches.hpp"

namespace rarely {
namespace {

constexpr double first_radius = 0.15;
/// For the reals, after a whole number has changed; and after a verdict has failed.
constexpr double neighbour_radius = 0.05;
constexpr double retry_radius = 0.002;
constexpr double sure_errors = 3;
constexpr std::size_t most_moves = 200;

/// Walks over the whole and listed variables from neighbour to better neighbour, with the reals at their best for each.
class Descent {
public:
    explicit Descent(DesignTrials& trials) : trials_(trials), problem_(trials.problem) {
        for (std::size_t i = 0; i < problem_.size(); ++i) {
            is_real_.push_back(problem_.variables[i].step() == 0);
            (is_real_[i] ? reals_ : others_).push_back(i);
        }
    }

    RatedDesign complete(const Design& design, double radius) {
        if (reals_.empty()) return judge(design);
        return reals_.size() == 1 ? search_line(trials_, design, reals_[0])
                                  : search_region(trials_, design, is_real_, radius);
    }

    DesignChoice descend(RatedDesign best) {
        std::map<Design, RatedDesign> known{{whole_part(best.design), best}};
        for (std::size_t move = 0; move < most_moves; ++move) {
            const RatedDesign before = best;
            for (const Design& next : neighbours(before.design)) {
                if (reals_.empty() && problem_.merit_without_estimate(next) >= best.merit) continue;
                auto entry = known.find(whole_part(next));
                if (entry == known.end())
                    entry = known.emplace(whole_part(next), complete(next, neighbour_radius)).first;
                best = std::ranges::min(best, entry->second, {}, &RatedDesign::merit);
            }
            if (best.design == before.design) break;
        }
        DesignChoice choice{best};
        for (const Design& next : neighbours(best.design)) {
            const Trial& trial = trials_.nearest(next);
            const Response response = trials_.response(trial);
            if (reals_.empty() && trial.design == next && !problem_.uses_estimate(problem_.objective) &&
                trials_.merit(next, response.value, -sure_errors * response.error) < Merit{0, best.merit.cost})
                choice.undecided.push_back(next);
        }
        return choice;
    }

    bool all_are_real() const { return others_.empty(); }

private:
    /// Runs a design only as finely as its distance from the constraints demands.
    RatedDesign judge(const Design& design) {
        for (double error = DesignTrials::rough;; error /= 3) {
            const Trial& trial = trials_.at(design, error);
            const auto [value, own_error] = trials_.response(trial);
            const double doubt = sure_errors * own_error;
            const bool is_clear = trials_.merit(design, value, trials_.margin() + doubt).violation == 0
                                      ? !problem_.uses_estimate(problem_.objective)
                                      : trials_.merit(design, value, -doubt).violation > 0;
            if (is_clear || trials_.is_precise(trial))
                return {design, trials_.merit(design, value, own_error > 0 ? trials_.margin() : 0)};
        }
    }

    Design whole_part(Design design) const {
        for (const std::size_t real : reals_) design[real] = 0;
        return design;
    }

    /// One variable a step up or down, or two at once: more of one often makes up for less of another.
    std::vector<Design> neighbours(const Design& design) const {
        const auto moved = [&](Design own, std::size_t move) {
            const DesignVariable& variable = problem_.variables[others_[move / 2]];
            double& position = own[others_[move / 2]];
            position = variable.snapped(position + (move % 2 == 0 ? -1 : 1) * variable.step());
            return own;
        };
        std::vector<Design> all;
        for (std::size_t move = 0; move < 2 * others_.size(); ++move) {
            all.push_back(moved(design, move));
            for (std::size_t other = 0; other < move / 2 * 2; ++other) all.push_back(moved(moved(design, move), other));
        }
        std::erase(all, design);
        std::ranges::stable_sort(all, {}, [&](const Design& own) { return problem_.merit_without_estimate(own); });
        return all;
    }

    DesignTrials& trials_;
    const DesignProblem& problem_;
    std::vector<bool> is_real_;
    std::vector<std::size_t> reals_;
    std::vector<std::size_t> others_;
};

}  // namespace

DesignChoice choose_design(DesignTrials& trials, const std::optional<Design>& failed) {
    const DesignProblem& problem = trials.problem;
    Descent descent(trials);
    if (failed) return descent.descend(descent.complete(*failed, retry_radius));
    const RatedDesign first =
        problem.size() == 1 ? search_line(trials, problem.snapped({0.5}), 0)
                            : search_region(trials, scatter(trials), std::vector(problem.size(), true), first_radius);
    return descent.descend(descent.all_are_real() ? first : descent.complete(first.design, neighbour_radius));
}

}  // namespace rarely
