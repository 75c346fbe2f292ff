#pragma once

#include <string>

#include "network/frontier.hpp"

/// Small networks, and their answers by brute force.
namespace rarely::test {

/// It may mix one-way and two-way links.
models::Network random_network(Stream& stream);
/// Adds some of: risks, a demand with fixed and random capacities, and a length limit.
void add_service(models::Network& network, Stream& stream);

/// Sums over every state of the parts and capacities.
models::ExactSolution enumerate(const models::Network& network);

/// A scenario cannot list such links.
bool is_mixed(const models::Network& network);
/// `costs` are of the first links.
std::string scenario_of(const models::Network& network, const std::vector<double>& costs = {});

}  // namespace rarely::test
