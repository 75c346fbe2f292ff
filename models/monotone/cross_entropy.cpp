// After Hui, Bean, Kraetzl and Kroese: a part is down until an exponential repair time of rate -log q, so that it is
// down at level g with probability q^g. A state's score is the level at which the system works again.
#include <algorithm>
#include <cmath>
#include <utility>

#include "monotone/learning.hpp"

namespace rarely::models {
namespace {

std::vector<double> failures_at(std::span<const double> failures, double level) {
    std::vector<double> powers(failures.begin(), failures.end());
    for (double& failure : powers) failure = failure > 0 ? std::pow(failure, level) : 0;
    return powers;
}

/// The repair times that a level holds, as a rule and at most.
constexpr std::size_t usual_times = 3'000'000;
constexpr std::size_t most_times = 10'000'000;
/// This share of the elite has its weights cut down for the fit.
constexpr double truncated_share = 0.02;
constexpr int final_fits = 2;

struct Repair {
    double time = 0;
    std::size_t part = 0;
};
/// For each lane that has failed, its parts that are down, the last to be mended first.
using Repairs = std::array<std::vector<Repair>, lane_count>;

Repairs draw_repairs(const Structure& structure, const States& down, Lanes failed, double level, Stream& stream) {
    Repairs repairs;
    for (std::size_t part = 0; part < down.size(); ++part) {
        if ((down[part] & failed) == 0) continue;
        const double rate = std::abs(std::log(structure.failures()[part]));
        for_each_lane(down[part] & failed, [&](std::size_t lane) {
            repairs[lane].push_back({level - std::log(stream.uniform()) / rate, part});
        });
    }
    for (std::vector<Repair>& own : repairs) std::ranges::stable_sort(own, std::greater(), &Repair::time);
    return repairs;
}

/// Bisects, in all lanes at once, for the fewest of the last repairs whose parts are a cut.
LaneValues times_of_recovery(const Structure& structure, const Repairs& repairs, Lanes failed) {
    std::array<std::size_t, lane_count> too_few{};
    std::array<std::size_t, lane_count> enough{};
    std::array<std::size_t, lane_count> tried{};
    std::ranges::transform(repairs, enough.begin(), std::ranges::size);
    States down(structure.parts());
    for (Lanes open = failed; open != 0;) {
        for_each_lane(open, [&](std::size_t lane) {
            const std::size_t middle = (too_few[lane] + enough[lane] + 1) / 2;
            for (std::size_t i = std::min(tried[lane], middle); i < std::max(tried[lane], middle); ++i)
                down[repairs[lane][i].part] ^= only_lane(lane);
            tried[lane] = middle;
        });
        const Lanes cut = structure.failed(down, open);
        for_each_lane(open, [&](std::size_t lane) {
            (has_lane(cut, lane) ? enough : too_few)[lane] = tried[lane];
            if (too_few[lane] + 1 >= enough[lane]) open &= ~only_lane(lane);
        });
    }
    LaneValues times{};
    for_each_lane(failed, [&](std::size_t lane) { times[lane] = repairs[lane][enough[lane] - 1].time; });
    return times;
}

/// A few large weights would leave the fit with too few failures, and it would lose whole families of cuts.
void truncate_weights(FailureSample& sample) {
    std::vector<double> sorted;
    for (const FailedStates& group : sample) sorted.insert(sorted.end(), group.weights.begin(), group.weights.end());
    std::erase(sorted, 0.0);
    std::ranges::sort(sorted, std::greater());
    const double most = sorted[static_cast<std::size_t>(truncated_share * static_cast<double>(sorted.size()))];
    double sum = 0;
    for (const double weight : sorted) sum += std::min(weight, most);
    for (FailedStates& group : sample) {
        for (double& weight : group.weights) weight = std::min(weight, most) / sum;
    }
}

class MixtureFit {
public:
    MixtureFit(const Structure& structure, std::vector<Cut> known, Run& run)
        : mixture(failures_at(structure.failures(), 0), std::make_shared<CutList>(), {Tilt{1}}),
          structure_(structure),
          run_(run),
          known_(std::move(known)) {}

    /// Only the failures have a score, so rho is a share of them. They stay in this process, where the fit needs them.
    LevelSample draw(std::size_t count) {
        groups_.assign((count + lane_count - 1) / lane_count, {});
        const auto drawn = static_cast<double>(groups_.size() * lane_count);
        run_.check();
        run_.spend(drawn);
        const std::uint64_t seed = run_.stream()();
        run_.for_each(groups_.size(), [&](std::size_t index) {
            Stream stream(seed, 0, index);
            Group& group = groups_[index];
            const States down = mixture.draw(stream);
            group.failed = structure_.failed(down);
            group.weights = mixture.weights(down, group.failed);
            group.repairs = draw_repairs(structure_, down, group.failed, level_, stream);
            group.scores = times_of_recovery(structure_, group.repairs, group.failed);
        });
        LevelSample sample;
        for (const Group& group : groups_) {
            for_each_lane(group.failed, [&](std::size_t lane) {
                sample.scores.push_back(group.scores[lane]);
                sample.log_ratios.push_back(std::log(group.weights[lane] * static_cast<double>(count) / drawn));
            });
        }
        return sample;
    }

    /// Returns the list's share, and then each tilt's.
    std::vector<double> update(std::span<const double> weights, double level, double smoothing) {
        level_ = level;
        std::vector<double> nominal = failures_at(structure_.failures(), level);
        const std::vector<Tilt> old = mixture.tilts();
        const double answer = probability_of(level);
        mixture = Mixture(nominal, extended_list(nominal, known_, answer), mixture.tilts());
        fit(elite_of(weights), answer);
        // The elite is small. At its own level every failure is elite, so a second fit sees many more.
        for (int round = 0; round < (level < 1 ? 1 : final_fits) && mixture.list_share() < well_listed; ++round)
            fit(draw_failures(), answer);
        smooth(old, smoothing);
        std::vector<double> shares{mixture.list_share()};
        for (const Tilt& tilt : mixture.tilts()) shares.push_back(tilt.share);
        return shares;
    }

    Mixture mixture;

private:
    struct Group {
        Lanes failed = 0;
        Repairs repairs;
        LaneValues scores{};
        LaneValues weights{};
    };

    FailureSample draw_failures() {
        FailureSample sample(groups_.size());
        run_.spend(static_cast<double>(sample.size() * lane_count));
        const std::uint64_t seed = run_.stream()();
        run_.for_each(sample.size(), [&](std::size_t index) {
            Stream stream(seed, 0, index);
            FailedStates& own = sample[index];
            own.down = mixture.draw(stream);
            own.weights = mixture.weights(own.down, structure_.failed(own.down));
        });
        std::erase_if(sample, [](const FailedStates& own) { return positive_lanes(own.weights) == 0; });
        return sample;
    }

    /// The tilts are fitted beside the old list, since the new one holds every failure of the sample by its making.
    void fit(FailureSample sample, double answer) {
        if (sample.empty()) return;
        truncate_weights(sample);
        run_.for_each(sample.size(), [&](std::size_t group) {
            structure_.shrink(sample[group].cuts = sample[group].down, positive_lanes(sample[group].weights));
        });
        Stream stream = run_.stream();
        std::vector<Tilt> tilts = fit_tilts(mixture, sample, answer, stream, run_);
        std::vector<Cut> met;
        for (const FailedStates& own : sample) add_cuts(own.cuts, all_lanes, met);
        mixture =
            Mixture(mixture.nominal(), extended_list(mixture.nominal(), std::move(met), answer), std::move(tilts));
    }

    std::shared_ptr<CutList> extended_list(std::span<const double> nominal, std::vector<Cut> cuts,
                                           double answer) const {
        cuts.insert(cuts.end(), mixture.list()->cuts().begin(), mixture.list()->cuts().end());
        return std::make_shared<CutList>(nominal, std::move(cuts), least_useful_share * answer);
    }

    void smooth(const std::vector<Tilt>& old, double smoothing) {
        if (smoothing == 1) return;
        std::vector<Tilt> tilts = mixture.tilts();
        for (Tilt& tilt : tilts) tilt.share *= smoothing;
        for (const Tilt& tilt : old) tilts.push_back({tilt.share * (1 - smoothing), tilt.raised});
        mixture = Mixture(mixture.nominal(), mixture.list(), std::move(tilts));
    }

    double probability_of(double level) const {
        double sum = 0;
        for (const Group& group : groups_)
            for_each_lane(group.failed,
                          [&](std::size_t lane) { sum += group.scores[lane] >= level ? group.weights[lane] : 0; });
        return sum / static_cast<double>(groups_.size() * lane_count);
    }

    /// The elite's states at the new level, packed into full groups.
    FailureSample elite_of(std::span<const double> weights) const {
        FailureSample elite;
        std::size_t count = 0;
        auto next = weights.begin();
        for (const Group& group : groups_) {
            for_each_lane(group.failed, [&](std::size_t lane) {
                const double weight = *next++;
                if (weight <= 0) return;
                const std::size_t place = count++ % lane_count;
                if (place == 0) elite.push_back({States(structure_.parts())});
                elite.back().weights[place] = weight;
                for (const auto& [time, part] : group.repairs[lane])
                    elite.back().down[part] |= Lanes{time >= level_} << place;
            });
        }
        return elite;
    }

    const Structure& structure_;
    Run& run_;
    std::vector<Cut> known_;
    double level_ = 0;
    std::vector<Group> groups_;
};

}  // namespace

ClimbedMixture climb_mixture(const Structure& structure, std::vector<Cut> known, const EstimateOptions& options,
                             Run& run) {
    MixtureFit fit(structure, std::move(known), run);
    LevelSearch search{.gamma = 1,
                       .samples = std::clamp<std::size_t>(usual_times / structure.parts(), 256, 8192),
                       .max_samples = std::max(most_times / structure.parts(), lane_count)};
    search.draw = [&](std::size_t count) { return fit.draw(count); };
    search.update = [&](std::span<const double> weights, double level, double smoothing) {
        return fit.update(weights, level, smoothing);
    };
    Climb climb = climb_levels(search, options, run);
    return {std::move(climb), std::move(fit.mixture)};
}

}  // namespace rarely::models
