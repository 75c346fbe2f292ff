#include "laws/shift_family.hpp"
#include "numeric/log_sum.hpp"
#include "rarely/levels.hpp"
#include "static/explore/particle_tasks.hpp"
#include "static/importance.hpp"
#include "static/methods.hpp"
#include "static/rounding.hpp"
#include "static/space/moments.hpp"
#include "static/witnesses.hpp"

namespace rarely {
namespace {

/// N, where the options name none: the noise in the fitted means multiplies the variance by exp(rows / elite).
constexpr std::size_t least_samples = 5000;
constexpr std::size_t samples_per_row = 200;
/// On a plateau the law is widened by this factor at a time, up to a spread that reaches any probability.
constexpr double widening = 1.35;
constexpr double max_spread = 12;
/// The weights' scale stays within exp(this) of the answer, even if the levels found only a far lesser region.
constexpr double max_log_shortfall = 50;

/// One member of each input's family. A row of its points is the input itself where the law has a family, and the
/// normal score otherwise.
class ProductProposal {
public:
    explicit ProductProposal(const Space& space) : space_(space) {
        for (const Space::Band& band : space.bands()) {
            std::shared_ptr<const Family> family = band.correlated ? nullptr : band.law->family();
            own_family_.push_back(family != nullptr);
            if (!family) family = std::make_shared<ShiftFamily>();
            families_.insert(families_.end(), band.count, family);
            members_.insert(members_.end(), band.count, family->nominal());
        }
    }

    void draw(std::size_t count, Stream& stream, Workspace& work) const {
        work.points.reshape(space_.dimension(), count);
        for (std::size_t row = 0; row < space_.dimension(); ++row)
            families_[row]->draw(members_[row], stream, work.points[row]);
        work.inputs.reshape(space_.model().inputs.size(), count);
        for (std::size_t b = 0; b < own_family_.size(); ++b) {
            const Space::Band& band = space_.bands()[b];
            if (own_family_[b]) {
                rows::affine(work.points.band(band.row, band.count), 1, 0, work.inputs.band(band.input, band.count));
            } else {
                space_.to_inputs(work.points, band, work.inputs);
            }
        }
        space_.score(work);
    }

    Matrix from_scores(Matrix points) const {
        for (std::size_t b = 0; b < own_family_.size(); ++b) {
            const Space::Band& band = space_.bands()[b];
            if (own_family_[b])
                band.law->from_normal(points.band(band.row, band.count), points.band(band.row, band.count));
        }
        return points;
    }

    std::vector<double> log_ratios(const Matrix& points) const {
        std::vector<double> sums(points.columns());
        for (std::size_t row = 0; row < points.rows(); ++row)
            families_[row]->add_log_ratio(members_[row], points[row], sums);
        return sums;
    }

    std::vector<double> update(const Matrix& points, std::span<const double> weights, double smoothing, Run& run) {
        for_ranges(run, points.rows(), points.columns(), [&](std::size_t first, std::size_t end) {
            for (std::size_t row = first; row < end; ++row) {
                rows::combine(smoothing, families_[row]->update(points[row], weights), 1 - smoothing, members_[row],
                              members_[row]);
            }
        });
        std::vector<double> all;
        for (const Family::Parameters& member : members_) all.insert(all.end(), member.begin(), member.end());
        return all;
    }

private:
    const Space& space_;
    std::vector<bool> own_family_;
    std::vector<std::shared_ptr<const Family>> families_;
    std::vector<Family::Parameters> members_;
};

Climb climb(const Space& space, ProductProposal& proposal, const EstimateOptions& options, Run& run) {
    Particles latest;
    // Above 1 while the search is stuck on a plateau: the next level is then drawn from a wider law.
    double spread = 1;
    LevelSearch search{.gamma = space.gamma(),
                       .samples = std::max(least_samples, samples_per_row * space.dimension()),
                       .max_samples = space.max_points()};
    search.draw = [&](std::size_t count) {
        LevelSample sample;
        if (spread > 1) {
            latest = draw_particles(space, {spread}, count, run);
            sample.log_ratios.assign(count, static_cast<double>(space.dimension()) * std::log(spread));
            for (std::size_t row = 0; row < space.dimension(); ++row)
                rows::add_square((std::pow(spread, -2) - 1) / 2, latest.points[row], sample.log_ratios);
            latest.points = proposal.from_scores(std::move(latest.points));
        } else {
            latest = map_particles(space, count, run, [&](std::size_t /*first*/, std::size_t size, Stream& stream) {
                const Lease work;
                proposal.draw(size, stream, *work);
                return Particles{work->points, {work->scores.begin(), work->scores.end()}};
            });
            sample.log_ratios = proposal.log_ratios(latest.points);
        }
        sample.scores = latest.scores;
        std::replace_if(
            sample.scores.begin(), sample.scores.end(), [](double score) { return std::isnan(score); }, -HUGE_VAL);
        if (space.is_expectation()) rows::add(1, sample.scores, sample.log_ratios);
        return sample;
    };
    search.update = [&](std::span<const double> weights, double /*level*/, double smoothing) {
        spread = 1;
        return proposal.update(latest.points, weights, smoothing, run);
    };
    search.widen = [&] { spread = std::min(widening * spread, max_spread); };
    Climb result = climb_levels(search, options, run);
    for (Level& level : result.levels) level.gamma = space.output_at(level.gamma);
    return result;
}

}  // namespace

Result estimate_textbook(const Space& space, const EstimateOptions& options, Run& run) {
    ProductProposal proposal(space);
    const Climb climbed = climb(space, proposal, options, run);
    if (climbed.failure) return abandoned_result(climbed, options, run);

    Search search(space, options, run);
    std::vector<Witnesses> witnesses;
    double log_scale = climbed.log_probability;
    if (search.reached()) {
        search.refine();
        const SubsetRun failures = search.failures();
        witnesses.push_back(
            witnesses_of(space, failures, proposal.log_ratios(proposal.from_scores(failures.sample.points()))));
        log_scale = std::max(log_scale, failures.log_estimate - max_log_shortfall);
    }
    const Sampler sampler = importance_sampler(
        space, log_scale, Drawn::inputs, [&](Stream& stream, Workspace& work, std::span<double> inverse_weights) {
            proposal.draw(inverse_weights.size(), stream, work);
            rows::affine(proposal.log_ratios(work.points), -1, log_scale, inverse_weights);
            vector_math::exp(inverse_weights, inverse_weights);
        });
    FinalStage stage = run_audited_stage(
        sampler, witnesses, "One member of the family cannot cover them all; try method: auto.", options, run);
    stage.result.levels = climbed.levels;
    if (!search.reached()) {
        stage.result.doubt(
            "The audit could not reach the event by splitting, so nothing speaks against a missed region. Try method: "
            "auto.");
        return stage.result;
    }
    doubt_rounding(space, search.findings().fit, stage.result, run);
    explain(space, stage.tallies, log_scale, search.findings(), stage.result);
    return stage.result;
}

}  // namespace rarely
