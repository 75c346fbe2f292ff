#include "study/design/trials.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "execution/engine.hpp"
#include "rarely/error.hpp"
#include "rarely/static_model.hpp"

namespace rarely {
namespace {

/// The search's estimate and the fresh one both err. At this many of the fresh run's standard errors, about one verdict
/// in 20 fails, one design in 100 truly misses its target, and none is more than five errors too careful.
constexpr double margin_errors = 2.3;
/// An exact answer is aimed just inside, since a variable's value is rounded.
constexpr double least_margin = 1e-5;
/// The search leaves this share of the budget to the verdict, and gives one trial at most that share.
constexpr double verdict_share = 0.2;
constexpr double trial_share = 0.15;
/// The relative error that a result without trust is taken to have, at least.
constexpr double untrusted_error = 0.5;

/// Marks a run as a trial for as long as it lasts, and names it in the progress.
class TrialScope {
public:
    TrialScope(Run& run, std::string name, std::optional<double> allowance)
        : engine_(run.engine()), progress_(engine_.controls.progress) {
        if (allowance) engine_.trial_ceiling = run.evaluations() + *allowance;
        if (!progress_) return;
        engine_.controls.progress = [this, name = std::move(name)](Progress progress) {
            progress.phase.insert(0, name + ": ");
            progress_(progress);
        };
    }
    TrialScope(const TrialScope&) = delete;
    TrialScope& operator=(const TrialScope&) = delete;
    ~TrialScope() {
        engine_.trial_ceiling.reset();
        engine_.inspector = nullptr;
        engine_.controls.progress = std::move(progress_);
    }

private:
    Run::Engine& engine_;
    std::function<void(const Progress&)> progress_;
};

}  // namespace

double distance(const Design& a, const Design& b) {
    double squares = 0;
    for (std::size_t i = 0; i < a.size(); ++i) squares += (a[i] - b[i]) * (a[i] - b[i]);
    return std::sqrt(squares);
}

DesignTrials::DesignTrials(const DesignProblem& given, ModelAt reader, double relative_error, Run& on)
    : problem(given), model_at(std::move(reader)), final_error(relative_error), run(on) {}

Result DesignTrials::make(const Design& design, std::optional<double> relative_error) {
    const Job job = model_at(design, relative_error);
    const double allowance = trial_share * (run.evaluations() + run.evaluations_left());
    const TrialScope scope(run, relative_error ? fmt::format("design {}", trials_.size() + 1) : "the chosen design",
                           relative_error ? std::optional(allowance) : std::nullopt);
    std::size_t quick_models = 0;
    run.engine().inspector = [&](const StaticModel& model) { quick_models += model.slow ? 2 : 1; };
    Result result = job.run(run);
    if (!result.estimate) throw InputError("a design needs a model that gives an estimate, and this one gave none");
    is_static_ = is_static_ && quick_models == 1;

    Trial& trial = trials_.emplace_back(Trial{design,
                                              relative_error.value_or(final_error),
                                              *result.estimate,
                                              result.std_error,
                                              result.trusted,
                                              {},
                                              !relative_error});
    if (trial.trusted && trial.estimate != 0)
        trial.precision = std::min(trial.precision, trial.std_error / std::abs(trial.estimate));
    if (!trial.trusted) trial.std_error = std::max(trial.std_error, untrusted_error * std::abs(trial.estimate));
    if (trial.estimate < 0 || unit_ > 0) {
        for (const Trial& own : trials_) unit_ = std::max(unit_, std::abs(own.estimate));
    }
    return result;
}

const Trial& DesignTrials::at(const Design& design, double relative_error) {
    relative_error = std::clamp(relative_error, final_error, std::max(rough, final_error));
    for (auto trial = trials_.rbegin(); trial != trials_.rend(); ++trial) {
        if (trial->design == design &&
            (relative_error > final_error ? trial->precision <= 1.5 * relative_error : is_precise(*trial)))
            return *trial;
    }
    run.check();
    if (run.evaluations_left() < verdict_share * (run.evaluations() + run.evaluations_left()))
        throw Stopped("max_evaluations was reached");
    try {
        make(design, relative_error);
    } catch (const InputError& error) {
        return trials_.emplace_back(Trial{.design = design, .refusal = error.what()});
    }
    // A run that was cut short says little.
    run.check();
    return trials_.back();
}

Result DesignTrials::verdict(const Design& design) { return make(design, std::nullopt); }

Response DesignTrials::response(const Trial& trial) const {
    if (!trial.refusal.empty()) return {std::nan("")};
    if (unit_ > 0) return {trial.estimate / unit_, trial.std_error / unit_};
    return {std::log(trial.estimate), trial.estimate > 0 ? trial.std_error / trial.estimate : 0};
}

const Trial& DesignTrials::nearest(const Design& design) const {
    return *std::ranges::min_element(trials_.rbegin(), trials_.rend(), {},
                                     [&](const Trial& trial) { return distance(trial.design, design); });
}

Merit DesignTrials::merit(const Design& design, double response, double reach) const {
    if (std::isnan(response)) return {HUGE_VAL, HUGE_VAL};
    const auto estimate = [&](double own) { return unit_ > 0 ? own * unit_ : std::exp(std::min(own, 700.0)); };
    const double low = estimate(response - std::abs(reach));
    const double high = estimate(response + std::abs(reach));
    if (reach >= 0) return problem.merit(design, estimate(response), low, high);
    return std::min(
        {problem.merit(design, low, low, low), problem.merit(design, high, high, high), merit(design, response, 0)});
}

double DesignTrials::margin() const {
    double error = final_error;
    double errors = margin_errors;
    for (const Trial& trial : trials_) {
        if (trial.trusted && trial.estimate != 0 && is_precise(trial)) error = response(trial).error;
        // The search goes on after a verdict only if that failed.
        errors += trial.is_verdict ? 1 : 0;
    }
    return errors * std::max(error, least_margin / margin_errors);
}

}  // namespace rarely
