#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "process/tilt.hpp"

namespace rarely {

struct Path {
    std::vector<double> state;
    /// The highest score so far.
    double peak = 0;
    /// log(nominal density / the tilt's density) of all its draws, whichever of the two they came from.
    double log_ratio = 0;
};

/// Moves paths within one task.
class Walker final : public Draws {
public:
    enum class From { tilt, nominal };

    /// With `kept_values` above 0 it records each path's draws, up to that many of an input in a band.
    Walker(const ProcessModel& model, const ProcessTilt& tilt, From from, Stream& stream, const Run& run,
           std::size_t kept_values = 0);

    Path begin();
    /// Returns whether the path reached the level before it ended.
    bool advance(Path& path, double level);
    /// Appends the record of the latest path.
    void write(Record& record) const;

    double draw(std::size_t input) override;
    std::size_t choose(std::span<const double> rates) override;

private:
    /// Values are drawn ahead, a block at a time.
    struct Supply {
        static constexpr std::size_t size = 64;
        std::array<double, size> drawn{};
        std::array<double, size> values{};
        std::array<double, size> log_ratios{};
        std::size_t next = size;
    };

    void refill(Supply& supply, std::size_t input);
    double score_of(const Path& path);

    const ProcessModel& model_;
    const ProcessTilt& tilt_;
    From from_;
    Stream& stream_;
    const Run& run_;
    std::size_t kept_values_;
    std::vector<std::unique_ptr<Supply>> supplies_;
    std::vector<BandRecord> records_;
    std::size_t band_ = 0;
    std::size_t highest_band_ = 0;
    std::size_t steps_ = 0;
    double log_ratio_ = 0;
    /// The part of the ratio that is not yet in `log_ratio_`, which saves a logarithm a step.
    double ratio_ = 1;
};

}  // namespace rarely
