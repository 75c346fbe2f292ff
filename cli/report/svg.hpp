#pragma once

#include <string>
#include <string_view>

#include "rarely/result.hpp"

namespace rarely::cli {

/// Safe between tags and within quotes.
std::string escape_markup(std::string_view text);

std::string chart_svg(const Chart& chart);
std::string drawing_svg(Drawing drawing);

/// Gives the vertices places whose distances follow those along the links.
void lay_out(Drawing& drawing);

}  // namespace rarely::cli
