#include "process/tilt.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <string_view>

#include "numeric/normal.hpp"

namespace rarely {
namespace {

constexpr std::array edges{-8.0, -7.0, -6.0, -5.0, -4.0, -3.0, -2.5, -2.0, -1.5, -1.0, -0.5, 0.0,
                           0.5,  1.0,  1.5,  2.0,  2.5,  3.0,  4.0,  5.0,  6.0,  7.0,  8.0};
/// Rounds of iterative proportional fitting. Each level starts from the fit of the last, so a few are enough.
constexpr int sweeps = 3;
/// A factor is drawn towards that of the next band inwards, as if by this many paths. That carries a fit on to bands
/// that have not been seen, and keeps every option possible.
constexpr double prior_paths = 2;
constexpr double most_evening = 10;
/// The product over 65 axes must not overflow.
constexpr double max_factor = 1e30;

std::vector<double> chances_of_ranges(const Law& law) {
    std::vector<double> chances;
    if (!law.atoms().empty() && law.atoms().size() <= edges.size()) {
        for (const Atom& atom : law.atoms()) chances.push_back(atom.probability);
        return chances;
    }
    for (std::size_t i = 0; i <= edges.size(); ++i) {
        const std::size_t mirrored = std::max(i, edges.size() - i);
        chances.push_back(normal_survival(edges[mirrored - 1]) -
                          (mirrored < edges.size() ? normal_survival(edges[mirrored]) : 0));
    }
    return chances;
}

/// Calls `visit(index, inner)` for all indices, from the middle outwards. The middle's inner one is itself.
template <class Visit>
void outwards(std::size_t middle, std::size_t count, const Visit& visit) {
    visit(middle, middle);
    for (std::size_t i = middle + 1; i < count; ++i) visit(i, i - 1);
    for (std::size_t i = middle; i-- > 0;) visit(i, i + 1);
}

}  // namespace

std::span<const double> range_edges() { return edges; }

std::size_t& VisitTable::slot_of(std::span<const Bands::Band> bands) {
    const std::string_view key(reinterpret_cast<const char*>(bands.data()), bands.size());
    for (std::size_t at = std::hash<std::string_view>()(key);; ++at) {
        std::size_t& slot = slots_[at & (slots_.size() - 1)];
        if (slot == none || std::equal(bands.begin(), bands.end(), &bands_[slot * axes_])) return slot;
    }
}

std::size_t VisitTable::find(std::span<const Bands::Band> bands, bool add) {
    std::size_t& slot = slot_of(bands);
    if (slot != none || !add) return slot;
    slot = cells();
    bands_.insert(bands_.end(), bands.begin(), bands.end());
    sums_.resize(sums_.size() + 2 * options_);
    if (2 * cells() > slots_.size()) {
        slots_.assign(4 * slots_.size(), none);
        for (std::size_t cell = 0; cell < cells(); ++cell) slot_of(this->bands(cell)) = cell;
    }
    return cells() - 1;
}

ProcessTilt::ProcessTilt(const Course& course, Run& run) : bands_(course, run) {
    const auto add = [&](std::size_t options, std::vector<double> chances) {
        decisions_.push_back({options_, options, std::move(chances)});
        options_ += options;
    };
    for (const Input& input : course.model.inputs) {
        const std::vector<double> chances = chances_of_ranges(*input.law);
        add(chances.size(), chances);
    }
    add(course.model.events, {});
    add(1, {});
    factors_.assign(bands_.axes() * Bands::count * options_, 1);
}

/// Returns by how much the factor of each band and option has grown.
std::vector<double> ProcessTilt::fit_axis(std::size_t axis, const Decision& decision,
                                          std::span<VisitTable* const> tables, double prior, double smoothing) {
    const std::size_t options = decision.options;
    std::vector<double> seen(Bands::count * options);
    std::vector<double> expected(seen.size());
    for (VisitTable* table : tables) {
        for (std::size_t cell = 0; cell < table->cells(); ++cell) {
            const std::size_t row = table->bands(cell)[axis] * options;
            for (std::size_t k = 0; k < options; ++k) {
                seen[row + k] += table->seen(cell)[k];
                expected[row + k] += table->expected(cell)[k];
            }
        }
    }
    std::vector<double> growths(seen.size());
    std::vector<double> surprises(options);
    const bool ordered = options > edges.size() && !decision.chances.empty();
    outwards(Bands::middle(axis), Bands::count, [&](std::size_t band, std::size_t inner_band) {
        double* const own = &factors_[(axis * Bands::count + band) * options_ + decision.first];
        const double* const inner = factors(axis, inner_band) + decision.first;
        outwards(options / 2, options, [&](std::size_t k, std::size_t inner_k) {
            // A far range of a law, which has not been drawn yet, follows the one next to it.
            const double to_inner = inner[k] / own[k];
            const double guess = to_inner * (ordered && k != inner_k ? surprises[inner_k] : 1);
            const std::size_t at = band * options + k;
            const double growth = std::pow((seen[at] + prior) / (expected[at] + prior / guess), smoothing);
            const double factor = std::clamp(own[k] * growth, 1 / max_factor, max_factor);
            growths[at] = factor / own[k];
            surprises[k] = growths[at] / to_inner;
            own[k] = factor;
        });
    });
    return growths;
}

// The weighted likelihood is highest where each option is expected as often as it was seen, in every band of each axis.
void ProcessTilt::fit(std::size_t decision, std::span<VisitTable* const> tables, double one_path, double smoothing) {
    const std::size_t options = decisions_[decision].options;
    const bool is_importance = decision + 1 == decisions_.size();
    if (options < 2 && !is_importance) return;
    for (int sweep = 0; sweep < (smoothing < 1 ? 1 : sweeps); ++sweep) {
        for (std::size_t axis = 0; axis < bands_.axes(); ++axis) {
            const std::vector<double> growths =
                fit_axis(axis, decisions_[decision], tables, prior_paths * one_path, smoothing);
            for (VisitTable* table : tables) {
                for (std::size_t cell = 0; cell < table->cells(); ++cell) {
                    const std::span<double> expected = table->expected(cell);
                    const double* const growth = &growths[table->bands(cell)[axis] * options];
                    double before = 0;
                    double after = 0;
                    for (std::size_t k = 0; k < options; ++k) {
                        before += expected[k];
                        after += expected[k] *= growth[k];
                    }
                    if (is_importance || !(after > 0)) continue;
                    for (double& amount : expected) amount *= before / after;
                }
            }
        }
    }
}

void ProcessTilt::even_out(double score, std::span<const double> expected) {
    for (const Decision& decision : decisions_) {
        const auto own = expected.subspan(decision.first, decision.options);
        const double total = std::accumulate(own.begin(), own.end(), 0.0);
        for (std::size_t k = 0; k < own.size(); ++k) {
            const double growth = own[k] > 0 ? std::min(most_evening, std::sqrt(total / own[k])) : 1;
            for (std::size_t band = bands_.of_score(score); band < Bands::count; ++band)
                factors_[band * options_ + decision.first + k] *= growth;
        }
    }
}

std::vector<double> ProcessTilt::parameters(double score) const {
    const double* const row = factors(0, bands_.of_score(score));
    std::vector<double> all(row, row + options_ - 1);
    std::rotate(all.begin(), all.begin() + static_cast<std::ptrdiff_t>(decisions_[decisions_.size() - 2].first),
                all.end());
    return all;
}

}  // namespace rarely
