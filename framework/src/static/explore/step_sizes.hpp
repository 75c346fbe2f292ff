#pragma once

#include <span>

#include "static/explore/chains.hpp"

namespace rarely {

/// Beyond this dimension the particles of one run are too few, and too closely related, to describe each row.
inline constexpr std::size_t many_dimensions = 24;

/// The sizes of Crank-Nicolson moves, which adapt from stage to stage (Papaioannou, Betz, Zwirglmaier and Straub).
class StepSizes {
public:
    /// A row that the seeds hold tightly takes smaller steps. So does the direction across a thin, slanting band, which
    /// lets the chains run along it.
    Steps choose(const Matrix& seeds, std::span<const double> weights, double spread) const;
    void adapt(double acceptance);

private:
    double step_for(double sd, double mean) const;

    /// It starts where a first level of one in ten is best served.
    double scale_ = 0.7;
};

}  // namespace rarely
