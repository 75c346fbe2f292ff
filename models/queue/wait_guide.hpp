#pragma once

#include <cstddef>
#include <vector>

#include "queue/queue.hpp"

namespace rarely::models {

/// The integral of the service law's survival function from x to infinity, to about eight digits.
class IntegratedTail {
public:
    IntegratedTail(const Law& service, double reach);

    double operator()(double x) const;
    /// The same by linear interpolation, its inverse, and its slope: a law that is nearly right and quick to draw from.
    double rough(double x) const;
    double rough_inverse(double integral) const;
    double rough_density(double x) const;

private:
    std::size_t cell_of(double x) const;
    double between(double from, double to) const;

    const Law& service_;
    double first_;
    std::vector<double> nodes_;
    std::vector<double> integrals_;
};

/// A rough P(wait > x), from the Pollaczek-Khinchine equation on a grid. It only steers the sampling.
class WaitGuide {
public:
    WaitGuide(const Queue& queue, const IntegratedTail& tail);

    double operator()(double x) const;

private:
    const IntegratedTail& tail_;
    double step_;
    std::vector<double> logs_;
};

}  // namespace rarely::models
