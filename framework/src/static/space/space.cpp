#include "static/space/space.hpp"

#include <fmt/core.h>

#include <bit>
#include <limits>
#include <unordered_map>

#include "execution/engine.hpp"
#include "laws/categories.hpp"
#include "numeric/rows.hpp"
#include "rarely/error.hpp"

namespace rarely {
namespace {

/// A law with more values than this is smooth enough to be treated as continuous.
constexpr std::size_t max_categories = 300;

/// Stands in `row_of_` for a constant input.
constexpr std::size_t no_row = ~std::size_t{0};
/// The numbers that a level may hold: 160 MB. A point has a few besides its coordinates.
constexpr std::size_t max_level_numbers = 20'000'000;
constexpr std::size_t extra_numbers_per_point = 4;
/// The score of an infinite output, just above the logarithm of the largest double.
constexpr double max_log_output = 710;

std::shared_ptr<const Categories> categories_of(const Law& law) {
    // Where a category is so thin or remote that its mean is lost to rounding, any score within it will do.
    constexpr double just_inside = 0.01;
    auto result = std::make_shared<Categories>();
    result->probabilities = probabilities_of(law.atoms());
    result->steps = category_steps(result->probabilities);
    const auto density = [](double score) { return std::exp(-score * score / 2) / std::sqrt(2 * std::numbers::pi); };
    for (std::size_t k = 0; k < result->probabilities.size(); ++k) {
        const double low = k > 0 ? result->steps[k - 1] : -HUGE_VAL;
        const double high = k < result->steps.size() ? result->steps[k] : HUGE_VAL;
        const double mean = (density(low) - density(high)) / result->probabilities[k];
        result->centres.push_back(mean > low && mean <= high ? mean : std::min(high, low + just_inside));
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

Space::Space(const StaticModel& model, const Run& run, Scope scope)
    : model_(model),
      run_(run),
      scope_(scope),
      factor_(factor_copula(model.correlations)),
      row_of_(model.inputs.size(), no_row) {
    using enum Goal::Kind;
    const auto [kind, threshold] = output_is_least_margin() ? rarely::at_most(0) : model.goal;
    threshold_ = threshold;
    sign_ = kind == at_most || kind == below ? -1 : 1;
    gamma_ = sign_ * threshold;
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
        axes_.discrete.push_back(bands_.back().count > 1 ? axes_.discrete.back()
                                                         : categories_of(*model.inputs[input].law));
    }
    scores_are_inputs_ = constants_.empty() && std::all_of(bands_.begin(), bands_.end(), [](const Band& band) {
                             return !band.correlated && is_standard_normal(*band.law);
                         });
    std::unordered_map<std::string, std::size_t> kinds;
    for (const Band& band : bands_) {
        const std::size_t own_kind = kinds.emplace(band.law->describe(), kinds.size()).first->second;
        axes_.kinds.insert(axes_.kinds.end(), band.count, own_kind);
    }
}

Space Space::restricted(Restriction restriction, double gamma) const {
    Space copy = *this;
    copy.restrictions_.push_back(std::move(restriction));
    copy.gamma_ = gamma;
    copy.scope_ = Scope::part;
    return copy;
}

void Space::add_row(std::size_t input) {
    const Band single{input_of_.size(), input, 1, model_.inputs[input].law.get(), factor_.contains(input)};
    Band* last = bands_.empty() ? nullptr : &bands_.back();
    if (last != nullptr && last->law == single.law && last->input + last->count == input && !last->correlated &&
        !single.correlated) {
        ++last->count;
    } else {
        bands_.push_back(single);
    }
    row_of_[input] = single.row;
    input_of_.push_back(input);
}

Direction Space::score_of(std::size_t input) const {
    const auto row = factor_.find(input);
    if (row == factor_.end()) return row_of_[input] == no_row ? Direction{} : Direction{{row_of_[input], 1}};
    Direction terms = row->second;
    for (Coefficient& term : terms) term.index = row_of_[term.index];
    return terms;
}

Rows Space::rows_behind(std::span<const std::size_t> inputs) const {
    Rows behind;
    bool correlated = false;
    for (const std::size_t input : inputs) {
        correlated = correlated || factor_.contains(input);
        if (!factor_.contains(input) && row_of_[input] != no_row) behind.push_back(row_of_[input]);
    }
    for (auto row = factor_.begin(); correlated && row != factor_.end(); ++row) behind.push_back(row_of_[row->first]);
    std::sort(behind.begin(), behind.end());
    return behind;
}

double Space::output_at(double score) const {
    if (is_expectation()) return score > gamma_ ? std::exp(score) : 0;
    constexpr double any = std::numeric_limits<double>::max();
    return score == gamma_ ? threshold_ : std::clamp(sign_ * score, -any, any);
}

std::size_t Space::grain() const {
    constexpr std::size_t numbers_per_task = 4096;
    constexpr std::size_t fewest = 16;
    constexpr std::size_t most = 128;
    if (!takes_blocks()) return 2;
    return std::clamp(std::bit_floor(numbers_per_task / dimension()), fewest, most);
}

std::size_t Space::chunk() const {
    constexpr std::size_t numbers_in_cache = 8192;
    constexpr std::size_t fewest = 64;
    constexpr std::size_t most = 1024;
    return std::clamp(std::bit_floor(numbers_in_cache / model_.inputs.size()), fewest, most);
}

std::size_t Space::max_points() const { return max_level_numbers / (model_.inputs.size() + extra_numbers_per_point); }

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
    const Matrix& inputs = scores_are_inputs_ ? points : work.inputs;
    score(inputs, work, on_nan);
    for (const Restriction& restriction : restrictions_) restriction(points, inputs, work.scores);
}

void Space::score(Workspace& work, OnNan on_nan) const {
    fill_constants(work.inputs);
    score(work.inputs, work, on_nan);
}

void Space::count_calls(std::size_t count) const {
    if (model_.slow) run_.engine().slow_calls += count;
}

void Space::for_each_point(const Matrix& inputs,
                           const std::function<void(std::size_t, std::span<const double>)>& call) const {
    // Reading the clock costs as much as a simple model does.
    constexpr std::size_t points_per_poll = 8;
    std::vector<double> point(inputs.rows());
    for (std::size_t i = 0; i < inputs.columns(); ++i) {
        if (i % points_per_poll == 0 || model_.slow) run_.poll();
        for (std::size_t input = 0; input < point.size(); ++input) point[input] = inputs[input][i];
        call(i, point);
        count_calls(1);
    }
}

void Space::margins(const Matrix& inputs, Matrix& margins) const {
    const FailureModes& modes = model_.modes;
    margins.reshape(modes.names.size(), inputs.columns());
    run_.poll();
    if (modes.block_margins) {
        modes.block_margins(inputs.block(), margins.all());
        return count_calls(inputs.columns());
    }
    std::vector<double> own(margins.rows());
    for_each_point(inputs, [&](std::size_t i, std::span<const double> point) {
        modes.margins(point, own);
        for (std::size_t mode = 0; mode < own.size(); ++mode) margins[mode][i] = own[mode];
    });
}

void Space::call_model(const Matrix& inputs, Workspace& work) const {
    work.outputs.resize(inputs.columns());
    if (model_.block_output) {
        run_.poll();
        model_.block_output(inputs.block(), work.outputs);
        count_calls(inputs.columns());
    } else if (model_.output) {
        for_each_point(inputs,
                       [&](std::size_t i, std::span<const double> point) { work.outputs[i] = model_.output(point); });
    } else {
        margins(inputs, work.margins);
        std::fill(work.outputs.begin(), work.outputs.end(), HUGE_VAL);
        for (std::size_t mode = 0; mode < work.margins.rows(); ++mode) {
            std::transform(
                work.outputs.begin(), work.outputs.end(), work.margins[mode].begin(), work.outputs.begin(),
                [](double least, double margin) { return margin < least || std::isnan(margin) ? margin : least; });
        }
    }
}

void Space::score(const Matrix& inputs, Workspace& work, OnNan on_nan) const {
    call_model(inputs, work);
    work.scores.resize(inputs.columns());
    if (on_nan == OnNan::fail && rows::has_nan(work.outputs)) {
        const auto first =
            std::find_if(work.outputs.begin(), work.outputs.end(), [](double x) { return std::isnan(x); });
        fail_on_nan(inputs.column(static_cast<std::size_t>(first - work.outputs.begin())));
    }
    if (!is_expectation()) return rows::affine(work.outputs, sign_, 0, work.scores);
    std::transform(work.outputs.begin(), work.outputs.end(), work.scores.begin(),
                   [](double output) { return std::min(std::log(std::abs(output)), max_log_output); });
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
