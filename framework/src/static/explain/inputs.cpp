#include <algorithm>
#include <cfloat>
#include <cmath>

#include "static/explain/explain.hpp"

namespace rarely {
namespace {

/// By chance alone, n points show a divergence of about 1 / n, and seldom this many times that.
constexpr double noise_divergence = 8;
constexpr std::size_t most_correlated_inputs = 200;

/// Kullback and Leibler's divergence of a normal law with these moments from the standard one.
double divergence(double mean, double second) {
    // A narrow law counts only up to a point, or a thin band would outweigh all else.
    constexpr double least_variance = 0.2;
    const double variance = std::max(second - mean * mean, least_variance);
    return (mean * mean + variance - 1 - std::log(variance)) / 2;
}

rows::Moments moments_in_regions(const Space& space, std::size_t input, const std::vector<Region>& regions) {
    rows::Moments all;
    for (const auto& [share, sample] : regions) {
        std::vector<double> scores(sample.size());
        space.correlate(sample.points(), input, scores);
        const rows::Moments own = rows::moments(scores, sample.weights);
        all = {all.first + share * own.first, all.second + share * own.second};
    }
    return all;
}

}  // namespace

// Each is swapped between some points near failure, while all else stays as it is.
std::vector<bool> idle_inputs(const Space& space, const Findings& found, Run& run) {
    std::vector<bool> idle(space.model().inputs.size());
    Rows correlated;
    for (const Space::Band& band : space.bands()) {
        if (band.correlated) correlated.push_back(band.input);
    }
    if (correlated.empty() || correlated.size() > most_correlated_inputs) return idle;
    const std::size_t count = space.model().slow ? 3 : 32;
    Matrix points(space.dimension(), count);
    Stream stream = run.stream();
    found.fit.proposal ? found.fit.proposal->draw(stream, points) : stream.normal(points.all());
    run.spend(static_cast<double>(count * (correlated.size() + 1)));
    const std::vector<Record> outcomes = run.map(correlated.size() + 1, [&](std::size_t task, Stream& /*stream*/) {
        const Lease work;
        space.to_inputs(points, work->inputs);
        if (task < correlated.size())
            std::ranges::rotate(work->inputs[correlated[task]], work->inputs[correlated[task]].begin() + 1);
        space.score(*work, Space::OnNan::keep);
        if (space.model().modes.names.empty()) return Record(work->scores.begin(), work->scores.end());
        if (!space.output_is_least_margin()) space.margins(work->inputs, work->margins);
        Record record(work->margins.all().begin(), work->margins.all().end());
        record.insert(record.end(), work->scores.begin(), work->scores.end());
        return record;
    });
    for (std::size_t k = 0; k < correlated.size(); ++k) idle[correlated[k]] = outcomes[k] == outcomes.back();
    return idle;
}

Table inputs_table(const Space& space, std::span<const double> tallies, const std::vector<Region>& regions,
                   const std::vector<bool>& idle, double effective) {
    const double total = Tallies::total(tallies);
    std::vector<double> importance(space.dimension());
    for (std::size_t row = 0; row < space.dimension(); ++row) {
        const Tallies::OfRow sums = Tallies::of_row(tallies, row);
        const auto [mean, second] = sums.square > 0 ? rows::Moments{sums.score / total, sums.square / total}
                                                    : moments_in_regions(space, space.input_of(row), regions);
        // A discrete input's score may be only its category's centre, so its spread says nothing.
        importance[row] = row < space.axes().continuous() ? divergence(mean, second) : mean * mean / 2;
        if (idle[space.input_of(row)] || importance[row] * effective < noise_divergence) importance[row] = 0;
    }
    const double whole = std::max(rows::sum(importance), DBL_MIN);
    // A divergence D from n points errs by about sqrt(2 D / n).
    for (double& own : importance) own = without_noise(own / whole, std::sqrt(2 * own / effective) / whole);
    Rows order = first_rows(space.dimension());
    std::stable_sort(order.begin(), order.end(),
                     [&](std::size_t a, std::size_t b) { return importance[a] > importance[b]; });
    std::vector<double> usual;
    for (const Space::Band& band : space.bands()) usual.insert(usual.end(), band.count, band.law->mean());

    Table table{.key = "inputs",
                .title = space.is_expectation() ? "What drives the expectation" : "What drives the failure",
                .note =
                    "An input's importance is its share of how far all inputs must stray from their usual values. Look "
                    "first at the data behind those at the top.",
                .columns = {"input", "importance", "usual mean",
                            space.is_expectation() ? "mean weighted by the output" : "mean given failure"},
                .share_columns = {1}};
    const auto shown = [](double mean) { return std::isfinite(mean) ? Cell(mean) : Cell("infinite"); };
    for (const std::size_t row : order) {
        const Input& input = space.model().inputs[space.input_of(row)];
        const double spread = (input.law->upper_quantile(0.16) - input.law->quantile(0.16)) / 2;
        table.rows.push_back(
            {input.name, importance[row], shown(usual[row]),
             shown(without_noise(Tallies::of_row(tallies, row).input / total, spread / std::sqrt(effective)))});
    }
    return table;
}

}  // namespace rarely
