#include "queueing_network/product_form.hpp"

#include <bit>
#include <cmath>

#include "common/log_add.hpp"

namespace rarely::models {

ProductForm::ProductForm(const Jackson& network, std::vector<double> traffic)
    : network_(network), traffic_(std::move(traffic)), reversed_(network) {
    double arrivals = 0;
    for (Jackson::Station& station : reversed_.stations) station = {0, station.service_rate, station.servers};
    for (std::size_t i = 0; i < traffic_.size(); ++i) {
        const Jackson::Station& station = network.stations[i];
        arrivals += station.arrival_rate;
        if (station.arrival_rate > 0)
            reversed_.stations[i].routes.push_back({network.outside(), station.arrival_rate / traffic_[i]});
        for (const auto& [to, probability] : station.routes) {
            if (to == network.outside()) reversed_.stations[i].arrival_rate = traffic_[i] * probability;
            if (to != network.outside())
                reversed_.stations[to].routes.push_back({i, traffic_[i] * probability / traffic_[to]});
        }
        std::vector<double>& logs = log_weights_.emplace_back(1, 0.0);
        double log_sum = -HUGE_VAL;
        for (std::size_t n = 1; n <= station.servers; ++n) {
            log_sum = log_add(log_sum, logs.back());
            logs.push_back(logs.back() + std::log(traffic_[i] / station.rate_with(n)));
        }
        log_loads_.push_back(std::log(load(i)));
        log_sums_.push_back(log_add(log_sum, logs.back() - std::log1p(-load(i))));
    }
    if (!network.watched) {
        convolve();
        log_crossings_ = log_convolutions_.back().back();
        return;
    }
    const std::size_t watched = *network.watched;
    double leaving = 0;
    for (const auto& [to, probability] : network.stations[watched].routes) leaving += to != watched ? probability : 0;
    log_crossings_ = log_weight(watched, network.level) +
                     std::log(network.stations[watched].rate_with(network.level) * leaving / arrivals);
    for (std::size_t i = 0; i < traffic_.size(); ++i) log_crossings_ += i != watched ? log_sums_[i] : 0;
}

double ProductForm::log_weight(std::size_t station, std::size_t count) const {
    const std::size_t servers = log_weights_[station].size() - 1;
    return count <= servers ? log_weights_[station][count]
                            : log_weights_[station].back() + static_cast<double>(count - servers) * log_loads_[station];
}

// Buzen's algorithm, with the geometric part of each sum carried from one count to the next.
void ProductForm::convolve() {
    std::vector<double> before(network_.level, -HUGE_VAL);
    before[0] = 0;
    for (std::size_t i = 0; i < traffic_.size(); ++i) {
        const std::size_t servers = network_.stations[i].servers;
        std::vector<double>& now = log_convolutions_.emplace_back();
        std::vector<double>& geometric_parts = log_geometric_parts_.emplace_back();
        double geometric = -HUGE_VAL;
        for (std::size_t total = 0; total < network_.level; ++total) {
            if (total >= servers)
                geometric = log_add(geometric + log_loads_[i], log_weights_[i].back() + before[total - servers]);
            geometric_parts.push_back(geometric);
            double sum = geometric;
            for (std::size_t n = 0; n < std::min(servers, total + 1); ++n)
                sum = log_add(sum, log_weights_[i][n] + before[total - n]);
            now.push_back(sum);
        }
        before = now;
    }
}

double ProductForm::mean_count(std::size_t station) const {
    const double waiting =
        std::exp(log_weights_[station].back() - log_sums_[station]) * load(station) / std::pow(1 - load(station), 2);
    return traffic_[station] / network_.stations[station].service_rate + waiting;
}

// The states in which k or more customers wait there weigh load^k times the geometric part at total - k. So the count
// of those who wait is found by halving.
std::size_t ProductForm::draw_count(std::size_t station, std::size_t total, Stream& stream) const {
    const std::size_t servers = network_.stations[station].servers;
    const double log_all = log_convolutions_[station][total];
    double rest = stream.uniform();
    for (std::size_t n = 0; n < servers; ++n) {
        rest -= std::exp(log_weight(station, n) + log_convolutions_[station - 1][total - n] - log_all);
        if (n == total || rest <= 0) return n;
    }
    const std::vector<double>& log_tails = log_geometric_parts_[station];
    const double log_mark = log_tails[total] + std::log(stream.uniform());
    const auto reaches = [&](std::size_t waiting) {
        return static_cast<double>(waiting) * log_loads_[station] + log_tails[total - waiting] >= log_mark;
    };
    std::size_t waiting = 0;
    for (std::size_t step = std::bit_floor(total); step > 0; step /= 2)
        waiting += servers + waiting + step <= total && reaches(waiting + step) ? step : 0;
    return servers + waiting;
}

void ProductForm::draw_entrance(Stream& stream, Counts& counts) const {
    if (!network_.watched) {
        std::size_t left = network_.level - 1;
        for (std::size_t i = counts.size(); i-- > 1; left -= counts[i]) {
            counts[i] = draw_count(i, left, stream);
        }
        counts[0] = left;
        return;
    }
    for (std::size_t i = 0; i < counts.size(); ++i) {
        const std::size_t servers = network_.stations[i].servers;
        double rest = stream.uniform();
        for (counts[i] = 0; counts[i] < servers && (rest -= std::exp(log_weights_[i][counts[i]] - log_sums_[i])) > 0;)
            ++counts[i];
        if (counts[i] == servers) counts[i] += static_cast<std::size_t>(std::log(stream.uniform()) / log_loads_[i]);
    }
    // The customer whose arrival was the crossing goes back to where it came from.
    const std::size_t watched = *network_.watched;
    counts[watched] = network_.level - 1;
    const auto& routes = reversed_.stations[watched].routes;
    double rest = 0;
    for (const auto& route : routes) rest += route.to != watched ? route.probability : 0;
    rest *= stream.uniform();
    for (const auto& route : routes) {
        if (route.to == watched) continue;
        rest -= route.probability;
        if (rest > 0) continue;
        if (route.to != network_.outside()) ++counts[route.to];
        return;
    }
}

}  // namespace rarely::models
