#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "process/tilt.hpp"

namespace rarely {

/// Moves a process under a tilt. The importance that it gives is a factor on the ladder.
class Walker : public Steering, private Draws {
public:
    Walker(const ProcessModel& model, const ProcessTilt& tilt, Stream& stream);

    double take_up(std::span<const double> state) override;
    Move move(std::span<double> state) override;

protected:
    /// Hears of each decision: the option taken, and the weights of all, whose sum is `total`.
    virtual void decided(std::size_t /*decision*/, std::size_t /*option*/, std::span<const double> /*weights*/,
                         double /*total*/) {}
    std::span<const Bands::Band> bands() const { return bands_; }

private:
    /// Values of one range of a law are drawn ahead, a block at a time.
    struct Supply {
        std::array<double, 16> values{};
        std::size_t left = 0;
    };

    double draw(std::size_t input) override;
    std::size_t choose(std::span<const double> rates) override;
    std::size_t decide(std::size_t decision, std::span<const double> chances, double sum);
    void refill(Supply& supply, std::size_t input, std::size_t range);

    const ProcessModel& model_;
    const ProcessTilt& tilt_;
    Stream& stream_;
    std::vector<Bands::Band> bands_;
    /// For each axis, the factors of the band that the state is in.
    std::vector<const double*> factors_;
    std::vector<double> weights_;
    std::vector<Supply> supplies_;
    double ratio_ = 1;
};

}  // namespace rarely
