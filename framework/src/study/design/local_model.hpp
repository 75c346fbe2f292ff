#pragma once

#include <span>
#include <vector>

#include "study/design/trials.hpp"

namespace rarely {

/// A quadratic through the responses around a centre, by Bayesian least squares. Each point's variance is that of its
/// noise plus that of a cubic remainder, so near points count most, and far ones help only while the surface is smooth.
class LocalModel {
public:
    struct Point {
        Design design;
        Response response;
    };

    /// `roughness` is the remainder's size at a distance of 1, over the usual slope. At least one point is needed.
    LocalModel(std::span<const Point> points, Design centre, double roughness);
    /// With the roughness under which the points are likeliest.
    static LocalModel fitted(std::span<const Point> points, const Design& centre);

    double at(const Design& design) const;
    /// The standard deviation of the value at the centre.
    double error() const { return error_; }
    /// The length of the gradient there.
    double slope() const;
    double roughness() const { return roughness_; }

private:
    Design centre_;
    double roughness_;
    /// The value, the gradient, and the factors of the products.
    std::vector<double> coefficients_;
    double error_ = 0;
    double log_likelihood_ = 0;
};

/// The trials whose response is finite.
std::vector<LocalModel::Point> points_of(const DesignTrials& trials);

}  // namespace rarely
