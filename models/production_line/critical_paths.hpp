#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "production_line/delays.hpp"
#include "rarely/levels.hpp"

namespace rarely::models {

/// An order on a line, with its machines' laws. It refers to the machines.
struct Plant {
    Plant(const std::vector<Machine>& machines, const Order& placed)
        : laws(machines.begin(), machines.end()), order(placed) {}

    std::size_t steps() const { return order.parts * laws.size(); }

    std::vector<MachineLaws> laws;
    Order order;
};

struct PathParameters {
    double theta = 0;
    TailCurve curve = {};
    /// The logarithm of a weight for each step onto a machine, and then of one for each blocking step.
    std::vector<double> preferences = {};
};

/// A path's chance is in proportion to the product of its steps' weights and of their mean factors.
std::vector<PathChoice> path_choices(const Plant& plant, std::span<const std::size_t> buffers, const Delays& delays,
                                     std::span<const double> preferences);

/// A proposal for late orders. The finishing time is the longest path through the recursion, so an order is late when
/// some path is long. The proposal draws a path, and delays the steps on it. Its density is a sum over all paths, which
/// the same recursion gives with + for max and * for +.
class CriticalPaths {
public:
    /// The share `indifferent` of the paths has no preference among the machines.
    CriticalPaths(const Plant& plant, std::vector<std::size_t> buffers, const PathParameters& parameters,
                  double indifferent);

    Orders draw(std::size_t count, Stream& stream) const;
    /// Proposal density over nominal density, in each lane.
    std::vector<double> density_ratios(const Orders& orders) const;

private:
    void mark_path(std::size_t lane, std::size_t lanes, std::vector<char>& on_path, Stream& stream) const;
    void add_work(std::size_t m, const std::vector<char>& on_path, Orders& orders, Stream& stream) const;
    void add_failures(std::size_t m, const std::vector<char>& on_path, Orders& orders, Stream& stream) const;

    const Plant& plant_;
    std::vector<std::size_t> buffers_;
    Delays delays_;
    std::vector<AliasTable> work_tables_;
    std::vector<AliasTable> repair_tables_;
    double indifferent_;
    std::vector<PathChoice> preferred_;
    std::vector<PathChoice> unbiased_;
};

/// Climbs to the deadline, fitting the parameters by cross-entropy.
Climb fit_critical_paths(const Plant& plant, const std::vector<std::size_t>& buffers, PathParameters& parameters,
                         const EstimateOptions& options, Run& run);

/// The share of the final proposal's paths that guards against a wrong preference.
inline constexpr double indifferent_share = 0.2;

}  // namespace rarely::models
