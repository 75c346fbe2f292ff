#pragma once

#include <optional>

#include "queueing/mechanics.hpp"

namespace rarely::models {

/// The share lost in an exponential network that loses its overflow, whatever its size. It is absent for any other
/// network, and where the same network without limits says too little about this one.
std::optional<Result> sample_by_coupling(const Mechanics& mechanics, const EstimateOptions& options, Run& run);

}  // namespace rarely::models
