#pragma once

#include <deque>
#include <functional>
#include <optional>
#include <string>

#include "rarely/plugin.hpp"
#include "study/design/problem.hpp"

namespace rarely {

/// Reads the model at a design, or throws InputError. With an error, that replaces the scenario's own method and
/// precision.
using ModelAt = std::function<Job(const Design& design, std::optional<double> relative_error)>;

/// One run of the model.
struct Trial {
    Design design;
    /// The relative error that it was asked for, or the smaller one that it reached.
    double precision = 0;
    double estimate = 0;
    double std_error = 0;
    bool trusted = true;
    /// The model's message if it refused the design. The numbers then mean nothing.
    std::string refusal = {};
    /// Whether it was a fresh run for the verdict.
    bool is_verdict = false;
};

/// The *response* is the estimate on a scale on which it is smooth and its noise even: its logarithm, or, if some
/// estimate is negative, the estimate over the largest. That of an estimate of 0 is -inf, and that of a refusal NaN.
struct Response {
    double value = 0;
    double error = 0;
};

/// Runs the model at designs, and keeps what came of it.
class DesignTrials {
public:
    /// The error of the runs that only need to point the way.
    static constexpr double rough = 0.1;

    DesignTrials(const DesignProblem& given, ModelAt reader, double relative_error, Run& on);

    /// Runs the model, unless an earlier trial of that design will do. Throws Stopped when the search must end.
    const Trial& at(const Design& design, double relative_error);
    /// A fresh run, as the scenario asks for it. It throws InputError where the model refuses the design.
    Result verdict(const Design& design);

    const std::deque<Trial>& all() const { return trials_; }
    Response response(const Trial& trial) const;
    /// The latest trial of those that are nearest.
    const Trial& nearest(const Design& design) const;
    /// With the constraints held at `reach` on both sides of the response. A negative one gives the benefit of the
    /// doubt.
    Merit merit(const Design& design, double response, double reach) const;
    /// How far inside its constraints a design's response must be, so that a fresh run is likely to meet them too.
    double margin() const;
    /// Whether no further run of its design could say more.
    bool is_precise(const Trial& trial) const { return trial.precision <= final_error; }
    /// Whether each run so far was one estimate of a quick static model.
    bool is_static() const { return is_static_; }

    const DesignProblem& problem;
    const ModelAt model_at;
    /// That of the verdict.
    const double final_error;
    Run& run;

private:
    Result make(const Design& design, std::optional<double> relative_error);

    std::deque<Trial> trials_;
    /// 0 while responses are logarithms.
    double unit_ = 0;
    bool is_static_ = true;
};

double distance(const Design& a, const Design& b);

}  // namespace rarely
