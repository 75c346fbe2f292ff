#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <vector>

#include "common/state_index.hpp"
#include "queueing/clock_tilts.hpp"
#include "queueing/long_services.hpp"
#include "queueing/simulation.hpp"
#include "queueing/waits.hpp"

namespace rarely::models {

/// A table of the importance of each arrangement of customers, without the clocks: the losses to be expected before
/// the network is back to normal. It is what a cross-entropy fit with a tilt for each state would tend to.
struct Guide {
    explicit Guide(const Simulation& simulated) : simulation(simulated), index(simulated.mechanics.share.whole) {}

    /// The row of a state, or of the nearest in the table. `key` is scratch.
    std::size_t row_of(std::span<const double> state, std::vector<double>& key) const;

    const Simulation& simulation;
    /// Higher counts than these are not told apart.
    std::vector<double> cuts;
    StateIndex index;
    std::vector<double> importances;
    double highest = 0;
    /// For each row and event, the factor by which it raises the importance, with what it adds to the answer.
    std::vector<double> gains;
    /// For each of the simulation's clocks, its tilts for ever nearer horizons.
    std::vector<std::deque<ClockTilts>> tilts;
    /// For each row and clock.
    std::vector<const ClockTilts::Tilt*> chosen_tilts;
    std::size_t tilts_in_use = 0;
    /// For the clocks of services, which are the first.
    std::vector<LongServices> long_services;
    std::optional<LongWaits> waits;
};

/// Null where the network is too large for a table.
std::unique_ptr<Guide> make_guide(const Simulation& simulation, Run& run);

/// Draws each event in proportion to its gain, and each time with its tilt.
std::unique_ptr<Steering> steer_by(const Guide& guide, Stream& stream);

}  // namespace rarely::models
