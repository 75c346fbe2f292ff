#include "static/explore/cut_sets.hpp"

#include <algorithm>

#include "static/explore/finds.hpp"

namespace rarely {
namespace {

/// The likeliest states cover all the cut sets of fewer rows than this.
constexpr std::size_t least_rows = 12;
/// A probe breaks each part with a chance of up to a half, but no more than about this many.
constexpr double max_broken = 100;
/// The probes may take this share of the budget that is left.
constexpr double budget_share = 0.25;

void shuffle(std::span<std::size_t> rows, Stream& stream) {
    for (std::size_t i = rows.size(); i > 1; --i) std::swap(rows[i - 1], rows[stream.below(i)]);
}

class CutProber {
public:
    CutProber(const Space& space, const Matrix& failures) : space_(space), axes_(space.axes()), failures_(failures) {
        for (const auto& categories : axes_.discrete) usual_.push_back(categories->centres[categories->likeliest()]);
    }

    Record probe(std::size_t count, Stream& stream) const {
        Particles probes{Matrix(axes_.size(), count), {}};
        std::vector<Rows> broken(count);
        for (std::size_t i = 0; i < count; ++i) broken[i] = aim(stream, probes.points, i);
        rescore(space_, Space::OnNan::keep, probes);
        Record record{static_cast<double>(count)};
        for (std::size_t step = 0; mend(step, broken, probes, record[0]); ++step) continue;
        for (std::size_t i = 0; i < count; ++i) {
            if (!(probes.scores[i] >= space_.gamma())) continue;
            double log_mass = 0;
            for (const std::size_t row : broken[i]) {
                const Categories& categories = axes_.categories(row);
                if (probes.points[row][i] != usual_[row])
                    log_mass += std::log(categories.probabilities[categories.at(probes.points[row][i])]);
            }
            record_find(record, log_mass, probes.scores[i], probes.points.column(i));
        }
        return record;
    }

private:
    /// Returns the rows that are not as usual, in the order of mending: the known failure's own come last.
    Rows aim(Stream& stream, Matrix& points, std::size_t column) const {
        const std::size_t known = stream.below(failures_.columns());
        const double chance = stream.uniform() * std::min(0.5, max_broken / static_cast<double>(axes_.size()));
        Rows own;
        Rows others;
        for (std::size_t row = 0; row < axes_.size(); ++row) {
            const Categories& categories = axes_.categories(row);
            double& score = points[row][column] = categories.centres[categories.at(failures_[row][known])];
            if (score != usual_[row]) {
                own.push_back(row);
            } else if (stream.uniform() < chance) {
                const std::size_t count = categories.centres.size();
                score = categories.centres[(categories.likeliest() + 1 + stream.below(count - 1)) % count];
                others.push_back(row);
            }
        }
        shuffle(own, stream);
        shuffle(others, stream);
        if (!own.empty()) points[own.back()][column] = usual_[own.back()];
        others.insert(others.end(), own.begin(), own.end());
        return others;
    }

    /// Tries to mend one more row of each probe that fails. Returns false when none has any left.
    bool mend(std::size_t step, const std::vector<Rows>& broken, Particles& probes, double& evaluations) const {
        std::vector<std::size_t> active;
        for (std::size_t i = 0; i < broken.size(); ++i) {
            if (probes.scores[i] >= space_.gamma() && step < broken[i].size()) active.push_back(i);
        }
        if (active.empty()) return false;
        Particles trials = probes.select(active);
        for (std::size_t k = 0; k < active.size(); ++k)
            trials.points[broken[active[k]][step]][k] = usual_[broken[active[k]][step]];
        rescore(space_, Space::OnNan::keep, trials);
        evaluations += static_cast<double>(active.size());
        for (std::size_t k = 0; k < active.size(); ++k) {
            if (!(trials.scores[k] >= space_.gamma())) continue;
            const std::size_t row = broken[active[k]][step];
            probes.points[row][active[k]] = usual_[row];
            probes.scores[active[k]] = trials.scores[k];
        }
        return true;
    }

    const Space& space_;
    const Axes& axes_;
    const Matrix& failures_;
    std::vector<double> usual_;
};

}  // namespace

SubsetRun probe_cut_sets(const Space& space, const Coverage& known, const SubsetPlan& plan, Run& run) {
    const auto most = static_cast<double>(plan.particles * (space.dimension() + 1));
    if (space.axes().continuous() > 0 || space.dimension() < least_rows || space.is_expectation() ||
        known.failures.columns() == 0 || most > budget_share * run.evaluations_left())
        return {};
    const CutProber prober(space, known.failures);
    const std::size_t size = 2 * space.grain();
    const auto task = [&](std::size_t /*index*/, Stream& stream) { return prober.probe(size, stream); };
    return route_of_finds("probes of cut sets", space, known,
                          run.map(std::max<std::size_t>(plan.particles / size, 1), task), run);
}

}  // namespace rarely
