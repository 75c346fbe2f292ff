#include "process/learning.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <numeric>

#include "execution/engine.hpp"
#include "execution/records.hpp"
#include "numeric/rows.hpp"
#include "process/recorder.hpp"

namespace rarely {
namespace {

constexpr std::size_t tasks = 8;
constexpr std::size_t usual_paths = 1000;
constexpr std::size_t max_paths = 1'000'000;
/// A path that looks for the next level stops at this likelihood ratio. So the levels stay close enough for the tilt of
/// one to serve the next, however readily it would carry a path further.
constexpr double furthest_ratio = 1e-2;
constexpr std::size_t paths_per_scout = 4;
/// At the top, the fit is repeated on twice the paths for as long as that costs less than this share of the final
/// stage.
constexpr double polishing_share = 0.1;
constexpr int max_polishings = 6;

/// Looks beyond the last level, and notes how often each option is to be expected there.
class Scout final : public Walker {
public:
    Scout(const ProcessModel& model, const ProcessTilt& tilt, double level, Stream& stream)
        : Walker(model, tilt, stream),
          expected(tilt.decisions().back().first + 1),
          tilt_(tilt),
          band_(tilt.bands().of_score(level)) {}

    std::vector<double> expected;

private:
    void decided(std::size_t decision, std::size_t /*option*/, std::span<const double> weights, double total) override {
        for (std::size_t k = 0; bands()[0] >= band_ && k < weights.size(); ++k)
            expected[tilt_.decisions()[decision].first + k] += weights[k] / total;
    }

    const ProcessTilt& tilt_;
    std::size_t band_;
};

class Learner {
public:
    Learner(const Course& course, ProcessTilt& tilt, const EstimateOptions& options, Run& run)
        : course_(course),
          model_(course.model),
          tilt_(tilt),
          options_(options),
          run_(run),
          rungs_{{course.base, 1}},
          entrances_(course.starts) {}

    LearntPaths learn() {
        LevelSearch search{.gamma = model_.threshold, .samples = usual_paths, .max_samples = max_paths};
        search.draw = [&](std::size_t count) { return scout(paths_ = count); };
        search.weigh = [&](double level) { return weigh(level); };
        search.update = [&](std::span<const double> /*weights*/, double level, double /*smoothing*/) {
            adopt();
            if (level > rungs_.back().score) rungs_.emplace_back();
            rungs_.back() = {level, value_};
            return tilt_.parameters(std::midpoint(rungs_[rungs_.size() - 2].score, level));
        };
        search.widen = [&] { tilt_.even_out(rungs_.back().score, scouted_options_); };
        LearntPaths learnt{model_.threshold > course_.base ? climb_levels(search, options_, run_) : Climb()};
        if (model_.share) run_.engine().rough.reset();
        if (learnt.climb.failure) return learnt;
        // The levels end at the threshold, which is not yet the question where that is about a long-run share.
        const int fewest = model_.share ? 2 : 0;
        for (int round = 0; round < fewest || (round < max_polishings && is_worth_polishing()); ++round) {
            if (round >= fewest) paths_ = std::min(2 * paths_, max_paths);
            run_round(rules(rungs_, value_, rules_of(course_).level));
            if (adopt()) continue;
            learnt.climb.failure = "The levels reached the threshold, but the paths added nothing there.";
            return learnt;
        }
        const double log_answer = std::log(value_ * course_.starts_per_whole);
        if (model_.share) run_.keep({std::exp(log_answer)});
        learnt.proposal = {
            [&model = model_, &tilt = tilt_](Stream& stream) { return std::make_unique<Walker>(model, tilt, stream); },
            rules(rungs_, value_, rules_of(course_).level), log_answer};
        return learnt;
    }

private:
    WindowRules rules(const std::vector<Ladder::Rung>& rungs, double value, std::optional<double> level) const {
        return {.level = level,
                .home_score = course_.home,
                .ladder = Ladder(rungs, value),
                .ladder_share = defensive_share,
                .on_ladder = true,
                .centre = value};
    }

    bool is_worth_polishing() const {
        double relative_variance = 0;
        for (const double value : round_.values)
            relative_variance += std::pow(value / value_ - 1, 2) / static_cast<double>(paths_);
        const double final_paths = options_.samples && !model_.share
                                       ? static_cast<double>(*options_.samples)
                                       : relative_variance / std::pow(options_.relative_error, 2);
        return 2 * static_cast<double>(paths_) < polishing_share * final_paths;
    }

    /// How high tilted paths rise from the last level.
    LevelSample scout(std::size_t count) {
        if (rungs_.back().score >= model_.threshold) return {{model_.threshold}, {0}};
        const std::size_t each = 1 + count / paths_per_scout / tasks;
        run_.spend(static_cast<double>(each * tasks));
        scouted_ = {};
        scouted_options_.assign(tilt_.decisions().back().first + 1, 0);
        for (const Record& record :
             run_.map(tasks, [&](std::size_t /*task*/, Stream& stream) { return send_scouts(each, stream); })) {
            RecordReader reader(record);
            for (std::size_t i = 0; i < each; ++i) {
                scouted_.scores.push_back(reader.number());
                scouted_.log_ratios.push_back(reader.number());
            }
            rows::add(1, reader.part(), scouted_options_);
        }
        return scouted_;
    }

    Record send_scouts(std::size_t count, Stream& stream) const {
        Scout walker(model_, tilt_, rungs_.back().score, stream);
        Record record;
        for (std::size_t i = 0, moves = 0; i < count; ++i) {
            ProcessState state = entrances_[stream.below(entrances_.size())];
            walker.take_up(state);
            double peak = score_of(model_, state);
            double ratio = 1;
            double ratio_at_peak = 1;
            for (std::size_t own_moves = 0; peak < model_.threshold; check_path(++own_moves, ++moves, run_)) {
                const Steering::Move move = move_afresh(model_, walker, state);
                if (!move.goes_on) break;
                ratio *= move.ratio;
                const double score = score_of(model_, state);
                if (score > peak) ratio_at_peak = ratio;
                peak = std::max(peak, score);
                if (score <= course_.home || (ratio < furthest_ratio && peak > rungs_.back().score)) break;
            }
            record.insert(record.end(), {peak, std::log(ratio_at_peak)});
        }
        append_part(record, walker.expected);
        return record;
    }

    LevelSample weigh(double level) {
        std::vector<Ladder::Rung> rungs = rungs_;
        if (level > rungs.back().score) {
            double share = 0;
            for (std::size_t i = 0; i < scouted_.scores.size(); ++i)
                share += scouted_.scores[i] >= level ? std::exp(scouted_.log_ratios[i]) : 0;
            share = std::clamp(share / static_cast<double>(scouted_.scores.size()), 1e-100, 1.0);
            rungs.push_back({level, rungs.back().chance * share});
        }
        run_round(rules(rungs, rungs.back().chance, level));
        LevelSample sample;
        for (const double value : round_.values) {
            sample.scores.push_back(value > 0 ? level : -HUGE_VAL);
            sample.log_ratios.push_back(std::log(value * course_.starts_per_whole));
        }
        return sample;
    }

    /// Follows paths from the start, and fits a copy of the tilt to them. Only the fit leaves the task, since the
    /// evidence is far larger.
    void run_round(const WindowRules& rules) {
        run_.spend(static_cast<double>(paths_));
        const auto records =
            run_.map(1, [&](std::size_t /*task*/, Stream& stream) { return fit_round(rules, stream); });
        RecordReader reader(records[0]);
        const double moves = reader.number();
        if (model_.share) run_.count(moves);
        admission_ = std::min(1.0, admission_ / reader.number());
        round_ = {reader.vector(), reader.vector()};
        while (!reader.done()) round_.arrivals.push_back(reader.vector());
    }

    Record fit_round(const WindowRules& rules, Stream& stream) const {
        std::deque<Stream> streams;
        std::deque<Recorder> recorders;
        for (std::size_t task = 0; task < tasks; ++task)
            recorders.emplace_back(model_, tilt_, admission_, streams.emplace_back(stream()));
        std::vector<double> values(paths_);
        std::vector<double> moves(tasks);
        std::vector<double> totals(tasks);
        run_.for_each(tasks, [&](std::size_t task) {
            Window window(model_, rules, recorders[task], streams[task], run_, &recorders[task]);
            for (std::size_t i = task; i < paths_; i += tasks)
                totals[task] += values[i] = window.follow(course_.starts[streams[task].below(course_.starts.size())]);
            moves[task] = window.moves();
        });
        ProcessTilt fitted = tilt_;
        const double total = rows::sum(totals);
        double one_path = 0;
        for (const double value : values) one_path += total > 0 ? value * (value / total) : 0;
        run_.for_each(total > 0 ? fitted.decisions().size() : 0, [&](std::size_t decision) {
            std::vector<VisitTable*> tables(tasks);
            for (std::size_t task = 0; task < tasks; ++task) tables[task] = &recorders[task].evidence[decision];
            fitted.fit(decision, tables, one_path, options_.smoothing);
        });
        Record record{rows::sum(moves), 1e-9};
        for (const Recorder& recorder : recorders) record[1] += recorder.fullness() / tasks;
        append_part(record, values);
        append_part(record, fitted.all_factors());
        for (std::size_t i = 0; total > 0 && i < 16 * tasks; ++i) {
            const std::vector<ProcessState>& arrivals = recorders[pick(totals, stream.uniform() * total)].arrivals;
            if (!arrivals.empty()) append_part(record, arrivals[stream.below(arrivals.size())]);
        }
        return record;
    }

    /// Takes over what the latest round has fitted, unless its paths were worth nothing.
    bool adopt() {
        const double total = rows::sum(round_.values);
        if (!(total > 0)) return false;
        value_ = total / static_cast<double>(round_.values.size());
        tilt_.all_factors() = round_.factors;
        if (!round_.arrivals.empty()) entrances_ = round_.arrivals;
        return true;
    }

    struct Round {
        std::vector<double> values;
        std::vector<double> factors;
        std::vector<ProcessState> arrivals = {};
    };

    const Course& course_;
    const ProcessModel& model_;
    ProcessTilt& tilt_;
    const EstimateOptions& options_;
    Run& run_;
    std::vector<Ladder::Rung> rungs_;
    std::vector<ProcessState> entrances_;
    LevelSample scouted_;
    std::vector<double> scouted_options_;
    Round round_;
    std::size_t paths_ = usual_paths;
    double value_ = 1;
    double admission_ = 1;
};

}  // namespace

LearntPaths learn_tilt(const Course& course, ProcessTilt& tilt, const EstimateOptions& options, Run& run) {
    return Learner(course, tilt, options, run).learn();
}

}  // namespace rarely
