#pragma once

#include <cstddef>
#include <vector>

#include "queueing_network/jackson.hpp"

namespace rarely::models {

/// The stationary law of a stable network, and the network that runs its paths backwards (Kelly).
class ProductForm {
public:
    ProductForm(const Jackson& network, std::vector<double> traffic);

    const Jackson& reversed() const { return reversed_; }
    /// The logarithm of the mean count of times that the level is reached from below, in one busy period.
    double log_crossings() const { return log_crossings_; }
    double load(std::size_t station) const { return traffic_[station] / network_.stations[station].capacity(); }
    double mean_count(std::size_t station) const;
    /// The state just before a typical such crossing.
    void draw_entrance(Stream& stream, Counts& counts) const;

private:
    double log_weight(std::size_t station, std::size_t count) const;
    void convolve();
    /// Of the `total` customers at this station and those before it.
    std::size_t draw_count(std::size_t station, std::size_t total, Stream& stream) const;

    const Jackson& network_;
    std::vector<double> traffic_;
    Jackson reversed_;
    /// For each station, log w(n) up to its count of servers; beyond that w is geometric.
    std::vector<std::vector<double>> log_weights_;
    std::vector<double> log_loads_;
    std::vector<double> log_sums_;
    /// For each station, the convolution of its weights with those of the stations before it, in logarithms.
    std::vector<std::vector<double>> log_convolutions_;
    /// The terms of those in which all its servers are busy.
    std::vector<std::vector<double>> log_geometric_parts_;
    double log_crossings_ = 0;
};

}  // namespace rarely::models
