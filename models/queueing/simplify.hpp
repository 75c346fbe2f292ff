#pragma once

#include "queueing/network.hpp"

namespace rarely::models {

/// The stations that are marked, in their order. Routes to the others lead outside.
QueueNetwork keep_stations(const QueueNetwork& network, const std::vector<bool>& kept);

/// Why what is asked for can never happen, as a sentence.
std::optional<std::string> why_impossible(const QueueNetwork& network);

/// A network with the same loss, without the stations that have no bearing on it, and without those whose customers
/// leave them as a Poisson stream (Burke, Jackson).
QueueNetwork simplify_losses(QueueNetwork network);

}  // namespace rarely::models
