#include <unordered_map>

#include "graph/graph_file.hpp"
#include "rarely/text.hpp"

namespace rarely::models {
namespace {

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

std::string lookalike_warning(const GraphFile& graph) {
    std::unordered_map<std::string, std::size_t> seen;
    for (std::size_t node = 0; node < graph.vertices.size(); ++node) {
        const auto [first, fresh] = seen.emplace(skeleton(graph.vertices[node].id), node);
        if (fresh) continue;
        return excerpt(graph.vertices[first->second].id) + " and " + excerpt(graph.vertices[node].id) +
               " look alike, but were read as two nodes. If they are one, spell them the same.";
    }
    return "";
}

}  // namespace rarely::models
