#include <algorithm>
#include <boost/math/distributions/normal.hpp>
#include <numeric>

#include "rarely/error.hpp"
#include "rarely/sampler.hpp"
#include "system/groups.hpp"
#include "system/trials.hpp"

namespace rarely::models {
namespace {

using Trial = std::function<double(Trials&)>;

constexpr std::size_t pilot_tasks = 4;
/// Each task of a pilot makes trials until it has seen this many events.
constexpr double pilot_events = 8000;
constexpr int fitting_rounds = 3;
/// A multiplier's fit counts its old value as this many events, and moves it by at most that factor.
constexpr double prior_events = 10;
constexpr double most_change = 4;
constexpr double audit_even_share = 0.5;
/// Above this, plain sampling is the quickest.
constexpr double not_rare = 0.05;
/// With more components down on average, the system is so seldom at home that excursions never end.
constexpr double most_usually_down = 3;
/// Plain lives of more events than this, to 1%, would take minutes.
constexpr double most_events_in_a_life = 2e4;
/// Importances are shown if their standard error is about this or less.
constexpr double most_importance_error = 0.07;
/// A spare is taken to age at least at this speed.
constexpr double least_speed = 0.1;

struct Pilot {
    double trials = 0;
    double events = 0;
    double sum = 0;
    double squares = 0;
    std::vector<double> tallies;

    double mean() const { return sum / trials; }
    double effective() const { return sum > 0 ? sum * sum / squares : 0; }
};

/// The mean of one kind of trial.
class Mean {
public:
    Mean(const Dynamics& dynamics, const Skeleton* skeleton, Trial trial, Run& run)
        : dynamics_(dynamics),
          skeleton_(skeleton),
          trial_(std::move(trial)),
          count_(dynamics.system.components.size()),
          run_(run) {}

    Pilot pilot(const Tuning& tuning, bool is_for_a_fit) {
        Pilot all{.tallies = std::vector<double>(count_ * (is_for_a_fit ? 1 + 2 * Tuning::contexts : 1))};
        for (const Record& record : run_.map(pilot_tasks, [&](std::size_t /*task*/, Stream& stream) {
                 Record own(4 + all.tallies.size());
                 Trials trials(dynamics_, skeleton_, tuning, std::span(own).subspan(4), log_scale_, stream, run_);
                 for (; trials.events() < pilot_events; ++own[0]) {
                     const double value = trial_(trials);
                     own[2] += value;
                     own[3] += value * value;
                 }
                 own[1] = trials.events();
                 return own;
             })) {
            all = {all.trials + record[0], all.events + record[1], all.sum + record[2], all.squares + record[3],
                   std::move(all.tallies)};
            std::transform(record.begin() + 4, record.end(), all.tallies.begin(), all.tallies.begin(), std::plus());
        }
        run_.spend(all.events);
        cost_ = all.events / all.trials;
        return all;
    }

    /// The cross-entropy update of a multiplier is the events that happened over those that were to be expected, both
    /// weighted by what their trials were worth.
    Tuning fit() {
        const std::size_t size = Tuning::contexts * count_;
        Tuning tuning{.multipliers = std::vector<double>(size, 1)};
        for (int round = 0; round < fitting_rounds; ++round) {
            const Pilot seen = pilot(tuning, true);
            if (!(seen.sum > 0)) continue;
            log_scale_ += std::log(seen.mean());
            run_.report({.phase = "fitting", .estimate = std::exp(log_scale_)});
            const double each = seen.effective() / seen.sum;
            for (std::size_t i = 0; i < size && each < HUGE_VAL; ++i) {
                const double change = (each * seen.tallies[count_ + i] + prior_events) /
                                      (each * seen.tallies[count_ + size + i] + prior_events);
                tuning.multipliers[i] *= std::clamp(change, 1 / most_change, most_change);
            }
        }
        return tuning;
    }

    /// Steered if it has a skeleton, and then held against a sampler that relies much less on it.
    FinalStage estimate(Sampler sampler, const EstimateOptions& options) {
        const Tuning tuning = skeleton_ != nullptr ? fit() : Tuning();
        std::vector<Witnesses> witnesses;
        const Pilot rival = pilot({.even_share = audit_even_share}, false);
        if (skeleton_ != nullptr && rival.sum > 0)
            witnesses.push_back({"evenly spread failures",
                                 {},
                                 log_scale_ + std::log(rival.mean()),
                                 std::sqrt(1 / rival.effective() + 0.01)});
        if (rival.sum > 0 && dynamics_.system.measure == Measure::unreliability)
            run_.keep({std::exp(log_scale_) * rival.mean(), 1});
        sampler.tallies = count_;
        sampler.log_scale = log_scale_;
        sampler.cost = cost_;
        // A long trial is a sum of many excursions, so that fewer will do.
        sampler.min_samples = static_cast<std::size_t>(std::clamp(2e5 / cost_, 64.0, 4096.0));
        sampler.min_block = static_cast<std::size_t>(std::clamp(4e3 / cost_, 1.0, 64.0));
        sampler.max_block = 16 * sampler.min_block;
        sampler.draw = [&](Stream& stream, std::span<double> values, std::span<double> tallies) {
            Trials trials(dynamics_, skeleton_, tuning, tallies, log_scale_, stream, run_);
            for (double& value : values) value = trial_(trials);
            return trials.events();
        };
        FinalStage stage =
            run_audited_stage(sampler, witnesses, "The steering has missed a way to fail.", options, run_);
        stage.result.method = skeleton_ != nullptr ? "steered_ce" : "crude";
        return stage;
    }

private:
    const Dynamics& dynamics_;
    const Skeleton* skeleton_;
    Trial trial_;
    std::size_t count_;
    Run& run_;
    double log_scale_ = 0;
    double cost_ = 1;
};

/// The mean scores, if they are more than noise. A score's variance is about the count of the component's failures.
std::vector<double> importances_of(const System& system, const FinalStage& stage, double duration) {
    if (!(stage.total > 0)) return {};
    std::vector<double> all;
    for (std::size_t component = 0; component < system.components.size(); ++component) {
        const auto copies = static_cast<double>(system.copies(component));
        const System::Component& own = system.components[component];
        const double speed = std::max(own.dormancy.value_or(1), least_speed);
        const double failures = own.repair.ends() && own.life.ends() ? speed * duration / own.life.mean() : 0;
        const double error = std::sqrt((1 + failures) / stage.result.diagnostics->effective_samples);
        if (error > most_importance_error) return {};
        const double steps = error < most_importance_error / 2 ? 100 : 10;
        all.push_back(std::round(steps * stage.tallies[component] / stage.total / copies) / steps);
    }
    return all;
}

/// Why a system cannot be steered, or its skeleton.
std::variant<std::string, Skeleton> prepare_steering(const Dynamics& dynamics, const Run& run) {
    const System& system = dynamics.system;
    double down = 0;
    for (const System::Component& own : system.components) {
        if (!own.repair.ends() || !own.life.ends()) continue;
        const double in_mission = system.mission > 0 ? cumulative_hazard(own.life, system.mission) : 1;
        down += static_cast<double>(own.copies) *
                std::min(in_mission, lone_component(own, Measure::unavailability, 0).chance);
    }
    if (down > most_usually_down)
        return "So many components are usually down at once that the sampler cannot steer this system. Give like "
               "components one "
               "entry with a count and exponential times, and allow the exact solution; or try method: crude.";
    std::optional<Skeleton> skeleton = Skeleton::of(dynamics, run);
    if (!skeleton)
        return "The tree is too large to steer the sampler by. Solve its independent parts one by one, or try method: "
               "crude.";
    return std::move(*skeleton);
}

SystemAnalysis sample_mission(const Dynamics& dynamics, const EstimateOptions& options, Run& run) {
    Mean plain(dynamics, nullptr, &Trials::mission, run);
    const auto is_common = [&] {
        const Pilot seen = plain.pilot({}, false);
        return seen.mean() > not_rare;
    };
    FinalStage stage;
    if (options.method == "crude" || (options.method == "auto" && is_common())) {
        stage = plain.estimate({.values = Sampler::Values::indicator}, options);
    } else if (const auto steering = prepare_steering(dynamics, run);
               const Skeleton* skeleton = std::get_if<Skeleton>(&steering)) {
        stage = Mean(dynamics, skeleton, &Trials::mission, run).estimate({}, options);
    } else {
        return {abandoned_result(std::get<std::string>(steering), options, run)};
    }
    return {stage.result, importances_of(dynamics.system, stage, dynamics.system.mission)};
}

/// The answer is a ratio: for each unit of time at home there are N failures or N time down, and D time away.
SystemAnalysis sample_cycles(const Dynamics& dynamics, const EstimateOptions& options, Run& run) {
    const System& system = dynamics.system;
    std::variant<std::string, Skeleton> steering;
    if (options.method != "crude") steering = prepare_steering(dynamics, run);
    const Skeleton* skeleton = std::get_if<Skeleton>(&steering);
    if (options.method != "crude" && skeleton == nullptr)
        return {abandoned_result(std::get<std::string>(steering), options, run)};

    Mean lengths(dynamics, nullptr, &Trials::cycle_length, run);
    const double rough_away = lengths.pilot({}, false).mean();
    const EstimateOptions for_lengths{
        .relative_error = std::min(0.05, 0.3 * options.relative_error * (1 + 1 / rough_away)),
        .budget = options.budget};
    const FinalStage away =
        lengths.estimate({.values = Sampler::Values::repetition, .probability = false}, for_lengths);
    if (!away.result.target_met)
        return {abandoned_result(
            "The time between failures could not be measured, because " + away.result.stop_reason + ".", options, run)};
    const double cycle = 1 + *away.result.estimate;
    const double cycle_error = away.result.std_error / cycle;
    EstimateOptions for_failures = options;
    for_failures.relative_error =
        std::sqrt(std::max(std::pow(options.relative_error, 2) - cycle_error * cycle_error, 1e-30));
    const FinalStage stage =
        Mean(dynamics, skeleton, &Trials::cycle_failures, run).estimate({.probability = false}, for_failures);

    SystemAnalysis analysis{stage.result, importances_of(system, stage, 0)};
    for (std::size_t i = 0; i < analysis.importances.size() && away.total > 0; ++i)
        analysis.importances[i] -=
            (cycle - 1) / cycle * away.tallies[i] / away.total / static_cast<double>(system.copies(i));
    Result& result = analysis.result;
    const double failures = *result.estimate;
    const double margin = quantile(boost::math::normal(), (1 + options.confidence) / 2) * cycle_error * failures;
    const auto answer = [&](double rate) {
        return system.measure == Measure::mttf ? cycle / std::max(rate, 1e-300) : std::clamp(rate / cycle, 0.0, 1.0);
    };
    const auto [low, high] = std::minmax({answer(failures - std::hypot(failures - result.interval->low, margin)),
                                          answer(failures + std::hypot(result.interval->high - failures, margin))});
    result.estimate = answer(failures);
    result.interval = {low, high};
    result.std_error = failures > 0 ? *result.estimate * std::hypot(result.std_error / failures, cycle_error) : 0;
    // These speak of the numerator alone.
    result.charts.clear();
    result.plain_samples.reset();
    for (Audit& audit : result.audits) audit.estimate = answer(audit.estimate);
    return analysis;
}

/// Lives that are not exponential leave no cycles. With exponential ones of the same means there are.
SystemAnalysis sample_approximately(const System& system, const EstimateOptions& options, Run& run) {
    System simpler = system;
    for (System::Component& own : simpler.components)
        own.life = own.life.law ? Duration{1 / own.life.mean()} : own.life;
    std::optional<SystemAnalysis> analysis = options.exact ? solve_system(simpler, options, run) : std::nullopt;
    if (!analysis) analysis = sample_cycles(Dynamics(simpler), options, run);
    analysis->result.exact = false;
    analysis->result.doubt(
        "This is the answer for exponential lives of the same means. With the real lives it may lie well outside "
        "the interval; the unreliability within a mission takes them as they are.");
    return *analysis;
}

}  // namespace

SystemAnalysis sample_dynamic_system(const System& system, const EstimateOptions& options, Run& run) {
    const Dynamics dynamics(system);
    if (system.measure == Measure::unreliability) return sample_mission(dynamics, options, run);
    const bool all_recover = std::ranges::all_of(
        system.components, [](const System::Component& own) { return own.recovers() || !own.life.ends(); });
    const bool has_cycles = all_recover && std::ranges::none_of(system.components, [](const System::Component& own) {
                                return own.life.law != nullptr;
                            });
    if (has_cycles) return sample_cycles(dynamics, options, run);
    if (system.measure == Measure::unavailability) return sample_approximately(system, options, run);
    const double most_events = std::min(run.evaluations_left(), 1e9) / 1e3;
    Mean rough(
        dynamics, nullptr, [](Trials& trials) { return trials.time_to_failure(5 * most_events_in_a_life); }, run);
    if (options.method != "crude" && !(rough.pilot({}, false).sum < HUGE_VAL)) {
        if (all_recover) return sample_approximately(system, options, run);
        return {
            abandoned_result("A life of this system has too many repairs to be sampled, and since some components are "
                             "never repaired it has no "
                             "cycles. Ask for the unreliability within a mission.",
                             options, run)};
    }
    const Trial life = [&](Trials& trials) {
        const double time = trials.time_to_failure(most_events * 10);
        return time < HUGE_VAL ? time : throw Stopped("one life took too many evaluations");
    };
    const FinalStage stage = Mean(dynamics, nullptr, life, run)
                                 .estimate({.values = Sampler::Values::repetition, .probability = false}, options);
    SystemAnalysis analysis{stage.result, importances_of(system, stage, stage.result.estimate.value_or(0))};
    for (double& importance : analysis.importances) importance = -importance;
    return analysis;
}

}  // namespace rarely::models
