#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "monotone/mixture.hpp"

namespace rarely::models {
namespace {

/// Each tilt adds to the cost of every weight.
constexpr std::size_t most_tilts = 96;
constexpr std::size_t new_tilts = 16;
constexpr double new_share = 0.01;
/// A failure whose weight is above this multiple of the answer may start a tilt.
constexpr double poor_cover = 20;
constexpr int em_steps = 3;
/// A tilt is merged into a larger one if each of its failures loses less log likelihood than this, besides what a small
/// sample explains.
constexpr double bearable_loss = 3;
constexpr double most_by_chance = 8;
/// A tilt that explains less than this share of the failures is dropped.
constexpr double least_share = 1e-3;
/// A fit counts the tilt's old probabilities as this many failures, and the nominal ones as one more. That steadies a
/// tilt with few failures, and keeps its probabilities from 1.
constexpr double old_failures = 4;
/// A part that is in fewer of a tilt's cuts than this is not raised.
constexpr double least_frequency = 0.005;
/// A tilt skips the failures of which it explains less than this, which are most.
constexpr double least_responsibility = 0.01;

/// Shares in proportion to the roots of the fitted ones. A tilt that a sample has slighted so gets the draws to
/// recover.
std::vector<Tilt> evened(std::vector<Tilt> tilts) {
    double before = 0;
    double after = 0;
    for (Tilt& tilt : tilts) {
        before += tilt.share;
        after += tilt.share = std::sqrt(tilt.share);
    }
    for (Tilt& tilt : tilts) tilt.share *= before / after;
    return tilts;
}

struct Fitted {
    Tilt tilt;
    /// Its effective count of failures.
    double count = 0;
};

/// The two as one, unless that loses more log likelihood than their own parameters would gain by chance. Without this,
/// tilts within one family of cuts fit ever fewer failures ever more narrowly.
std::optional<Fitted> merged(const Fitted& first, const Fitted& second) {
    std::map<std::size_t, std::array<double, 2>> frequencies;
    for (const auto& [part, frequency] : first.tilt.raised) frequencies[part][0] = frequency;
    for (const auto& [part, frequency] : second.tilt.raised) frequencies[part][1] = frequency;
    Fitted both{{first.tilt.share + second.tilt.share}, first.count + second.count};
    const auto entropy = [](double p) { return p > 0 && p < 1 ? -p * std::log(p) - (1 - p) * std::log1p(-p) : 0; };
    const double weight = second.count / both.count;
    double loss = -entropy(weight);
    for (const auto& [part, own] : frequencies) {
        const double frequency =
            both.tilt.raised.emplace_back(Tilt::Raised{part, std::lerp(own[0], own[1], weight)}).frequency;
        loss += entropy(frequency) - std::lerp(entropy(own[0]), entropy(own[1]), weight);
    }
    const double by_chance =
        std::min(static_cast<double>(frequencies.size()) / 2 / std::min(first.count, second.count), most_by_chance);
    return loss / weight < bearable_loss + by_chance ? std::optional(both) : std::nullopt;
}

/// A part is down in a failure because it is in the cut, or else by chance. Counting only the first leaves no noise in
/// the many parts that do not matter. `owned` is the part of each failure's weight that this tilt explains.
Fitted refitted(const Tilt& old, const FailureSample& sample, std::span<const LaneValues> owned,
                std::span<const double> nominal) {
    Tilt tilt;
    double squares = 0;
    std::vector<double> in_cut(nominal.size());
    for (std::size_t group = 0; group < sample.size(); ++group) {
        const Lanes lanes = positive_lanes(owned[group]);
        for (const double weight : owned[group]) {
            tilt.share += weight;
            squares += weight * weight;
        }
        for (std::size_t part = 0; lanes != 0 && part < in_cut.size(); ++part)
            for_each_lane(sample[group].cuts[part] & lanes,
                          [&](std::size_t lane) { in_cut[part] += owned[group][lane]; });
    }
    if (tilt.share < least_share) return {};
    const double count = tilt.share * tilt.share / squares;
    for (double& sum : in_cut) sum *= count / tilt.share;
    for (const auto& [part, frequency] : old.raised) in_cut[part] += old_failures * frequency;
    for (std::size_t part = 0; part < in_cut.size(); ++part) {
        const double frequency = in_cut[part] / (count + old_failures + 1);
        if (frequency > least_frequency) tilt.raised.push_back({part, frequency});
    }
    return {tilt, count};
}

std::vector<Tilt> em_step(const Mixture& mixture, const FailureSample& sample, Run& run) {
    std::vector<Tilt> tilts = mixture.tilts();
    std::vector<std::vector<LaneValues>> owned(tilts.size(), std::vector<LaneValues>(sample.size()));
    run.for_each(sample.size(), [&](std::size_t group) {
        const FailedStates& own = sample[group];
        const Lanes lanes = positive_lanes(own.weights);
        const std::vector<LaneValues> densities = mixture.densities(own.down, lanes);
        const LaneValues reciprocals = Mixture::weights(densities, lanes);
        for (std::size_t k = 0; k < tilts.size(); ++k) {
            for_each_lane(lanes, [&](std::size_t lane) {
                const double responsibility = densities[k][lane] * reciprocals[lane];
                if (responsibility > least_responsibility) owned[k][group][lane] = responsibility * own.weights[lane];
            });
        }
    });
    std::vector<Fitted> fits(tilts.size());
    run.for_each(tilts.size(),
                 [&](std::size_t k) { fits[k] = refitted(tilts[k], sample, owned[k], mixture.nominal()); });
    std::erase_if(fits, [](const Fitted& fit) { return fit.count == 0; });
    std::ranges::stable_sort(fits, std::greater(), &Fitted::count);
    tilts.clear();
    for (std::size_t k = 0; k < fits.size(); ++k) {
        for (std::size_t other = fits.size(); --other > k;) {
            const std::optional<Fitted> both = merged(fits[k], fits[other]);
            if (!both) continue;
            fits[k] = *both;
            fits.erase(fits.begin() + static_cast<std::ptrdiff_t>(other));
        }
        tilts.push_back(fits[k].tilt);
    }
    return tilts;
}

/// Tilts at failures that the mixture covers poorly, picked by their weights. Each is half way to its failure's cut, so
/// it takes in the failures that are like that one, and the next starts elsewhere.
std::vector<Tilt> new_starts(const Mixture& mixture, const FailureSample& sample, double answer, Stream& stream) {
    std::vector<LaneValues> weights;
    std::vector<LaneValues> chances(sample.size());
    for (std::size_t group = 0; group < sample.size(); ++group) {
        const Lanes lanes = positive_lanes(sample[group].weights);
        weights.push_back(mixture.weights(sample[group].down, lanes));
        for_each_lane(lanes, [&](std::size_t lane) {
            if (weights[group][lane] > std::min(poor_cover * answer, 0.5))
                chances[group][lane] = sample[group].weights[lane];
        });
    }
    std::vector<Tilt> starts;
    while (starts.size() < new_tilts) {
        // An exponential race.
        std::pair<double, std::size_t> first{HUGE_VAL, 0};
        for (std::size_t group = 0; group < sample.size(); ++group) {
            for_each_lane(positive_lanes(chances[group]), [&](std::size_t lane) {
                first =
                    std::min(first, {-std::log(stream.uniform()) / chances[group][lane], group * lane_count + lane});
            });
        }
        if (first.first == HUGE_VAL) break;
        const auto [picked, picked_lane] = std::pair(first.second / lane_count, first.second % lane_count);
        chances[picked][picked_lane] = 0;
        Tilt& tilt = starts.emplace_back(Tilt{new_share});
        for (std::size_t part = 0; part < mixture.nominal().size(); ++part) {
            if (has_lane(sample[picked].cuts[part], picked_lane)) tilt.raised.push_back({part, 0.5});
        }
        const Mixture alone(mixture.nominal(), std::make_shared<CutList>(), {tilt});
        for (std::size_t group = 0; group < sample.size(); ++group) {
            const Lanes open = positive_lanes(chances[group]);
            const LaneValues own = alone.weights(sample[group].down, open);
            for_each_lane(open, [&](std::size_t lane) {
                if (own[lane] < std::min(weights[group][lane], 1.0) / 2) chances[group][lane] = 0;
            });
        }
    }
    return starts;
}

}  // namespace

std::vector<Tilt> fit_tilts(const Mixture& start, const FailureSample& sample, double answer, Stream& stream,
                            Run& run) {
    std::vector<Tilt> tilts = start.tilts();
    std::ranges::stable_sort(tilts, std::greater(), &Tilt::share);
    tilts.resize(std::min(tilts.size(), most_tilts - new_tilts));
    std::ranges::move(new_starts(start, sample, answer, stream), std::back_inserter(tilts));
    for (int step = 0; step < em_steps && !tilts.empty(); ++step) {
        run.check();
        tilts = em_step(Mixture(start.nominal(), start.list(), std::move(tilts)), sample, run);
    }
    return evened(std::move(tilts));
}

}  // namespace rarely::models
