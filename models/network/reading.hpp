#pragma once

#include "network/network.hpp"
#include "rarely/scenario.hpp"

namespace rarely::models {

struct LabelledNetwork {
    Network network;
    NetworkLabels labels;
};

LabelledNetwork read_labelled_network(const Node& model);

}  // namespace rarely::models
