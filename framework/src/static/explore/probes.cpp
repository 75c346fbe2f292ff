#include "static/explore/probes.hpp"

#include "numeric/normal.hpp"
#include "static/explore/finds.hpp"
#include "static/explore/likely_states.hpp"

namespace rarely {
namespace {

/// The furthest that a base point is shifted towards a known region, as a share of the way.
constexpr double max_shift = 0.9;
/// An expectation can hide at any depth, so its probes go as far out as a tail of 1e-19.
constexpr double reach_of_an_expectation = 9;
/// Each of a pair goes this share of the way, in log probability, that a single row would.
constexpr double reach_in_a_pair = 0.75;
/// No probe goes less far than this, in normal scores.
constexpr double least_reach = 1.1;

/// The probes of each axis. A discrete input is all cliffs, so such inputs share some further turns.
constexpr std::size_t turns_per_axis = 6;
constexpr std::size_t max_turns_per_discrete_axis = 48;
constexpr std::size_t discrete_turns = 384;
/// Each pair gets a turn for this many of the plan's particles, unless the pairs outnumber those several times over;
/// a few pairs out of a great many would show nothing.
constexpr std::size_t particles_per_pair_turn = 200;
constexpr std::size_t max_pairs_per_particle = 4;
constexpr std::size_t states_per_particle = 10;
/// Many states that are each negligible may matter together, so the list goes on to a twentieth of that.
constexpr double log_state_allowance = 3;
/// With the bisection of its failures, a probe costs at most this many evaluations.
constexpr double max_probe_cost = 24;

/// A row, and the side on which it is pushed out.
struct Push {
    std::size_t row = 0;
    double sign = 1;
};

struct Single {
    Push push;
    /// Whether the other rows are part of the way to a known region, and not as they usually are.
    bool shifted = false;
    /// How many probes measure the same failures.
    double repeats = 1;
};

/// A base point with one or two of its rows pushed out, or with its discrete rows in a listed state.
struct Probe {
    std::vector<std::size_t> rows;
    /// log(nominal density / sampling density) of the other rows, over the count of like probes.
    double log_weight = 0;
};

/// A discrete input that is at its lowest value most of the time has only one way to go, and likewise at its highest.
std::vector<Push> axes_of(const Axes& rows) {
    std::vector<Push> axes;
    for (std::size_t row = 0; row < rows.size(); ++row) {
        const bool continuous = row < rows.continuous();
        if (continuous || rows.categories(row).steps.back() >= 0) axes.push_back({row, 1});
        if (continuous || rows.categories(row).steps.front() < 0) axes.push_back({row, -1});
    }
    return axes;
}

class Prober {
public:
    Prober(const Space& space, const Coverage& known, std::size_t particles)
        : space_(space),
          known_(known),
          axes_(axes_of(space.axes())),
          level_(space.is_expectation() ? std::max(space.gamma(), known.usual_score) : space.gamma()),
          pairs_(axes_.size() * (axes_.size() - 1) / 2) {
        const std::size_t discrete = space.axes().discrete.size();
        for (const Push& push : axes_) {
            const std::size_t turns =
                push.row < space.axes().continuous()
                    ? turns_per_axis
                    : std::clamp(discrete_turns / discrete, turns_per_axis, max_turns_per_discrete_axis);
            for (std::size_t turn = 0; turn < turns && singles_.size() < space.max_points(); ++turn)
                singles_.push_back({push, turn % 2 == 1 && !known.centres.empty(), static_cast<double>(turns) / 2});
        }
        if (space.dimension() > 2 && pairs_ <= max_pairs_per_particle * particles)
            pair_probes_ = std::min(pairs_ * (particles / particles_per_pair_turn), std::max(pairs_, 2 * particles));
        if (discrete > 1) {
            listed_ = list_likely_states(space.axes(), std::min(states_per_particle * particles, space.max_points()),
                                         known.log_negligible - log_state_allowance);
        }
    }

    std::size_t count() const { return singles_.size() + pair_probes_ + listed_.states.size(); }

    Record probe(std::size_t first, std::size_t count, Stream& stream) const {
        Particles ends{Matrix(space_.dimension(), count), {}};
        stream.normal(ends.points.all());
        std::vector<Probe> all;
        all.reserve(count);
        const std::size_t aimed = singles_.size() + pair_probes_;
        for (std::size_t i = 0; i < count; ++i)
            all.push_back(first + i < aimed ? aim(first + i, stream, ends.points, i)
                                            : put(listed_.states[first + i - aimed], ends.points, i));
        rescore(space_, Space::OnNan::keep, ends);
        std::vector<std::size_t> failed;
        std::vector<Probe> probes;
        for (std::size_t i = 0; i < count; ++i) {
            if (!(ends.scores[i] >= level_)) continue;
            failed.push_back(i);
            probes.push_back(all[i]);
        }
        ends = ends.select(failed);
        Record record{static_cast<double>(count) + draw_back(probes, 0, ends) + draw_back(probes, 1, ends)};
        for (std::size_t i = 0; i < probes.size(); ++i) {
            double log_mass = probes[i].log_weight + (space_.is_expectation() ? ends.scores[i] : 0);
            for (const std::size_t row : probes[i].rows)
                log_mass += std::log(normal_survival(std::abs(ends.points[row][i])));
            record_find(record, log_mass, ends.scores[i], ends.points.column(i));
        }
        return record;
    }

private:
    Probe put(const LikelyStates::State& state, Matrix& points, std::size_t column) const {
        for (std::size_t i = 0; i < listed_.usual.size(); ++i)
            points[space_.axes().continuous() + i][column] = listed_.usual[i];
        for (const auto& [row, value] : state.departures) points[row][column] = value;
        return {{}, state.log_probability};
    }

    /// Each axis with the next, then with the next but one, and so on round. The two sides of one row are no pair.
    std::vector<Push> pair(std::size_t number) const {
        const Push first = axes_[number % axes_.size()];
        const Push second = axes_[(number + 1 + number / axes_.size() % (axes_.size() - 1)) % axes_.size()];
        return first.row == second.row ? std::vector{first} : std::vector{first, second};
    }

    /// Turns a standard normal point into a probe, as far out as a failure could still matter. The single axes come
    /// first, and then their pairs.
    Probe aim(std::size_t number, Stream& stream, Matrix& points, std::size_t column) const {
        const bool single = number < singles_.size();
        const std::vector<Push> axes = single ? std::vector{singles_[number].push} : pair(number - singles_.size());
        const double repeats =
            single ? singles_[number].repeats : static_cast<double>(pair_probes_) / static_cast<double>(pairs_);
        double log_ratio = 0;
        if (single && singles_[number].shifted) {
            const double shift = max_shift * stream.uniform();
            const std::vector<double>& centre = known_.centres[stream.below(known_.centres.size())];
            for (std::size_t row = 0; row < centre.size(); ++row) {
                if (row == axes[0].row) continue;
                const double move = shift * centre[row];
                log_ratio -= move * (points[row][column] + move / 2);
                points[row][column] += move;
            }
        }
        const double log_tail = (axes.size() > 1 ? reach_in_a_pair : 1) * (known_.log_negligible - log_ratio);
        const double reach = std::clamp(normal_upper_quantile(std::exp(std::min(log_tail, 0.0))),
                                        space_.is_expectation() ? reach_of_an_expectation : least_reach, max_score);
        Probe probe{{}, log_ratio - std::log(repeats)};
        for (const Push& axis : axes) points[probe.rows.emplace_back(axis.row)][column] = axis.sign * reach;
        return probe;
    }

    /// Bisects each probe's first or second row back to where it begins to fail, to within a factor e in probability.
    /// Returns the count of evaluations.
    double draw_back(const std::vector<Probe>& probes, std::size_t which, Particles& ends) const {
        std::vector<std::size_t> chosen;
        double longest = 0;
        for (std::size_t i = 0; i < probes.size(); ++i) {
            if (which >= probes[i].rows.size()) continue;
            chosen.push_back(i);
            longest = std::max(longest, std::abs(ends.points[probes[i].rows[which]][i]));
        }
        const int steps = static_cast<int>(std::ceil(std::log2(1 + longest * longest)));
        std::vector<double> safe(chosen.size());
        Particles middles = ends.select(chosen);
        for (int step = 0; step < steps; ++step) {
            for (std::size_t k = 0; k < chosen.size(); ++k) {
                const std::size_t row = probes[chosen[k]].rows[which];
                middles.points[row][k] = (safe[k] + ends.points[row][chosen[k]]) / 2;
            }
            rescore(space_, Space::OnNan::keep, middles);
            for (std::size_t k = 0; k < chosen.size(); ++k) {
                const std::size_t row = probes[chosen[k]].rows[which];
                const bool fails = middles.scores[k] >= level_;
                (fails ? ends.points[row][chosen[k]] : safe[k]) = middles.points[row][k];
                if (fails) ends.scores[chosen[k]] = middles.scores[k];
            }
        }
        return steps * static_cast<double>(chosen.size());
    }

    const Space& space_;
    const Coverage& known_;
    std::vector<Push> axes_;
    /// A probe fails at this score.
    double level_;
    std::vector<Single> singles_;
    std::size_t pairs_;
    std::size_t pair_probes_ = 0;
    LikelyStates listed_;
};

}  // namespace

SubsetRun probe_axes(const Space& space, const Coverage& known, const SubsetPlan& plan, Run& run) {
    const Prober prober(space, known, plan.particles);
    const std::size_t count = prober.count();
    if (run.evaluations_left() < max_probe_cost * static_cast<double>(count)) return {};
    const std::size_t size = 2 * space.grain();
    const auto task = [&](std::size_t index, Stream& stream) {
        return prober.probe(index * size, std::min(size, count - index * size), stream);
    };
    return route_of_finds("probes of extreme values", space, known, run.map((count + size - 1) / size, task), run);
}

}  // namespace rarely
