#pragma once

#include "rarely/distribution.hpp"

namespace rarely {

/// A family whose members can also be had at given quantiles, as a quadrature rule needs them.
class InvertibleFamily : public Family {
public:
    /// Turns standard normal scores into the member's values of the same rank.
    virtual void from_normal(const Parameters& member, std::span<double> x) const = 0;
};

}  // namespace rarely
