#pragma once

/// How far out a law's tail can be followed before its probability underflows, at about 1e-300.
namespace rarely::models {

inline constexpr double max_score = 37;
inline constexpr double max_hazard = 690;

}  // namespace rarely::models
