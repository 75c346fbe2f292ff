#include "static/histogram.hpp"

#include <algorithm>
#include <boost/random/discrete_distribution.hpp>
#include <cmath>

#include "numeric/normal.hpp"
#include "numeric/rows.hpp"

namespace rarely {
namespace {

/// The density is flat within a cell. A bin of several cells is fitted as a whole, and keeps the normal law's shape.
constexpr double cells_per_unit = 32;
constexpr std::size_t cells_per_bin = 4;
constexpr auto cell_count = static_cast<std::size_t>(2 * max_score * cells_per_unit);

std::size_t cell_of(double score) {
    return static_cast<int>(std::clamp((score + max_score) * cells_per_unit, 0.0, cell_count - 1.0));
}

double lower_edge(std::size_t cell) { return static_cast<double>(cell) / cells_per_unit - max_score; }

const std::vector<double>& nominal_masses() {
    static const std::vector<double> masses = [] {
        std::vector<double> all(cell_count);
        for (std::size_t cell = 0; cell < cell_count; ++cell) {
            const double inner = std::min(std::abs(lower_edge(cell)), std::abs(lower_edge(cell + 1)));
            all[cell] = normal_survival(inner) - normal_survival(inner + 1 / cells_per_unit);
        }
        return all;
    }();
    return masses;
}

}  // namespace

struct Histogram::Picker {
    boost::random::discrete_distribution<std::size_t, double> cells;
};

Histogram::Histogram(std::vector<std::size_t> of_rows, const Cloud& cloud) : rows_(std::move(of_rows)) {
    std::vector<double> bins(cell_count / cells_per_bin);
    for (const std::size_t row : rows_) {
        for (std::size_t i = 0; i < cloud.size(); ++i)
            bins[cell_of(cloud.points()[row][i]) / cells_per_bin] +=
                cloud.weights[i] / static_cast<double>(rows_.size());
    }
    // A little of each bin goes to its neighbours, further and further, so that no bin near the sample is left empty.
    std::vector<double> spill = bins;
    for (std::size_t k = 1; k < bins.size(); ++k) spill[k] += 0.7 * spill[k - 1];
    for (std::size_t k = bins.size() - 1; k-- > 0;) spill[k] += 0.7 * spill[k + 1];
    const double caution = 0.2 / std::sqrt(static_cast<double>(rows_.size()) + 10);
    const std::vector<double>& nominal = nominal_masses();
    std::vector<double> masses(cell_count);
    for (std::size_t cell = 0; cell < cell_count; ++cell) {
        const std::size_t bin = cell / cells_per_bin;
        const double within = nominal[cell] / rows::sum(std::span(nominal).subspan(bin * cells_per_bin, cells_per_bin));
        masses[cell] = (bins[bin] + 0.09 * caution * spill[bin]) * within + caution * caution * nominal[cell] + 1e-14;
    }
    const double total = rows::sum(masses);
    for (const double mass : masses)
        log_densities_.push_back(std::log(mass / total * cells_per_unit * std::sqrt(2 * std::numbers::pi)));
    picker_ = std::make_unique<Picker>(Picker{{masses.begin(), masses.end()}});
}

Histogram::~Histogram() = default;

void Histogram::draw(Stream& stream, std::span<double> scores) const {
    stream.uniform(scores);
    for (double& score : scores) score = lower_edge(picker_->cells(stream)) + score / cells_per_unit;
}

void Histogram::add_log_density_ratio(std::span<const double> scores, std::span<double> sum) const {
    for (std::size_t i = 0; i < scores.size(); ++i)
        sum[i] += log_densities_[cell_of(scores[i])] + scores[i] * scores[i] / 2;
}

}  // namespace rarely
