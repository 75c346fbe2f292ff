#pragma once

#include <string>
#include <string_view>

#include "rarely/result.hpp"

namespace rarely {

/// Safe between tags and within quotes.
std::string escape_markup(std::string_view text);

/// `width` is in pixels, of which text takes 12.
std::string chart_svg(const Chart& chart, double width);
/// It must have been laid out.
std::string drawing_svg(Drawing drawing, double width);
/// With places, and without links to vertices that it does not have.
Drawing laid_out(Drawing drawing);

/// Gives the vertices places whose distances follow those along the links.
void lay_out(Drawing& drawing);

}  // namespace rarely
