#include "graph/doubts.hpp"

#include <algorithm>
#include <unordered_map>

#include "rarely/text.hpp"

namespace rarely::models {
namespace {

/// Each name of a dead end is held against all others, so only this many pairs are tried.
constexpr std::size_t max_comparisons = 200'000;
/// Short names differ by a letter on purpose.
constexpr std::size_t least_letters = 4;

std::string without_digits(std::string name) {
    std::erase_if(name, [](char letter) { return letter >= '0' && letter <= '9'; });
    return name;
}

/// A name without its letter case, blanks and final full stop. An accented Latin letter becomes '?', whether it is
/// stored as one character or as a letter and a combining mark.
std::string skeleton(const std::string& name) {
    const std::string lower = lower_case(name);
    std::string bones;
    for (std::size_t i = 0; i < lower.size(); ++i) {
        const auto byte = static_cast<unsigned char>(lower[i]);
        if (byte == 0xCC && !bones.empty()) bones.pop_back();
        if (byte == 0xCC || (byte >= 0xC3 && byte <= 0xC5)) {
            bones += '?';
            ++i;
        } else if (byte != ' ' && (byte != '.' || i + 1 < lower.size())) {
            bones += lower[i];
        }
    }
    return bones;
}

}  // namespace

void warn_of_lookalikes(const GraphFile& graph, const Node& where) {
    std::unordered_map<std::string, std::size_t> seen;
    for (std::size_t node = 0; node < graph.vertices.size(); ++node) {
        const auto [first, fresh] = seen.emplace(skeleton(graph.vertices[node].id), node);
        if (fresh) continue;
        return where.warn(excerpt(graph.vertices[first->second].id) + " and " + excerpt(graph.vertices[node].id) +
                          " look alike, but were read as two nodes; if they are one, spell them the same");
    }
}

void warn_of_misspelt_dead_end(const GraphFile& graph, const std::vector<bool>& meant, const Node& where) {
    std::vector<std::size_t> degrees(graph.vertices.size());
    for (const GraphFile::Link& link : graph.links) {
        ++degrees[link.from];
        ++degrees[link.to];
    }
    std::size_t comparisons = 0;
    for (std::size_t node = 0; node < degrees.size(); ++node) {
        const std::string& id = graph.vertices[node].id;
        const std::string letters = without_digits(id);
        if (degrees[node] != 1 || meant[node] || letters.size() < least_letters) continue;
        comparisons += degrees.size();
        if (comparisons > max_comparisons) return;
        std::vector<std::string> others;
        for (const GraphFile::Vertex& other : graph.vertices) {
            // "Site A" and "Site B" differ on purpose too.
            const bool siblings = id.size() > 2 &&
                                  std::string_view(" _-").find(id[id.size() - 2]) != std::string_view::npos &&
                                  other.id.starts_with(id.substr(0, id.size() - 1));
            if (!siblings && skeleton(without_digits(other.id)) != skeleton(letters)) others.push_back(other.id);
        }
        if (const std::string hint = suggestion(id, others); !hint.empty())
            return where.warn("the node " + excerpt(id) + " is a dead end that only one link names" + hint);
    }
}

void warn_if_listed_twice(const GraphFile& graph, const Node& where) {
    std::vector<std::pair<std::size_t, std::size_t>> rising;
    std::vector<std::pair<std::size_t, std::size_t>> falling;
    for (const GraphFile::Link& link : graph.links) {
        if (link.from != link.to)
            (link.from < link.to ? rising : falling).emplace_back(std::minmax(link.from, link.to));
    }
    if (rising.size() < 2 || rising.size() != falling.size()) return;
    std::sort(rising.begin(), rising.end());
    std::sort(falling.begin(), falling.end());
    if (rising == falling) {
        where.warn(
            "every link appears once from each end, and counts as two parallel links; if each pair is one link, "
            "list it once");
    }
}

}  // namespace rarely::models
