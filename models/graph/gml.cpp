// GML, after Himsolt's "GML: a portable graph file format": nested lists of keys and values.
#include <array>
#include <boost/locale/utf.hpp>
#include <charconv>
#include <functional>

#include "common/scanner.hpp"
#include "graph/graph_file.hpp"

namespace rarely::models {
namespace {

constexpr std::size_t max_depth = 64;

/// The character of an entity's name, or 0.
std::uint32_t entity(std::string_view name) {
    // ISO 8859-1's letters, from U+00C0 on.
    constexpr std::array<std::string_view, 64> latin{
        "Agrave", "Aacute", "Acirc",  "Atilde", "Auml",   "Aring",  "AElig",  "Ccedil", "Egrave", "Eacute", "Ecirc",
        "Euml",   "Igrave", "Iacute", "Icirc",  "Iuml",   "ETH",    "Ntilde", "Ograve", "Oacute", "Ocirc",  "Otilde",
        "Ouml",   "times",  "Oslash", "Ugrave", "Uacute", "Ucirc",  "Uuml",   "Yacute", "THORN",  "szlig",  "agrave",
        "aacute", "acirc",  "atilde", "auml",   "aring",  "aelig",  "ccedil", "egrave", "eacute", "ecirc",  "euml",
        "igrave", "iacute", "icirc",  "iuml",   "eth",    "ntilde", "ograve", "oacute", "ocirc",  "otilde", "ouml",
        "divide", "oslash", "ugrave", "uacute", "ucirc",  "uuml",   "yacute", "thorn",  "yuml"};
    for (const auto& [known, letter] :
         {std::pair{"amp", '&'}, {"quot", '"'}, {"lt", '<'}, {"gt", '>'}, {"apos", '\''}}) {
        if (name == known) return static_cast<std::uint32_t>(letter);
    }
    if (const auto* found = std::find(latin.begin(), latin.end(), name); found != latin.end())
        return static_cast<std::uint32_t>(0xC0 + (found - latin.begin()));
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

class Reader {
public:
    Reader(std::string_view text, GraphFile& graph) : in_(text, graph.name), graph_(graph) {}

    void read() {
        int graphs = 0;
        entries(false, [&](const std::string& key) {
            if (key != "graph") return skip(0);
            if (++graphs > 1) in_.fail("the file holds a second graph");
            entries(true, [&](const std::string& part) { read_part(part); });
        });
        if (graphs == 0) graph_.fail(0, "this is not GML: there is no 'graph ['");
        for (std::size_t i = 0; i < declared_.size(); ++i) {
            if (!declared_[i])
                graph_.fail(graph_.vertices[i].line,
                            "this edge names " + excerpt(graph_.vertices[i].id) + ", which is no node's id");
        }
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
        if (depth > max_depth) in_.fail("lists are nested more than 64 deep");
        if (next() == '[') return entries(true, [&](const std::string& /*key*/) { skip(depth + 1); });
        scalar();
    }

    Attributes record() {
        Attributes attributes;
        entries(true, [&](const std::string& key) {
            if (next() != '[') {
                const std::string value = scalar();
                const bool matters = key == "id" || key == "source" || key == "target" || key == "failure";
                if (matters && !attribute(attributes, key).empty())
                    in_.fail("the key " + excerpt(key) + " is repeated");
                return graph_.set(attributes, key, value, in_.line());
            }
            entries(true, [&](const std::string& inner) {
                if (key != "graphics" || (inner != "x" && inner != "y") || next() == '[') return skip(0);
                graph_.set(attributes, inner, scalar(), in_.line());
            });
        });
        return attributes;
    }

    std::size_t vertex(const Attributes& attributes, const char* key, std::size_t line) {
        if (attribute(attributes, key).empty()) graph_.fail(line, std::string("the key '") + key + "' is missing");
        const std::size_t index = graph_.vertex(attribute(attributes, key), line);
        declared_.resize(graph_.vertices.size());
        return index;
    }

    void read_part(const std::string& key) {
        const std::size_t line = in_.line();
        if (key == "directed") {
            (scalar() == "0" ? graph_.has_undirected : graph_.has_directed) = true;
        } else if (key == "node") {
            Attributes attributes = record();
            const std::size_t index = vertex(attributes, "id", line);
            if (declared_[index]) graph_.fail(line, "a second node has the id " + excerpt(graph_.vertices[index].id));
            declared_[index] = true;
            graph_.vertices[index].line = line;
            graph_.vertices[index].attributes = std::move(attributes);
        } else if (key == "edge") {
            Attributes attributes = record();
            GraphFile::Link link{vertex(attributes, "source", line), vertex(attributes, "target", line), line};
            std::erase_if(attributes,
                          [](const auto& entry) { return entry.first == "source" || entry.first == "target"; });
            link.attributes = std::move(attributes);
            graph_.add(std::move(link));
        } else {
            skip(0);
        }
    }

    Scanner in_;
    GraphFile& graph_;
    std::vector<bool> declared_;
};

}  // namespace

void parse_gml(std::string_view text, GraphFile& graph) { Reader(text, graph).read(); }

}  // namespace rarely::models
