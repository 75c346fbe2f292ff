#pragma once

#include "queueing/network.hpp"

namespace rarely::models {

/// Adds the stations' loads, the bottleneck and the drawing.
void report_loads(const QueueNetwork& network, const std::vector<std::string>& unvisited, Result& result);
/// Its rows are still to be added.
Table times_table(std::string note);
/// Adds where each station's time goes, from a short plain simulation. It doubts the result if a queue keeps growing.
void report_times(const QueueNetwork& network, Result& result, Run& run);

}  // namespace rarely::models
