#pragma once

#include <fmt/core.h>

#include <cmath>
#include <string_view>

#include "rarely/error.hpp"

namespace rarely::laws {

/// It knows no file or line, so a reader adds them.
class BadParameter : public InputError {
public:
    using InputError::InputError;
};

inline void require_finite(double value, std::string_view name) {
    if (!std::isfinite(value)) throw BadParameter(fmt::format("{} must be a finite number, not {}", name, value));
}

inline void require_positive(double value, std::string_view name) {
    require_finite(value, name);
    if (value <= 0) throw BadParameter(fmt::format("{} must be above 0, not {}", name, value));
}

inline void require_range(double min, double max) {
    require_finite(max - min, "max - min");
    if (min >= max) throw BadParameter(fmt::format("min ({}) must be below max ({})", min, max));
}

}  // namespace rarely::laws
