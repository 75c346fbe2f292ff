#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "numeric/matrix.hpp"
#include "rarely/stream.hpp"
#include "static/space/axes.hpp"

namespace rarely {

/// Neighbouring columns of a matrix.
struct Columns {
    Matrix& matrix;
    std::size_t first = 0;
    std::size_t count = 0;

    std::span<double> operator[](std::size_t row) const { return matrix[row].subspan(first, count); }
    Columns part(std::size_t from, std::size_t to) const { return {matrix, first + from, to - from}; }
};

/// A law of normal scores for importance sampling. Tasks use it from several threads at once.
class Proposal {
public:
    virtual ~Proposal() = default;

    /// Turns standard normal points into a sample of this law. It may be stratified, and so serves only as a whole.
    virtual void shape(const Columns& points, Stream& stream) const = 0;
    /// sum += exp(log_scale) * its density / the standard normal density. With the answer as the scale, that is near 1
    /// where it matters.
    virtual void add_density_ratio(const Matrix& points, double log_scale, std::span<double> sum) const = 0;
    /// Roughly the multiplications that the two take for each point.
    virtual double cost() const = 0;
    virtual std::size_t components() const { return 1; }

    /// Fills the matrix, whose shape is given.
    void draw(Stream& stream, Matrix& points) const;
    /// log(nominal density / its density) at each point, for points whose weight is near exp(log_scale).
    std::vector<double> log_ratios(const Matrix& points, double log_scale) const;
};

using SharedProposal = std::shared_ptr<const Proposal>;

/// What an exponential or a logarithm costs, in multiplications.
inline constexpr double cost_of_exp = 20;

struct Ingredient {
    double share = 0;
    SharedProposal proposal;
};

/// The shares are scaled to sum to 1.
SharedProposal mixture_of(std::vector<Ingredient> ingredients);

struct Factor {
    Rows rows;
    SharedProposal proposal;
};

/// Independent laws for disjoint sets of rows. The other rows keep their own law, so without factors it is the nominal.
SharedProposal product_of(std::vector<Factor> factors);

/// Splits `count` by shares that sum to 1, rounding at random: share k gets the numbers from element k up to element
/// k + 1.
std::vector<std::size_t> split_by_shares(std::span<const double> shares, std::size_t count, Stream& stream);

/// Moves uniform variates into as many equal strata of (0, width), one into each.
void stratify(std::span<double> uniforms, double width = 1);

}  // namespace rarely
