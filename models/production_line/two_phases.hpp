#pragma once

#include "rarely/distribution.hpp"

namespace rarely::models {

/// The time for a part, repairs included, where work, life and repair are exponential with these rates. It is itself
/// exponential, with a fast rate or a slow one.
Distribution two_phase_time(double rate, double failure_rate, double repair_rate);

}  // namespace rarely::models
