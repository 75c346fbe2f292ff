#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <vector>

#include "common/tilted_law.hpp"

namespace rarely::models {

/// The exponential tilts of one source's times. A running time gives the importance the factor exp(theta time left),
/// over the mean of that for a clock which is looked at by chance. The tilt is the one with which the importance does
/// not jump when the time ends, and new times are drawn with it too.
class ClockTilts {
public:
    /// Times count up to `cap`. What a clock has left beyond the event's horizon makes no difference, and so a heavy
    /// tail has tilts too.
    ClockTilts(const Law& law, double cap);
    ClockTilts(const ClockTilts&) = delete;
    ClockTilts& operator=(const ClockTilts&) = delete;

    /// What the end of a time does: the logarithm of its factor on the importance, and whether a new time follows.
    struct Ending {
        double log_gain = 0;
        bool restarts = true;
    };
    struct Root {
        /// The mean rate at which a running time lowers the importance's logarithm: theta, but for the cap.
        double fading = 0;
        /// Against the log gain.
        double slope = 0;
        /// The mean factor of a time that has just begun.
        double fresh = 1;
    };
    Root root(const Ending& ending) const;

    /// One of a fixed set of tilts.
    struct Tilt {
        double theta = 0;
        double cap = 0;
        /// log E exp(theta time left), for a clock that is looked at by chance.
        double log_usual = 0;
        double fading = 0;
        double fresh = 1;
        std::optional<TiltedLaw> law = {};
        /// Among all that are ready to draw from, of whatever source.
        std::size_t number = 0;
    };
    /// The one nearest to the root, made ready to draw from. It counts those that are.
    const Tilt& prepare(const Ending& ending, std::size_t& ready);

private:
    const std::vector<double>& keys(const Ending& ending) const { return log_gains_[ending.restarts ? 1 : 0]; }
    std::size_t above(const Ending& ending) const;

    CellLaw cells_;
    std::vector<Tilt> tilts_;
    /// The log gain of which each tilt is the root, without a restart and with one.
    std::array<std::vector<double>, 2> log_gains_;
};

}  // namespace rarely::models
