#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <vector>

namespace rarely {

/// The (1 - rarity) quantile of the scores, capped at gamma. Where ties put that at or below the previous level, it is
/// the next score up, which in effect lowers the rarity. There is none when no score lies above the previous level.
inline std::optional<double> next_level(std::span<const double> scores, double rarity, double previous, double gamma) {
    std::vector<double> above;
    std::copy_if(scores.begin(), scores.end(), std::back_inserter(above),
                 [&](double score) { return score > previous; });
    if (above.empty()) return std::nullopt;
    const auto elite =
        std::clamp<std::size_t>(std::lround(rarity * static_cast<double>(scores.size())), 1, above.size());
    const auto level = above.end() - static_cast<std::ptrdiff_t>(elite);
    std::nth_element(above.begin(), level, above.end());
    return std::min(*level, gamma);
}

}  // namespace rarely
