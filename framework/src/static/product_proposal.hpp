#pragma once

#include "laws/invertible_family.hpp"
#include "static/space/space.hpp"

namespace rarely {

/// One member of each input's family. A row of its points is the input itself where the law has a family, and the
/// normal score otherwise.
class ProductProposal {
public:
    /// With `by_quantiles`, a family that is not invertible gives way to a shift of the normal score.
    ProductProposal(const Space& space, bool by_quantiles);

    /// Both fill and score the workspace's points. The second turns standard normal ones into the members' own.
    void draw(std::size_t count, Stream& stream, Workspace& work) const;
    void shape(Workspace& work) const;

    /// Points in the inputs' normal scores, as its own.
    Matrix from_scores(Matrix points) const;
    std::vector<double> log_ratios(const Matrix& points) const;
    /// Returns the new parameters.
    std::vector<double> update(const Matrix& points, std::span<const double> weights, double smoothing, Run& run);

private:
    void score(Workspace& work) const;

    const Space& space_;
    std::vector<bool> own_family_;
    std::vector<std::shared_ptr<const Family>> families_;
    std::vector<Family::Parameters> members_;
};

}  // namespace rarely
