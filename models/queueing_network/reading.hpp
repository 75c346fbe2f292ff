#pragma once

#include "queueing_network/jackson.hpp"
#include "rarely/scenario.hpp"

namespace rarely::models {

struct ReadJackson {
    /// The stations that customers can come to.
    Jackson network;
    std::vector<std::string> unvisited;
    /// "the total", or a station's name. The watched station may be among the unvisited.
    std::string watched_name;
    bool watches_unvisited = false;
};

ReadJackson read_jackson(const Node& model);

}  // namespace rarely::models
