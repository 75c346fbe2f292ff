#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "numeric/matrix.hpp"
#include "rarely/static_model.hpp"
#include "static/copula.hpp"

namespace rarely {

/// The buffers of one task.
struct Workspace {
    /// Points in normal scores, the same points as the model sees them, and what it made of them.
    Matrix points;
    Matrix inputs;
    Scratch outputs;
    Scratch scores;
    Matrix spare;
};

/// Borrows a workspace from this thread's pool. A pool, since a model may itself run tasks on this thread.
class Lease {
public:
    Lease();
    Lease(const Lease&) = delete;
    Lease& operator=(const Lease&) = delete;
    ~Lease();

    Workspace& operator*() const { return *workspace_; }
    Workspace* operator->() const { return workspace_.get(); }

private:
    std::unique_ptr<Workspace> workspace_;
};

/// An independent discrete input, as a staircase in its normal score.
struct Categories {
    std::vector<double> probabilities;
    std::vector<double> steps;
    /// The mean score within each category.
    std::vector<double> centres;
};

/// A static model as a function of independent standard normal scores, one row for each input that is not constant.
/// The rows of independent discrete inputs come last. The event is score >= gamma; for an expectation the score is
/// log |H|, and the event is that H is not zero.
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

    /// The half-space normal . point >= offset.
    struct Barrier {
        std::vector<Coefficient> normal;
        double offset = 0;
    };

    enum class OnNan { fail, keep };

    Space(const StaticModel& model, const Run& run);

    /// The same space, but `evaluate` scores -inf within the half-spaces.
    Space behind(std::vector<Barrier> barriers) const;
    bool has_barriers() const { return !barriers_.empty(); }

    const StaticModel& model() const { return model_; }
    std::size_t dimension() const { return input_of_.size(); }
    std::size_t continuous() const { return dimension() - categories_.size(); }
    std::size_t input_of(std::size_t row) const { return input_of_[row]; }
    /// Rows of one kind have the same law, so they may well play the same part.
    std::size_t kind(std::size_t row) const { return kinds_[row]; }
    const Categories& categories(std::size_t row) const { return *categories_[row - continuous()]; }
    const std::vector<Band>& bands() const { return bands_; }

    bool is_expectation() const { return model_.goal.kind == Goal::Kind::expectation; }
    double gamma() const { return gamma_; }
    /// A level of the score in the terms of the model's output.
    double output_at(double score) const;

    /// The points of one task in a level: few for a slow model, so that many threads find work.
    std::size_t grain() const;
    /// The most points that are worked on at once, for the sake of the cache.
    std::size_t chunk() const;
    /// The most points that a level may hold in memory.
    std::size_t max_points() const;

    /// The inputs' own normal scores, which differ from the rows where inputs are correlated.
    void correlate(const Matrix& points, std::size_t input, std::span<double> scores) const;
    void to_inputs(const Matrix& points, const Band& band, Matrix& inputs) const;
    /// Whether all inputs are independent and standard normal, so that a point needs no transformation.
    bool scores_are_inputs() const { return scores_are_inputs_; }
    /// Fills the workspace's outputs and scores, and its inputs unless the points are the inputs already.
    void evaluate(const Matrix& points, Workspace& work, OnNan on_nan = OnNan::fail) const;
    void to_inputs(const Matrix& points, Matrix& inputs) const;
    /// The second half of `evaluate`, for inputs that are already in the workspace, constants aside.
    void score(Workspace& work, OnNan on_nan = OnNan::fail) const;
    /// Throws ModelError with the inputs' values.
    [[noreturn]] void fail_on_nan(std::span<const double> inputs) const;

private:
    void score(const Matrix& inputs, Workspace& work, OnNan on_nan) const;
    void add_row(std::size_t input);
    void fill_constants(Matrix& inputs) const;

    const StaticModel& model_;
    const Run& run_;
    double sign_;
    double gamma_;
    std::map<std::size_t, std::vector<Coefficient>> factor_;
    std::vector<std::size_t> input_of_;
    std::vector<std::size_t> row_of_;
    std::vector<std::size_t> kinds_;
    std::vector<std::size_t> constants_;
    std::vector<Band> bands_;
    std::vector<Barrier> barriers_;
    bool scores_are_inputs_ = false;
    std::vector<std::shared_ptr<const Categories>> categories_;
};

}  // namespace rarely
