#include "statistics/final_stage.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "execution/engine.hpp"
#include "numeric/matrix.hpp"
#include "numeric/normal.hpp"
#include "numeric/rows.hpp"
#include "rarely/error.hpp"
#include "statistics/inference.hpp"

namespace rarely {
namespace {

constexpr double blocks_per_round = 256;
constexpr double seconds_per_batch = 0.2;
constexpr std::size_t max_numbers_per_batch = 1 << 21;
/// A stage in doubt may grow by this factor, or until its error is `settling_error`. A doubt that outlasts both comes
/// from the proposal, and more samples would only delay saying so.
constexpr double growth_in_doubt = 16;
constexpr double settling_error = 0.01;

/// All that a checkpoint needs to carry on. Samples are drawn in rounds, whose sizes follow from the values alone, and
/// the stopping rule is tested between rounds. Batches, which follow the clock, only divide a round's blocks.
struct State {
    double round_end = 0;
    double block_size = 0;
    std::size_t next_block = 0;
    double evaluations = 0;
    /// The most samples that a doubt may call for; 0 until the target has been reached.
    double most_samples = 0;
    Accumulator values = {};
    std::vector<double> tallies = {};
    /// The sample count, estimate and standard error, each time the count has grown by a quarter.
    std::vector<double> trace = {};

    Record write() const {
        Record record{round_end, block_size, static_cast<double>(next_block), evaluations, most_samples};
        values.write(record);
        append_part(record, tallies);
        append_part(record, trace);
        return record;
    }

    static State read(const Record& record) {
        RecordReader reader(record);
        return {reader.number(), reader.number(),     reader.count(),  reader.number(),
                reader.number(), Accumulator(reader), reader.vector(), reader.vector()};
    }
};

class Stage {
public:
    Stage(const Sampler& sampler, const Objection& objection, const EstimateOptions& options, Run& run)
        : sampler_(sampler),
          objection_(objection),
          options_(options),
          run_(run),
          phase_(run.engine().next_phase()),
          batch_blocks_(2 * run.engine().width()) {
        state_.tallies.resize(sampler.tallies);
        if (const double target = run.engine().terms().relative_error; target > 0 && !run.engine().trial_ceiling)
            options_.relative_error = target;
        if (const Record* saved = run.engine().recall(phase_)) state_ = State::read(*saved);
    }

    FinalStage run() {
        while (!stopped_ && (state_.values.count() < state_.round_end || plan_round())) run_batch();
        run_.count(state_.evaluations);
        if (state_.values.count() > 0) {
            Result result = summarise();
            if (!stopped_ || result.trusted || !search_knows_better(result))
                return {std::move(result), state_.tallies, state_.values.mean() * state_.values.count()};
        }
        const std::string warning = "Too few final samples were drawn, because " + with_advice(*stopped_) + ".";
        return {abandoned_result(warning, options_, run_), std::vector<double>(sampler_.tallies)};
    }

private:
    bool search_knows_better(const Result& result) const {
        if (!run_.engine().rough) return false;
        const Interval rough = *abandoned_result("", options_, run_).interval;
        return rough.high - rough.low < result.interval->high - result.interval->low;
    }

    /// The sample size that the target needs, as far as can be told.
    double samples_needed() const {
        if (options_.samples) return static_cast<double>(*options_.samples);
        const double count = state_.values.count();
        if (count < static_cast<double>(sampler_.min_samples)) return static_cast<double>(sampler_.min_samples);
        const Inference answer = infer(state_.values, sampler_);
        if (answer.estimate == 0) return HUGE_VAL;
        // Few or skewed values make the interval wider than the standard error suggests; it may be a fifth wider. That
        // excess falls as 1 / count.
        const Interval interval = confidence_interval(state_.values, sampler_, 0.95);
        const double target = std::abs(answer.estimate) * options_.relative_error;
        const double excess_width = (interval.high - interval.low) / (2 * 1.96 * 1.2) / target;
        // At k times the count, the squared error over the squared target is seen / k + unseen / k^2.
        const double unseen = std::pow(answer.unseen / target, 2);
        const double seen = std::pow(answer.std_error / target, 2) - unseen;
        return count * std::max(seen / 2 + std::sqrt(seen * seen / 4 + unseen), excess_width);
    }

    /// Whether to go on past the target, since more samples may yet settle the verdict.
    bool in_doubt() {
        const double count = state_.values.count();
        const Inference answer = infer(state_.values, sampler_);
        const double error = answer.relative_error();
        if (state_.most_samples == 0)
            state_.most_samples = count * std::max(growth_in_doubt, std::pow(error / settling_error, 2));
        if (count >= state_.most_samples) return false;
        Result verdict;
        diagnose(state_.values, sampler_, verdict);
        const Precision now{std::log(std::abs(answer.estimate)), std::max(error, 1 / count), count};
        const Precision at_most{now.log_estimate, now.relative_error * std::sqrt(count / state_.most_samples),
                                state_.most_samples};
        return !verdict.trusted || (objection_ && objection_(now, at_most));
    }

    bool plan_round() {
        const double count = state_.values.count();
        double needed = samples_needed();
        if (count >= needed) {
            if (options_.samples || !in_doubt()) return false;
            needed = 2 * count;
        }
        const auto min_block = static_cast<double>(sampler_.min_block);
        double size = needed - count;
        if (!options_.samples && count > 0) {
            // Going a little past the projection saves a last tiny round; going far would trust a noisy variance.
            size = std::ceil(std::clamp(1.03 * needed - count, count / 16, 7 * count) / min_block) * min_block;
        }
        const double cost = count > 0 ? std::max(state_.evaluations / count, 1e-9) : sampler_.cost;
        size = std::min(size, std::floor((run_.evaluations_left() - state_.evaluations) / cost));
        if (size < 1) {
            stopped_ = "max_evaluations was reached";
            return false;
        }
        state_.round_end = count + size;
        state_.block_size = std::min(std::ceil(size / blocks_per_round / min_block) * min_block,
                                     static_cast<double>(sampler_.max_block));
        return true;
    }

    Record draw_block(std::size_t size, double cutoff, Stream& stream) const {
        Scratch values(size);
        Record record(1 + sampler_.tallies);
        record[0] = sampler_.draw(stream, values, std::span(record).subspan(1));
        const Accumulator block(values, cutoff);
        if (!std::isfinite(block.mean())) throw ModelError("a sample's value is infinite or NaN, so there is no mean");
        block.write(record);
        return record;
    }

    void run_batch() {
        const double left = state_.round_end - state_.values.count();
        const std::size_t first = state_.next_block;
        const double cutoff = state_.values.cutoff();
        const std::size_t blocks =
            std::min(batch_blocks_, static_cast<std::size_t>(std::ceil(left / state_.block_size)));
        const Batch batch = run_.engine().execute(phase_, first, blocks, [&](std::size_t index, Stream& stream) {
            const double size =
                std::min(state_.block_size, left - static_cast<double>(index - first) * state_.block_size);
            return draw_block(static_cast<std::size_t>(size), cutoff, stream);
        });
        for (const Record& record : batch.records) merge(record);
        stopped_ = batch.stopped;
        if (run_.engine().has_checkpoint()) run_.engine().remember(phase_, state_.write());
        if (stopped_) return;
        resize_batches(blocks, batch.seconds);
        const Inference now = infer(state_.values, sampler_);
        const double rate = (left - (state_.round_end - state_.values.count())) / batch.seconds;
        const double to_go = std::min(samples_needed() - state_.values.count(),
                                      (run_.evaluations_left() - state_.evaluations) / sampler_.cost);
        run_.report(
            {.phase = "final stage",
             .estimate = now.estimate,
             .relative_error = now.relative_error(),
             .seconds_left = std::max(0.0, std::min(to_go / rate, options_.budget.max_seconds - run_.seconds()))});
    }

    void resize_batches(std::size_t blocks, double seconds) {
        const std::size_t width = run_.engine().width();
        const auto timely =
            static_cast<std::size_t>(static_cast<double>(blocks) * seconds_per_batch / (seconds + 1e-6));
        const std::size_t storable = max_numbers_per_batch / (sampler_.tallies + Accumulator::kept_extremes);
        // Each thread gets many blocks, so that little time is lost waiting for the last of them.
        batch_blocks_ = std::max(std::min({std::max(timely, 16 * width), storable, 16 * batch_blocks_}), width);
    }

    void merge(const Record& record) {
        RecordReader reader(record);
        state_.evaluations += reader.number();
        rows::add(1, reader.take(sampler_.tallies), state_.tallies);
        state_.values.merge(Accumulator(reader));
        ++state_.next_block;
        const double count = state_.values.count();
        if (count >= (state_.trace.empty() ? 4 : 1.25 * state_.trace[state_.trace.size() - 3])) {
            const Inference now = infer(state_.values, sampler_);
            state_.trace.insert(state_.trace.end(), {count, now.estimate, now.std_error});
        }
    }

    Chart convergence(const Result& result) const {
        Series series{"estimate"};
        const auto add = [&](double count, double estimate, Interval band) {
            series.x.push_back(count);
            series.y.push_back(estimate);
            series.low.push_back(sampler_.probability ? std::max(band.low, 0.0) : band.low);
            series.high.push_back(band.high);
        };
        const double score = normal_upper_quantile((1 - options_.confidence) / 2);
        for (RecordReader reader(state_.trace); !reader.done();) {
            const auto point = reader.take(3);
            if (point[0] < state_.values.count())
                add(point[0], point[1], {point[1] - score * point[2], point[1] + score * point[2]});
        }
        add(state_.values.count(), *result.estimate, *result.interval);
        return {.key = "convergence",
                .title = "The estimate as the samples came in",
                .note = "The band is the confidence interval.",
                .x = {"final samples", true},
                .y = {"estimate"},
                .series = {series}};
    }

    Result summarise() const {
        const Inference answer = infer(state_.values, sampler_);
        Result result;
        result.estimate = sampler_.probability ? std::clamp(answer.estimate, 0.0, 1.0) : answer.estimate;
        result.std_error = answer.std_error;
        result.confidence = options_.confidence;
        result.interval = confidence_interval(state_.values, sampler_, options_.confidence);
        diagnose(state_.values, sampler_, result);
        result.target_met = !stopped_ || (!options_.samples && answer.relative_error() <= options_.relative_error);
        result.stop_reason = !result.target_met ? *stopped_
                             : options_.samples ? "all the samples were drawn"
                                                : "the target error was reached";
        if (!result.target_met) result.warnings.push_back(shortfall(answer));
        if (sampler_.probability && answer.estimate > 0 && answer.estimate < 1 && answer.std_error > 0) {
            result.plain_samples = (1 - answer.estimate) / answer.estimate / std::pow(answer.relative_error(), 2);
        }
        result.charts.push_back(convergence(result));
        result.evaluations = run_.evaluations();
        result.seconds = run_.seconds();
        return result;
    }

    std::string shortfall(const Inference& answer) const {
        std::string start =
            fmt::format("The run ended after {:.0f} final samples, because {}.", state_.values.count(), *stopped_);
        if (options_.samples || !std::isfinite(answer.relative_error())) return start;
        return start + fmt::format(" The relative error is {:.3g}; the target of {:g} needs about {:.2g} samples.",
                                   answer.relative_error(), options_.relative_error, samples_needed());
    }

    const Sampler& sampler_;
    const Objection& objection_;
    EstimateOptions options_;
    Run& run_;
    std::uint64_t phase_;
    std::size_t batch_blocks_;
    State state_;
    std::optional<std::string> stopped_;
};

}  // namespace

FinalStage run_final_stage(const Sampler& sampler, const Objection& objection, const EstimateOptions& options,
                           Run& run) {
    return Stage(sampler, objection, options, run).run();
}

FinalStage run_final_stage(const Sampler& sampler, const EstimateOptions& options, Run& run) {
    return run_final_stage(sampler, {}, options, run);
}

}  // namespace rarely
