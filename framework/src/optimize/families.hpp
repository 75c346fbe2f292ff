#pragma once

#include <memory>
#include <span>
#include <vector>

#include "rarely/optimize.hpp"

/// What the built-in search families share.
namespace rarely::searches {

using Points = std::span<const std::span<const double>>;

/// A discrete choice is settled once its likeliest value has this probability.
inline constexpr double settled = 0.999;

template <class Derived>
class Copyable : public SearchFamily {
public:
    std::unique_ptr<SearchFamily> clone() const override {
        return std::make_unique<Derived>(static_cast<const Derived&>(*this));
    }

private:
    Copyable() = default;
    friend Derived;
};

/// A range with its start filled in.
struct Coordinate {
    double min = 0;
    double max = 0;
    double mean = 0;
    double sd = 0;
};

/// A family whose numbers can each be changed by themselves, which lets `auto` search along them.
class Separable {
public:
    enum class Kind { real, whole, tied };
    struct Axis {
        Kind kind = Kind::tied;
        Coordinate range = {};
    };

    virtual ~Separable() = default;
    virtual std::vector<Axis> axes() const = 0;
};
/// All are tied unless the family says otherwise.
inline std::vector<Separable::Axis> axes_of(const SearchFamily& family) {
    const auto* separable = dynamic_cast<const Separable*>(&family);
    return separable != nullptr ? separable->axes() : std::vector<Separable::Axis>(family.size());
}

/// Moves a normal law towards the points' weighted mean and standard deviation in one coordinate.
void fit_normal(Points points, std::span<const double> weights, std::size_t index, double smoothing, double& mean,
                double& sd);

/// Independent normal laws, rounded to whole numbers.
Search rounded_normals(const std::vector<Range>& ranges);
/// A normal law with a full covariance, for `auto`.
std::unique_ptr<SearchFamily> adaptive_normal(std::vector<Coordinate> start, bool whole);

/// An index in proportion to its weight.
inline std::size_t pick(std::span<const double> weights, double total, Stream& stream) {
    std::size_t index = 0;
    for (double rest = total * stream.uniform(); index + 1 < weights.size() && (rest -= weights[index]) > 0;) ++index;
    return index;
}

}  // namespace rarely::searches
