#pragma once

#include "queueing/network.hpp"

namespace rarely::models {

struct ReadNetwork {
    /// The stations that customers can come to.
    QueueNetwork network;
    std::vector<std::string> unvisited = {};
    /// The station that the question names, if any. It may be among the unvisited.
    std::optional<std::string> named = {};
};

ReadNetwork read_stations(const Node& model);

}  // namespace rarely::models
