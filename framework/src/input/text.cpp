#include "rarely/text.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

namespace rarely {
namespace {

/// Insertions, deletions, replacements and swaps of neighbours.
std::size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector<std::vector<std::size_t>> cost(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
    for (std::size_t i = 0; i <= a.size(); ++i) {
        for (std::size_t j = 0; j <= b.size(); ++j) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            cost[i][j] =
                std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1, cost[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    }
    return cost[a.size()][b.size()];
}

}  // namespace

std::string_view trim(std::string_view text) {
    for (std::size_t before = 0; before != text.size();) {
        before = text.size();
        for (const std::string_view blank : {" ", "\t", "\n", "\r", "\u00A0"}) {
            while (text.starts_with(blank)) text.remove_prefix(blank.size());
            while (text.ends_with(blank)) text.remove_suffix(blank.size());
        }
    }
    return text;
}

std::string lower_case(std::string_view text) {
    std::string lower(text);
    for (char& letter : lower) {
        if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
    }
    return lower;
}

std::optional<double> parse_number(std::string_view text) {
    constexpr std::string_view typographic_minus = "\u2212";
    text = trim(text);
    const bool percentage = text.ends_with('%');
    if (percentage) text = trim(text.substr(0, text.size() - 1));
    const bool negative = text.starts_with('-') || text.starts_with(typographic_minus);
    if (negative || text.starts_with('+'))
        text.remove_prefix(text.starts_with(typographic_minus) ? typographic_minus.size() : 1);
    if (text.empty() || text.starts_with('-')) return std::nullopt;
    // Moving the exponent gives 0.1% the very digits of 0.001, which a division would not.
    if (percentage && text.find_first_of("eE%") == std::string_view::npos) {
        return parse_number((negative ? "-" : "") + std::string(text) + "e-2");
    }
    double value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) return std::nullopt;
    return (negative ? -value : value) / (percentage ? 100 : 1);
}

std::string excerpt(std::string_view text) {
    std::size_t length = std::min<std::size_t>(text.size(), 60);
    while (length > 0 && length < text.size() && (text[length] & 0xC0) == 0x80) --length;
    std::string shown(text.substr(0, length));
    std::replace_if(shown.begin(), shown.end(), [](unsigned char letter) { return letter < ' '; }, ' ');
    return "'" + shown + (length < text.size() ? "...'" : "'");
}

std::string suggestion(std::string_view word, const std::vector<std::string>& known) {
    if (word.size() > 100) return "";
    const std::string lower = lower_case(word);
    const std::string* best = nullptr;
    std::size_t least = std::max<std::size_t>(1, word.size() / 3) + 1;
    for (const std::string& candidate : known) {
        if (candidate.size() > word.size() + least) continue;
        const std::size_t distance = edit_distance(lower, lower_case(candidate));
        if (distance < least) {
            least = distance;
            best = &candidate;
        }
    }
    return best != nullptr ? "; did you mean '" + *best + "'?" : "";
}

}  // namespace rarely
