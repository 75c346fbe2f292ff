#pragma once

#include "laws/invertible_family.hpp"
#include "numeric/rows.hpp"
#include "rarely/distribution.hpp"

namespace rarely {

/// A normal score with a free mean. Freeing its variance too would let it fall below 1/2, where weights lose theirs.
class ShiftFamily : public InvertibleFamily {
public:
    Parameters nominal() const override { return {0}; }

    void draw(const Parameters& member, Stream& stream, std::span<double> x) const override {
        stream.normal(x);
        rows::affine(x, 1, member[0], x);
    }

    void from_normal(const Parameters& member, std::span<double> x) const override { rows::affine(x, 1, member[0], x); }

    void add_log_ratio(const Parameters& member, std::span<const double> x, std::span<double> sum) const override {
        rows::add(-member[0], x, sum);
        rows::affine(sum, 1, member[0] * member[0] / 2, sum);
    }

    Parameters update(std::span<const double> x, std::span<const double> weights) const override {
        return {rows::dot(x, weights)};
    }
};

}  // namespace rarely
