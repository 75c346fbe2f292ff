#pragma once

#include <cmath>
#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "rarely/static_model.hpp"
#include "static/space/axes.hpp"
#include "static/space/copula.hpp"
#include "static/space/workspace.hpp"

namespace rarely {

/// A static model as a function of independent standard normal scores, one row for each input that is not constant.
/// The event is score >= gamma; for an expectation the score is log |H|, and the event is that H is not zero.
class Space {
public:
    /// Neighbouring rows of one law, which are transformed together.
    struct Band {
        std::size_t row = 0;
        std::size_t input = 0;
        std::size_t count = 1;
        const Law* law = nullptr;
        bool correlated = false;
    };

    enum class OnNan { fail, keep };
    /// Whether the event is all that the user asked about.
    enum class Scope { whole, part };
    /// Changes the scores of points that have just been evaluated.
    using Restriction = std::function<void(const Matrix& points, const Matrix& inputs, std::span<double> scores)>;

    Space(const StaticModel& model, const Run& run, Scope scope = Scope::whole);

    /// The same space, with a part of the event as its event: where the changed score is `gamma` or more.
    Space restricted(Restriction restriction, double gamma) const;
    Scope scope() const { return scope_; }

    const StaticModel& model() const { return model_; }
    const Axes& axes() const { return axes_; }
    const std::vector<Band>& bands() const { return bands_; }
    std::size_t dimension() const { return axes_.size(); }
    std::size_t input_of(std::size_t row) const { return input_of_[row]; }
    /// An input's own normal score, as a sum of rows. It has several where inputs are correlated, and a constant none.
    Direction score_of(std::size_t input) const;
    /// The rows that these inputs depend on.
    Rows rows_behind(std::span<const std::size_t> inputs) const;

    bool is_expectation() const { return model_.goal.kind == Goal::Kind::expectation; }
    double gamma() const { return gamma_; }
    /// A level of the score in the terms of the model's output.
    double output_at(double score) const;

    /// The points of one task in a level: few for a slow model, so that many threads find work.
    std::size_t grain() const;
    /// The most points that are worked on at once, for the sake of the cache.
    std::size_t chunk() const;
    /// Whether the model is quick and scores many points in a call, so that few calls serve it best.
    bool takes_blocks() const { return !model_.slow && (model_.block_output || model_.modes.block_margins); }
    /// The most points that a level may hold in memory.
    std::size_t max_points() const;

    /// An input's own normal score at each point.
    void correlate(const Matrix& points, std::size_t input, std::span<double> scores) const;
    void to_inputs(const Matrix& points, const Band& band, Matrix& inputs) const;
    void to_inputs(const Matrix& points, Matrix& inputs) const;
    /// Whether all inputs are independent and standard normal, so that a point needs no transformation.
    bool scores_are_inputs() const { return scores_are_inputs_; }

    /// Fills the workspace's outputs and scores, and its inputs unless the points are the inputs already.
    void evaluate(const Matrix& points, Workspace& work, OnNan on_nan = OnNan::fail) const;
    /// The second half of `evaluate`, for inputs that are already in the workspace, constants aside.
    void score(Workspace& work, OnNan on_nan = OnNan::fail) const;
    /// Whether the output is the least of the modes' margins, which `evaluate` then leaves in the workspace.
    bool output_is_least_margin() const { return !model_.output && !model_.block_output; }
    /// A row for each of the model's modes.
    void margins(const Matrix& inputs, Matrix& margins) const;
    /// Throws ModelError with the inputs' values.
    [[noreturn]] void fail_on_nan(std::span<const double> inputs) const;

private:
    void add_row(std::size_t input);
    void fill_constants(Matrix& inputs) const;
    void count_calls(std::size_t count) const;
    void for_each_point(const Matrix& inputs,
                        const std::function<void(std::size_t, std::span<const double>)>& call) const;
    void call_model(const Matrix& inputs, Workspace& work) const;
    void score(const Matrix& inputs, Workspace& work, OnNan on_nan) const;

    const StaticModel& model_;
    const Run& run_;
    Scope scope_;
    double sign_;
    double threshold_;
    double gamma_;
    std::map<std::size_t, std::vector<Coefficient>> factor_;
    Axes axes_;
    std::vector<std::size_t> input_of_;
    std::vector<std::size_t> row_of_;
    std::vector<std::size_t> constants_;
    std::vector<Band> bands_;
    std::vector<Restriction> restrictions_;
    bool scores_are_inputs_ = false;
};

/// Keeps a rough estimate for a run that is stopped, if it is one of the probability that the user asked for.
inline void keep_estimate(const Space& space, double log_estimate, double log_error, Run& run) {
    if (space.scope() == Space::Scope::whole && !space.is_expectation()) run.keep({std::exp(log_estimate), log_error});
}

}  // namespace rarely
