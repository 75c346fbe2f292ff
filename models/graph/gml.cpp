// GML, after Himsolt's "GML: a portable graph file format": nested lists of keys and values.
#include <array>
#include <boost/locale/utf.hpp>
#include <charconv>
#include <functional>

#include "common/scanner.hpp"
#include "graph/graph_file.hpp"

namespace rarely::models {
namespace {

/// The character of an entity's name, or 0.
std::uint32_t entity(std::string_view name) {
    // ISO 8859-1's signs and letters, from U+00A0 on.
    constexpr std::array<std::string_view, 96> latin{
        "nbsp",   "iexcl",  "cent",   "pound",  "curren", "yen",    "brvbar", "sect",   "uml",    "copy",   "ordf",
        "laquo",  "not",    "shy",    "reg",    "macr",   "deg",    "plusmn", "sup2",   "sup3",   "acute",  "micro",
        "para",   "middot", "cedil",  "sup1",   "ordm",   "raquo",  "frac14", "frac12", "frac34", "iquest", "Agrave",
        "Aacute", "Acirc",  "Atilde", "Auml",   "Aring",  "AElig",  "Ccedil", "Egrave", "Eacute", "Ecirc",  "Euml",
        "Igrave", "Iacute", "Icirc",  "Iuml",   "ETH",    "Ntilde", "Ograve", "Oacute", "Ocirc",  "Otilde", "Ouml",
        "times",  "Oslash", "Ugrave", "Uacute", "Ucirc",  "Uuml",   "Yacute", "THORN",  "szlig",  "agrave", "aacute",
        "acirc",  "atilde", "auml",   "aring",  "aelig",  "ccedil", "egrave", "eacute", "ecirc",  "euml",   "igrave",
        "iacute", "icirc",  "iuml",   "eth",    "ntilde", "ograve", "oacute", "ocirc",  "otilde", "ouml",   "divide",
        "oslash", "ugrave", "uacute", "ucirc",  "uuml",   "yacute", "thorn",  "yuml"};
    for (const auto& [known, letter] :
         {std::pair{"amp", '&'}, {"quot", '"'}, {"lt", '<'}, {"gt", '>'}, {"apos", '\''}}) {
        if (name == known) return static_cast<std::uint32_t>(letter);
    }
    if (const auto* found = std::find(latin.begin(), latin.end(), name); found != latin.end())
        return static_cast<std::uint32_t>(0xA0 + (found - latin.begin()));
    if (!name.starts_with('#')) return 0;
    const bool hexadecimal = name.starts_with("#x") || name.starts_with("#X");
    std::uint32_t code = 0;
    const auto parsed =
        std::from_chars(name.data() + (hexadecimal ? 2 : 1), name.data() + name.size(), code, hexadecimal ? 16 : 10);
    return parsed.ptr == name.data() + name.size() && boost::locale::utf::is_valid_codepoint(code) ? code : 0;
}

std::string without_entities(std::string_view text) {
    std::string plain;
    for (std::size_t i = 0; i < text.size(); ++i) {
        const std::size_t length = text[i] == '&' ? text.substr(i + 1, 10).find(';') : std::string_view::npos;
        const std::uint32_t code = length != std::string_view::npos ? entity(text.substr(i + 1, length)) : 0;
        if (code == 0) plain += text[i];
        if (code == 0) continue;
        boost::locale::utf::utf_traits<char>::encode(code, std::back_inserter(plain));
        i += length + 1;
    }
    return plain;
}

class GmlReader {
public:
    GmlReader(std::string_view text, GraphFile& graph) : in_(text, graph.name), graph_(graph) {}

    void read() {
        int graphs = 0;
        entries(false, [&](const std::string& key) {
            if (key == "creator" && next() != '[') {
                is_drawing_ = scalar().starts_with("yFiles");
                return;
            }
            if (key != "graph") return skip(0);
            if (++graphs > 1) in_.fail("the file holds a second graph");
            entries(true, [&](const std::string& part) { read_part(part); });
        });
        if (graphs == 0) graph_.fail(0, "this is not GML: there is no 'graph ['");
        for (GraphFile::Link& link : graph_.links) join(link);
    }

private:
    char next() {
        while (in_.peek() == '#') in_.rest_of_line();
        return in_.peek();
    }

    /// Calls `read_value` after each key of a list.
    void entries(bool bracketed, const std::function<void(const std::string&)>& read_value) {
        const std::size_t opened = in_.line();
        if (bracketed && (next(), !in_.accept("["))) in_.fail("expected '['");
        while (next() != '\0') {
            if (bracketed && in_.accept("]")) return;
            const std::string_view key = in_.until(" \t\n\f\v[]\"");
            if (key.empty() || parse_number(key))
                in_.fail("expected a key, but found " + excerpt(key.empty() ? in_.rest().substr(0, 1) : key));
            read_value(lower_case(key));
        }
        if (bracketed) graph_.fail(opened, "the file ends before this '[' is closed");
    }

    std::string scalar() {
        next();
        if (!in_.accept("\"")) {
            const std::string_view word = in_.until(" \t\n\f\v[]");
            if (word.empty()) in_.fail("a key has no value");
            return std::string(word);
        }
        const std::size_t opened = in_.line();
        const std::string_view text = in_.until("\"");
        if (!in_.accept("\"")) graph_.fail(opened, "this quote is never closed");
        return without_entities(text);
    }

    void skip(std::size_t depth) {
        if (depth > max_nesting) in_.fail("lists are nested more than 64 deep");
        if (next() == '[') return entries(true, [&](const std::string& /*key*/) { skip(depth + 1); });
        scalar();
    }

    /// Of the lists within a node or an edge, these keys are kept.
    static bool is_kept(const std::string& list, const std::string& key) {
        if (list == "failure") return true;
        return list == "graphics" &&
               (key == "x" || key == "y" || key == "arrow" || key == "sourcearrow" || key == "targetarrow");
    }

    void read_attribute(const std::string& key, Attributes& attributes) {
        const std::string value = scalar();
        const bool matters = key == "id" || key == "source" || key == "target" || key == "failure";
        if (matters && !attribute(attributes, key).empty()) in_.fail("the key " + excerpt(key) + " is repeated");
        graph_.set(attributes, key, value, in_.line());
    }

    Attributes record() {
        Attributes attributes;
        entries(true, [&](const std::string& key) {
            if (next() != '[') return read_attribute(key, attributes);
            entries(true, [&](const std::string& inner) {
                if (key == "failure" && inner != "mtbf" && inner != "mttr")
                    in_.fail("a failure is a number, or a list of mtbf and mttr");
                is_kept(key, inner) && next() != '[' ? read_attribute(inner, attributes) : skip(0);
            });
        });
        return attributes;
    }

    /// Removes the attribute.
    static std::string take(Attributes& attributes, std::string_view key) {
        std::string value(attribute(attributes, key));
        std::erase_if(attributes, [&](const auto& entry) { return entry.first == key; });
        return value;
    }

    std::string take_required(Attributes& attributes, const std::string& key, std::size_t line) const {
        if (attribute(attributes, key).empty()) graph_.fail(line, "the key '" + key + "' is missing");
        return take(attributes, key);
    }

    /// An edge may come before its nodes, and before `directed`.
    void join(GraphFile::Link& link) {
        const auto end = [&](const char* key) {
            const std::string id = take_required(link.attributes, key, link.line);
            if (const auto node = graph_.find(id)) return *node;
            const auto number = parse_number(id);
            if (!number || !by_number_.contains(*number))
                graph_.fail(link.line, "this edge names " + excerpt(id) + ", which is no node's id");
            return by_number_[*number];
        };
        link.from = end("source");
        link.to = end("target");
        const std::string arrow = take(link.attributes, "arrow");
        const auto has_head = [&](const char* key, const char* side) {
            const std::string head = take(link.attributes, key);
            return (!head.empty() && head != "none") || arrow == side || arrow == "both";
        };
        const bool at_from = has_head("sourcearrow", "first");
        const bool at_to = has_head("targetarrow", "last");
        if (directed_)
            is_drawing_ || !arrow.empty() ? link.follow_arrows(at_from, at_to) : link.follow_arrows(false, true);
    }

    void read_node(std::size_t line) {
        Attributes attributes = record();
        const std::string id = take_required(attributes, "id", line);
        if (graph_.find(id)) graph_.fail(line, "a second node has the id " + excerpt(id));
        const std::size_t index = graph_.vertex(id, line);
        if (const auto number = parse_number(id)) by_number_.emplace(*number, index);
        graph_.vertices[index].is_group = parse_number(take(attributes, "isgroup")) == 1.0;
        graph_.vertices[index].attributes = std::move(attributes);
    }

    void read_part(const std::string& key) {
        const std::size_t line = in_.line();
        if (key == "directed") {
            const std::string word = lower_case(scalar());
            if (!parse_number(word) && word != "true" && word != "false")
                in_.fail("directed is 0 or 1, not " + excerpt(word));
            directed_ = word != "false" && parse_number(word) != 0.0;
        } else if (key == "node") {
            read_node(line);
        } else if (key == "edge") {
            graph_.add({.line = line, .attributes = record()});
        } else {
            skip(0);
        }
    }

    Scanner in_;
    GraphFile& graph_;
    /// Ids are numbers, so 01 and +1 are both 1.
    std::unordered_map<double, std::size_t> by_number_;
    bool directed_ = false;
    /// yEd calls every graph directed, and shows each link's direction by its arrowheads.
    bool is_drawing_ = false;
};

}  // namespace

void parse_gml(std::string_view text, GraphFile& graph) { GmlReader(text, graph).read(); }

}  // namespace rarely::models
