#include "static/mixture.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/normal.hpp"

namespace rarely {
namespace {

void project(const Direction& direction, const Matrix& points, std::size_t first, std::span<double> out) {
    rows::gather_rows(direction, points.all().data() + first, points.columns(), out);
}

/// Turns standard normal points into points of the component. Variant v has the columns from ends[v] to ends[v + 1].
void shape(const Space& space, const Component& component, std::span<const std::size_t> ends, Stream& stream,
           Workspace& work) {
    const std::size_t first = ends.front();
    const std::size_t count = ends.back() - first;
    if (count == 0) return;
    work.spare.reshape(component.frame.size() + 1, count);
    for (std::size_t r = 0; r < component.frame.size(); ++r)
        project(component.frame[r], work.points, first, work.spare[r]);
    for (std::size_t v = 0; v < component.variants.size(); ++v) {
        const Variant& variant = component.variants[v];
        const std::size_t size = ends[v + 1] - ends[v];
        const auto part = [&](std::size_t row) { return work.points[row].subspan(ends[v], size); };
        for (std::size_t row = 0; variant.rest != 1 && row < space.continuous(); ++row)
            rows::affine(part(row), variant.rest, 0, part(row));
        for (std::size_t r = 0; r < component.frame.size(); ++r) {
            // What must be added along the direction, once the whole point has been scaled by `rest`.
            const rows::TwoPiece& law = variant.laws[r];
            const auto along = work.spare[r].subspan(ends[v] - first, size);
            rows::warp({law.median, law.below - variant.rest, law.above - variant.rest}, along, along);
        }
        for (const auto& histogram : variant.histograms) {
            for (const std::size_t row : histogram->rows()) histogram->draw(stream, part(row));
        }
        for (const Tilt& tilt : variant.tilts)
            rows::staircase(part(tilt.row), tilt.steps, space.categories(tilt.row).centres, part(tilt.row));
    }
    for (std::size_t r = 0; r < component.frame.size(); ++r) {
        rows::spread_row(component.frame[r], work.spare[r], work.points.all().data() + first, work.points.columns());
    }
}

}  // namespace

void Mixture::blend(const Mixture& other, double share) {
    const std::size_t own = components_.size();
    components_.insert(components_.end(), other.components_.begin(), other.components_.end());
    for (std::size_t k = 0; k < components_.size(); ++k) {
        for (Variant& variant : components_[k].variants) variant.share *= k < own ? 1 - share : share;
    }
}

void Mixture::draw(std::size_t count, Stream& stream, Workspace& work) const {
    // The points are sorted by variant, with multinomial counts, so that each variant shapes one range of columns.
    std::vector<std::size_t> ends{0};
    work.scores.resize(count);
    stream.uniform(work.scores);
    double passed = 0;
    for (const Component& component : components_) {
        for (const Variant& variant : component.variants) {
            passed += variant.share;
            ends.push_back(passed < 1 - 1e-12 ? count - rows::count_at_least(work.scores, passed) : count);
        }
    }
    ends.back() = count;
    work.points.reshape(space_->dimension(), count);
    stream.normal(work.points.all());
    std::size_t next = 0;
    for (const Component& component : components_) {
        shape(*space_, component, std::span(ends).subspan(next, component.variants.size() + 1), stream, work);
        next += component.variants.size();
    }
}

void Mixture::density_ratio(const Matrix& points, double log_scale, Matrix& spare, std::span<double> out) const {
    std::size_t widest = 0;
    for (const Component& component : components_) widest = std::max(widest, component.frame.size());
    spare.reshape(widest + 3, points.columns());
    const auto log_ratio = spare[widest];
    const auto term = spare[widest + 1];
    const auto norms = spare[widest + 2];
    bool has_norms = false;
    std::fill(out.begin(), out.end(), 0);
    for (const Component& component : components_) {
        const std::size_t rank = component.frame.size();
        for (std::size_t r = 0; r < rank; ++r) project(component.frame[r], points, 0, spare[r]);
        for (const Variant& variant : component.variants) {
            const double log_volume =
                variant.rest != 1 ? static_cast<double>(space_->continuous() - rank) * std::log(variant.rest) : 0;
            std::fill(log_ratio.begin(), log_ratio.end(), log_scale + std::log(variant.share) - log_volume);
            for (std::size_t r = 0; r < rank; ++r) rows::add_log_density_ratio(variant.laws[r], spare[r], log_ratio);
            if (variant.rest != 1) {
                if (!has_norms) std::fill(norms.begin(), norms.end(), 0);
                for (std::size_t row = 0; !has_norms && row < space_->continuous(); ++row)
                    rows::add_square(1, points[row], norms);
                has_norms = true;
                const double factor = (1 - 1 / (variant.rest * variant.rest)) / 2;
                rows::add(factor, norms, log_ratio);
                for (std::size_t r = 0; r < rank; ++r) rows::add_square(-factor, spare[r], log_ratio);
            }
            for (const Tilt& tilt : variant.tilts) {
                rows::staircase(points[tilt.row], space_->categories(tilt.row).steps, tilt.log_ratios, term);
                rows::add(1, term, log_ratio);
            }
            for (const auto& histogram : variant.histograms) {
                for (const std::size_t row : histogram->rows())
                    histogram->add_log_density_ratio(points[row], log_ratio);
            }
            vector_math::add_exp(log_ratio, out);
        }
    }
}

}  // namespace rarely
