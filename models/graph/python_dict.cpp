// The dictionary that networkx writes after a link's two nodes.
#include <algorithm>

#include "graph/graph_file.hpp"
#include "rarely/text.hpp"

namespace rarely::models {
namespace {

/// Takes a key or a value: all up to the next colon or comma that stands outside quotes and brackets.
std::string_view take_item(std::string_view& rest) {
    std::size_t at = 0;
    char quote = '\0';
    for (int depth = 0; at < rest.size(); ++at) {
        const char letter = rest[at];
        if (quote != '\0') {
            if (letter == '\\') ++at;
            if (letter == quote) quote = '\0';
            continue;
        }
        if (depth == 0 && (letter == ',' || letter == ':')) break;
        if (letter == '\'' || letter == '"') quote = letter;
        if (letter == '(' || letter == '[' || letter == '{') ++depth;
        if (letter == ')' || letter == ']' || letter == '}') --depth;
    }
    const std::string_view item = trim(rest.substr(0, at));
    rest.remove_prefix(std::min(at, rest.size()));
    return item;
}

/// Without its quotes, or the np.float64( ) in which NumPy shows it.
std::string_view plain(std::string_view item) {
    if (item.starts_with("np.") && item.ends_with(')') && item.find('(') != std::string_view::npos)
        item = item.substr(item.find('(') + 1, item.size() - item.find('(') - 2);
    if (item.size() >= 2 && (item[0] == '\'' || item[0] == '"') && item.back() == item[0])
        return item.substr(1, item.size() - 2);
    return item == "None" ? "" : item;
}

}  // namespace

void parse_python_dict(std::string_view text, GraphFile::Link& link, GraphFile& graph) {
    for (std::string_view rest = text.substr(1, text.size() - 2); !trim(rest).empty();) {
        const std::string_view key = take_item(rest);
        if (!rest.starts_with(':')) graph.fail(link.line, "expected {'name': value, ...}, but found " + excerpt(text));
        rest.remove_prefix(1);
        graph.set(link.attributes, plain(key), plain(take_item(rest)), link.line);
        if (rest.starts_with(',')) rest.remove_prefix(1);
    }
}

}  // namespace rarely::models
