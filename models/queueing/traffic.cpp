#include <Eigen/LU>

#include "queueing/network.hpp"

namespace rarely::models {

// After Goodman and Massey: saturate the stations that the linear equations overload, then release those that recover.
std::vector<double> solve_traffic(const QueueNetwork& network) {
    const auto size = static_cast<Eigen::Index>(network.stations.size());
    std::vector<bool> saturated(network.stations.size(), false);
    for (bool first = true;; first = false) {
        Eigen::MatrixXd matrix = Eigen::MatrixXd::Identity(size, size);
        Eigen::VectorXd sources = Eigen::VectorXd::Zero(size);
        for (Eigen::Index from = 0; from < size; ++from) {
            const QueueNetwork::Station& station = network.stations[from];
            sources[from] += network.arrival_rate(from);
            for (const QueueNetwork::Route& route : station.routes) {
                const auto to = static_cast<Eigen::Index>(route.to);
                if (to < size && saturated[from]) sources[to] += route.probability * station.most_served();
                if (to < size && !saturated[from]) matrix(to, from) -= route.probability;
            }
        }
        const Eigen::VectorXd rates = matrix.partialPivLu().solve(sources);
        std::vector<bool> next(saturated.size());
        for (Eigen::Index i = 0; i < size; ++i)
            next[i] = (first || saturated[i]) && rates[i] > network.stations[i].most_served();
        if (next == saturated) return {rates.data(), rates.data() + size};
        saturated = std::move(next);
    }
}

}  // namespace rarely::models
