#include "static/product_proposal.hpp"

#include "laws/shift_family.hpp"
#include "static/space/moments.hpp"

namespace rarely {

ProductProposal::ProductProposal(const Space& space, bool by_quantiles) : space_(space) {
    for (const Space::Band& band : space.bands()) {
        std::shared_ptr<const Family> family = band.correlated ? nullptr : band.law->family();
        if (by_quantiles) family = std::dynamic_pointer_cast<const InvertibleFamily>(family);
        own_family_.push_back(family != nullptr);
        if (!family) family = std::make_shared<ShiftFamily>();
        families_.insert(families_.end(), band.count, family);
        members_.insert(members_.end(), band.count, family->nominal());
    }
}

void ProductProposal::draw(std::size_t count, Stream& stream, Workspace& work) const {
    work.points.reshape(space_.dimension(), count);
    for (std::size_t row = 0; row < space_.dimension(); ++row)
        families_[row]->draw(members_[row], stream, work.points[row]);
    score(work);
}

void ProductProposal::shape(Workspace& work) const {
    for (std::size_t row = 0; row < space_.dimension(); ++row)
        dynamic_cast<const InvertibleFamily&>(*families_[row]).from_normal(members_[row], work.points[row]);
    score(work);
}

void ProductProposal::score(Workspace& work) const {
    work.inputs.reshape(space_.model().inputs.size(), work.points.columns());
    for (std::size_t b = 0; b < own_family_.size(); ++b) {
        const Space::Band& band = space_.bands()[b];
        if (own_family_[b]) {
            rows::affine(work.points.band(band.row, band.count), 1, 0, work.inputs.band(band.input, band.count));
        } else {
            space_.to_inputs(work.points, band, work.inputs);
        }
    }
    space_.score(work);
}

Matrix ProductProposal::from_scores(Matrix points) const {
    for (std::size_t b = 0; b < own_family_.size(); ++b) {
        const Space::Band& band = space_.bands()[b];
        if (own_family_[b]) band.law->from_normal(points.band(band.row, band.count), points.band(band.row, band.count));
    }
    return points;
}

std::vector<double> ProductProposal::log_ratios(const Matrix& points) const {
    std::vector<double> sums(points.columns());
    for (std::size_t row = 0; row < points.rows(); ++row)
        families_[row]->add_log_ratio(members_[row], points[row], sums);
    return sums;
}

std::vector<double> ProductProposal::update(const Matrix& points, std::span<const double> weights, double smoothing,
                                            Run& run) {
    for_ranges(run, points.rows(), points.columns(), [&](std::size_t first, std::size_t end) {
        for (std::size_t row = first; row < end; ++row) {
            rows::combine(smoothing, families_[row]->update(points[row], weights), 1 - smoothing, members_[row],
                          members_[row]);
        }
    });
    std::vector<double> all;
    for (const Family::Parameters& member : members_) all.insert(all.end(), member.begin(), member.end());
    return all;
}

}  // namespace rarely
