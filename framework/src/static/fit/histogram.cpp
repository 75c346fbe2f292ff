#include <algorithm>
#include <array>
#include <cmath>

#include "numeric/normal.hpp"
#include "static/fit/families.hpp"
#include "static/space/moments.hpp"

namespace rarely {
namespace {

/// The density is flat within a cell. A bin of several cells is fitted as a whole, and keeps the normal law's shape.
constexpr double cells_per_unit = 32;
constexpr std::size_t cells_per_bin = 4;
constexpr auto cell_count = static_cast<std::size_t>(2 * max_score * cells_per_unit);
/// Ten times the cells that hold much mass, so that a draw seldom has to search.
constexpr int guide_size = 2048;
/// Each histogram has dozens of parameters, whose noise adds up.
constexpr std::size_t max_histograms = 8;
/// Rows of one kind share a histogram unless their means are this far apart, as a common factor's is from its effects'.
constexpr double telling_gap = 1;
/// Some of each bin spills to its neighbours, less by this factor at each, so that no bin near the sample is empty.
constexpr double spill_decay = 0.7;
/// The share that spills is this over the root of the count of rows, and its square is left to the inputs' own law.
/// Each row pays that price, so more rows can afford less. Few rows count as the second number.
constexpr double caution = 0.2;
constexpr double least_rows = 10;
constexpr double least_mass = 1e-14;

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

std::vector<double> fit_masses(const Rows& of_rows, const WeightedSample& sample) {
    const auto count = static_cast<double>(of_rows.size());
    std::vector<double> bins(cell_count / cells_per_bin);
    for (const std::size_t row : of_rows) {
        for (std::size_t i = 0; i < sample.size(); ++i)
            bins[cell_of(sample.points()[row][i]) / cells_per_bin] += sample.weights[i] / count;
    }
    std::vector<double> spill = bins;
    for (std::size_t k = 1; k < bins.size(); ++k) spill[k] += spill_decay * spill[k - 1];
    for (std::size_t k = bins.size() - 1; k-- > 0;) spill[k] += spill_decay * spill[k + 1];
    const double spilt = caution / std::sqrt(count + least_rows);
    rows::add(spilt * std::pow(1 - spill_decay, 2), spill, bins);
    const std::vector<double>& nominal = nominal_masses();
    std::vector<double> masses(cell_count);
    for (std::size_t cell = 0; cell < cell_count; ++cell) {
        const std::size_t bin = cell / cells_per_bin;
        const double within = nominal[cell] / rows::sum(std::span(nominal).subspan(bin * cells_per_bin, cells_per_bin));
        masses[cell] = bins[bin] * within + spilt * spilt * nominal[cell] + least_mass;
    }
    return masses;
}

/// One law for each of several rows, independently.
class Histogram final : public Proposal {
public:
    Histogram(const std::vector<double>& masses, std::size_t row_count) : rows_(row_count) {
        const double total = rows::sum(masses);
        for (const double mass : masses) {
            log_densities_.push_back(std::log(mass / total * cells_per_unit * std::sqrt(2 * std::numbers::pi)));
            below_.push_back(below_.back() + mass / total);
        }
        below_.back() = 1;
        for (std::size_t k = 0, cell = 0; k < guide_.size(); ++k) {
            while (below_[cell + 1] <= static_cast<double>(k) / guide_size) ++cell;
            guide_[k] = static_cast<int>(cell);
        }
    }

    // By inversion, with a guide table (Chen and Asau).
    void shape(const Columns& points, Stream& stream) const override {
        for (std::size_t row = 0; row < rows_; ++row) {
            stream.uniform(points[row]);
            for (double& score : points[row]) {
                int cell = guide_[static_cast<int>(score * guide_size)];
                while (below_[cell + 1] <= score) ++cell;
                score =
                    (cell + (score - below_[cell]) / (below_[cell + 1] - below_[cell])) / cells_per_unit - max_score;
            }
        }
    }

    void add_density_ratio(const Matrix& points, double log_scale, std::span<double> sum) const override {
        std::vector<double> log_ratio(sum.size(), log_scale);
        for (std::size_t row = 0; row < rows_; ++row) {
            const auto scores = points[row];
            for (std::size_t i = 0; i < scores.size(); ++i)
                log_ratio[i] += log_densities_[cell_of(scores[i])] + scores[i] * scores[i] / 2;
        }
        vector_math::add_exp(log_ratio, sum);
    }

    // Its look-ups are not in vector instructions.
    double cost() const override { return 2 * cost_of_exp * static_cast<double>(rows_); }

private:
    std::size_t rows_;
    /// The mass below each cell.
    std::vector<double> below_{0};
    std::array<int, guide_size> guide_{};
    std::vector<double> log_densities_;
};

std::vector<Rows> group_rows(const Axes& axes, const WeightedSample& sample, Run& run) {
    const std::vector<double> means = marginals_of(sample, run).means;
    const auto key = [&](std::size_t row) { return std::pair(axes.kinds[row], means[row]); };
    Rows order = first_rows(axes.continuous());
    std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) { return key(a) < key(b); });
    std::vector<Rows> groups;
    for (const std::size_t row : order) {
        if (groups.empty() || axes.kinds[row] != axes.kinds[groups.back().back()] ||
            means[row] > means[groups.back().back()] + telling_gap)
            groups.emplace_back();
        groups.back().push_back(row);
    }
    for (Rows& group : groups) std::sort(group.begin(), group.end());
    return groups;
}

}  // namespace

SharedProposal fit_histograms(const Axes& axes, const WeightedSample& sample, Run& run) {
    const std::vector<Rows> groups = group_rows(axes, sample, run);
    if (groups.size() > max_histograms || axes.continuous() < groups.size() + 2) return nullptr;
    std::vector<Factor> factors(groups.size());
    run.for_each(groups.size(), [&](std::size_t k) {
        factors[k] = {groups[k], std::make_shared<Histogram>(fit_masses(groups[k], sample), groups[k].size())};
    });
    if (Rows discrete = first_rows(axes.size()); !axes.discrete.empty()) {
        discrete.erase(discrete.begin(), discrete.begin() + static_cast<std::ptrdiff_t>(axes.continuous()));
        factors.push_back({discrete, framed_normal(axes.select(discrete), {}, fit_categories(axes, sample))});
    }
    return product_of(std::move(factors));
}

}  // namespace rarely
