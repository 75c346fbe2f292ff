#include "static/space.hpp"

#include <fmt/core.h>

#include <limits>
#include <unordered_map>

#include "laws/categories.hpp"
#include "numeric/rows.hpp"
#include "rarely/error.hpp"

namespace rarely {
namespace {

/// A law with more values than this is smooth enough to be treated as continuous.
constexpr std::size_t max_categories = 300;

thread_local std::vector<std::unique_ptr<Workspace>> idle_workspaces;

std::shared_ptr<const Categories> categories_of(const Law& law) {
    auto result = std::make_shared<Categories>();
    result->probabilities = probabilities_of(law.atoms());
    result->steps = category_steps(result->probabilities);
    const auto density = [](double score) { return std::exp(-score * score / 2) / std::sqrt(2 * std::numbers::pi); };
    for (std::size_t k = 0; k < result->probabilities.size(); ++k) {
        const double low = k > 0 ? result->steps[k - 1] : -HUGE_VAL;
        const double high = k < result->steps.size() ? result->steps[k] : HUGE_VAL;
        const double mean = (density(low) - density(high)) / result->probabilities[k];
        result->centres.push_back(mean > low && mean <= high ? mean : std::min(high, low + 0.01));
    }
    return result;
}

/// A description is rounded, and a few values alone would not show a remote truncation; so both are compared.
bool is_standard_normal(const Law& law) {
    static const std::string standard = laws::normal(0, 1)->describe();
    if (law.describe() != standard) return false;
    const std::vector<double> scores{-1, 0, 1};
    std::vector<double> values(scores.size());
    law.from_normal(scores, values);
    return values == scores;
}

}  // namespace

Lease::Lease() {
    if (idle_workspaces.empty()) idle_workspaces.push_back(std::make_unique<Workspace>());
    workspace_ = std::move(idle_workspaces.back());
    idle_workspaces.pop_back();
}

Lease::~Lease() { idle_workspaces.push_back(std::move(workspace_)); }

Space::Space(const StaticModel& model, const Run& run)
    : model_(model), run_(run), factor_(factor_copula(model.correlations)), row_of_(model.inputs.size()) {
    using enum Goal::Kind;
    const Goal::Kind kind = model.goal.kind;
    sign_ = kind == at_most || kind == below ? -1 : 1;
    gamma_ = sign_ * model.goal.threshold;
    if (kind == above || kind == below) gamma_ = std::nextafter(gamma_, HUGE_VAL);
    if (kind == expectation) gamma_ = std::numeric_limits<double>::lowest();

    std::vector<std::size_t> discrete;
    for (std::size_t input = 0; input < model.inputs.size(); ++input) {
        const std::size_t atoms = factor_.contains(input) ? 0 : model.inputs[input].law->atoms().size();
        if (atoms == 1) constants_.push_back(input);
        if (atoms > 1 && atoms <= max_categories) discrete.push_back(input);
        if (atoms == 0 || atoms > max_categories) add_row(input);
    }
    for (const std::size_t input : discrete) {
        add_row(input);
        categories_.push_back(bands_.back().count > 1 ? categories_.back() : categories_of(*model.inputs[input].law));
    }
    scores_are_inputs_ = constants_.empty() && std::all_of(bands_.begin(), bands_.end(), [](const Band& band) {
                             return !band.correlated && is_standard_normal(*band.law);
                         });
    std::unordered_map<std::string, std::size_t> kinds;
    for (const Band& band : bands_)
        kinds_.insert(kinds_.end(), band.count, kinds.emplace(band.law->describe(), kinds.size()).first->second);
}

void Space::add_row(std::size_t input) {
    const Band single{dimension(), input, 1, model_.inputs[input].law.get(), factor_.contains(input)};
    Band* last = bands_.empty() ? nullptr : &bands_.back();
    if (last != nullptr && last->law == single.law && last->input + last->count == input && !last->correlated &&
        !single.correlated) {
        ++last->count;
    } else {
        bands_.push_back(single);
    }
    row_of_[input] = dimension();
    input_of_.push_back(input);
}

double Space::output_at(double score) const {
    if (is_expectation()) return score > gamma_ ? std::exp(score) : 0;
    return score == gamma_ ? model_.goal.threshold : std::clamp(sign_ * score, -1e308, 1e308);
}

std::size_t Space::grain() const {
    return model_.slow || !model_.block_output ? 2 : dimension() > 200 ? 16 : dimension() > 24 ? 32 : 128;
}

std::size_t Space::chunk() const { return model_.inputs.size() <= 12 ? 256 : model_.inputs.size() <= 24 ? 128 : 64; }

std::size_t Space::max_points() const { return 20'000'000 / (model_.inputs.size() + 4); }

void Space::correlate(const Matrix& points, std::size_t input, std::span<double> scores) const {
    const auto row = factor_.find(input);
    rows::affine(points[row_of_[input]], row == factor_.end() ? 1 : 0, 0, scores);
    if (row == factor_.end()) return;
    for (const Coefficient& term : row->second) rows::add(term.value, points[row_of_[term.index]], scores);
}

void Space::to_inputs(const Matrix& points, const Band& band, Matrix& inputs) const {
    const auto x = inputs.band(band.input, band.count);
    if (band.correlated) correlate(points, band.input, x);
    band.law->from_normal(band.correlated ? x : points.band(band.row, band.count), x);
}

void Space::fill_constants(Matrix& inputs) const {
    for (const std::size_t input : constants_)
        std::fill_n(inputs[input].begin(), inputs.columns(), model_.inputs[input].law->atoms()[0].value);
}

void Space::to_inputs(const Matrix& points, Matrix& inputs) const {
    inputs.reshape(model_.inputs.size(), points.columns());
    for (const Band& band : bands_) to_inputs(points, band, inputs);
    fill_constants(inputs);
}

void Space::evaluate(const Matrix& points, Workspace& work, OnNan on_nan) const {
    if (!scores_are_inputs_) to_inputs(points, work.inputs);
    score(scores_are_inputs_ ? points : work.inputs, work, on_nan);
    std::vector<double> along(barriers_.empty() ? 0 : points.columns());
    for (const Barrier& barrier : barriers_) {
        rows::gather_rows(barrier.normal, points.all().data(), points.columns(), along);
        for (std::size_t i = 0; i < along.size(); ++i)
            work.scores[i] = along[i] < barrier.offset ? work.scores[i] : -HUGE_VAL;
    }
}

Space Space::behind(std::vector<Barrier> barriers) const {
    Space copy = *this;
    copy.barriers_ = std::move(barriers);
    return copy;
}

void Space::score(Workspace& work, OnNan on_nan) const {
    fill_constants(work.inputs);
    score(work.inputs, work, on_nan);
}

void Space::score(const Matrix& inputs, Workspace& work, OnNan on_nan) const {
    const std::size_t count = inputs.columns();
    work.outputs.resize(count);
    work.scores.resize(count);
    if (model_.block_output) {
        run_.poll();
        model_.block_output(inputs.block(), work.outputs);
    } else {
        std::vector<double> point(inputs.rows());
        for (std::size_t i = 0; i < count; ++i) {
            if (i % 8 == 0 || model_.slow) run_.poll();
            for (std::size_t input = 0; input < point.size(); ++input) point[input] = inputs[input][i];
            work.outputs[i] = model_.output(point);
        }
    }
    if (on_nan == OnNan::fail && rows::has_nan(work.outputs)) {
        const auto first =
            std::find_if(work.outputs.begin(), work.outputs.end(), [](double x) { return std::isnan(x); });
        fail_on_nan(inputs.column(static_cast<std::size_t>(first - work.outputs.begin())));
    }
    if (!is_expectation()) return rows::affine(work.outputs, sign_, 0, work.scores);
    for (std::size_t i = 0; i < count; ++i) work.scores[i] = std::min(std::log(std::abs(work.outputs[i])), 710.0);
}

void Space::fail_on_nan(std::span<const double> inputs) const {
    constexpr std::size_t shown = 200;
    std::string point;
    for (std::size_t i = 0; i < std::min(inputs.size(), shown); ++i)
        point += fmt::format("{}{} = {}", i > 0 ? ", " : "", model_.inputs[i].name, inputs[i]);
    throw ModelError("the model returned NaN at " + point + (inputs.size() > shown ? ", ..." : "") +
                     ". Guard the formula, or truncate the input's law with lower and upper");
}

}  // namespace rarely
