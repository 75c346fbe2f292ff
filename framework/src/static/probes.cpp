#include "static/probes.hpp"

#include "execution/records.hpp"
#include "numeric/log_sum.hpp"
#include "numeric/normal.hpp"
#include "static/likely_states.hpp"

namespace rarely {
namespace {

/// The furthest that a base point is shifted towards a known region, as a share of the way.
constexpr double max_shift = 0.9;
/// An expectation can hide at any depth, so its probes go as far out as a tail of 1e-19.
constexpr double reach_of_an_expectation = 9;

/// A row, and the side on which it is pushed out.
struct Push {
    std::size_t row = 0;
    double sign = 1;
};

/// The other rows: as they usually are, all part of the way to a known region, or some of them all the way.
enum class Base { ordinary, shifted, partly_shifted };

struct Single {
    Push push;
    Base base = Base::ordinary;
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
std::vector<Push> axes_of(const Space& space) {
    std::vector<Push> axes;
    for (std::size_t row = 0; row < space.dimension(); ++row) {
        const bool continuous = row < space.continuous();
        if (continuous || space.categories(row).steps.back() >= 0) axes.push_back({row, 1});
        if (continuous || space.categories(row).steps.front() < 0) axes.push_back({row, -1});
    }
    return axes;
}

class Prober {
public:
    Prober(const Space& space, const Learnt& known, double log_negligible, std::size_t particles, Run& run)
        : space_(space),
          axes_(axes_of(space)),
          centres_(centres_of(known.regions, run)),
          log_negligible_(log_negligible),
          level_(space.gamma()),
          pairs_(axes_.size() * (axes_.size() - 1) / 2) {
        const std::size_t rounds = space.dimension() > 200 ? 4 : 6;
        // A discrete input is all cliffs, so where such inputs are few they get more turns.
        const std::size_t discrete = space.dimension() - space.continuous();
        for (const Push& push : axes_) {
            const std::size_t turns = push.row >= space.continuous() && discrete <= 8 ? 8 * rounds : rounds;
            for (std::size_t turn = 0; turn < turns && singles_.size() < space.max_points(); ++turn)
                singles_.push_back({push, static_cast<Base>(turn % 3), static_cast<double>(turns) / 2});
        }
        // A few pairs out of a great many would show nothing.
        pair_probes_ = space.dimension() < 3 || pairs_ > 4 * particles
                           ? 0
                           : std::min(pairs_ * std::min<std::size_t>(particles / 200, 4), particles * particles / 400);
        if (discrete > 1)
            listed_ = list_likely_states(space, std::min(10 * particles, space.max_points()), log_negligible - 3);
        // For an expectation, the failures are the outputs well above those that are known to matter.
        for (std::size_t k = 0; space.is_expectation() && k < known.regions.size(); ++k)
            level_ = std::max(level_, 1 + rows::dot(known.regions[k].cloud.scores, known.regions[k].cloud.weights));
    }

    std::size_t count() const { return singles_.size() + pair_probes_ + listed_.states.size(); }

    /// The count of evaluations, and then for each probe that fails: its log probability, its score and its point.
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
            record.insert(record.end(), {log_mass, ends.scores[i]});
            append_part(record, ends.points.column(i));
        }
        return record;
    }

private:
    Probe put(const LikelyStates::State& state, Matrix& points, std::size_t column) const {
        for (std::size_t i = 0; i < listed_.usual.size(); ++i)
            points[space_.continuous() + i][column] = listed_.usual[i];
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
        if (single && singles_[number].base != Base::ordinary) {
            const double shift = max_shift * stream.uniform();
            const std::vector<double>& centre = centres_[stream.below(centres_.size())];
            for (std::size_t row = 0; row < centre.size(); ++row) {
                if (row == axes[0].row) continue;
                const double part = singles_[number].base == Base::shifted ? shift : stream.uniform() < 0.7 ? 1 : 0;
                const double move = part * centre[row];
                log_ratio -= move * (points[row][column] + move / 2);
                points[row][column] += move;
            }
        }
        const double log_tail = (axes.size() > 1 ? 0.75 : 1) * (log_negligible_ - log_ratio);
        const double reach = std::max(normal_upper_quantile(std::exp(std::clamp(log_tail, -700.0, -2.0))),
                                      space_.is_expectation() ? reach_of_an_expectation : 0);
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
    std::vector<Push> axes_;
    Centres centres_;
    double log_negligible_;
    double level_;
    std::vector<Single> singles_;
    std::size_t pairs_;
    std::size_t pair_probes_ = 0;
    LikelyStates listed_;
};

}  // namespace

Ascent probe_axes(const Space& space, const Learnt& known, double log_negligible, const AscentPlan& plan, Run& run) {
    Ascent found{.route = "probes of extreme values", .residual = true, .unmixed = true, .log_error = 1};
    const Prober prober(space, known, log_negligible, plan.particles, run);
    const std::size_t count = prober.count();
    // No probe costs more than this.
    if (run.evaluations_left() < 24 * static_cast<double>(count)) return found;

    const std::size_t size = 2 * space.grain();
    Particles failures;
    std::vector<double> log_masses;
    std::vector<std::span<const double>> points;
    const std::vector<Record> records = run.map((count + size - 1) / size, [&](std::size_t task, Stream& stream) {
        return prober.probe(task * size, std::min(size, count - task * size), stream);
    });
    for (const Record& record : records) {
        RecordReader reader(record);
        run.count(reader.number());
        while (!reader.done()) {
            log_masses.push_back(reader.number());
            failures.scores.push_back(reader.number());
            points.push_back(reader.part());
        }
    }
    failures.points.reshape(space.dimension(), points.size());
    for (std::size_t i = 0; i < points.size(); ++i)
        failures.points.paste(Block(points[i].data(), space.dimension(), 1), i);

    const std::vector<double> covered = covered_flags(space, known, failures.points, failures.scores, run);
    for (std::size_t i = 0; i < covered.size(); ++i) log_masses[i] = covered[i] > 0 ? -HUGE_VAL : log_masses[i];
    const Normalised masses = normalise(log_masses);
    found.log_estimate = masses.log_sum;
    found.reached = masses.log_sum > log_negligible;
    if (!found.reached) return found;

    constexpr std::size_t kept = 100;
    found.cloud = evenly_weighted(failures.select(resample(masses.weights, kept, 0.5)), 1);
    found.stages.push_back(
        {{{1, space.gamma(), space.is_expectation() ? 1.0 : 0.0}, std::vector(space.dimension(), 0.4)}});
    return found;
}

}  // namespace rarely
