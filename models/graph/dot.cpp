// Graphviz's DOT language. Boost's reader gives no line numbers, and would have every run load ICU.
#include <map>

#include "common/scanner.hpp"
#include "graph/graph_file.hpp"

namespace rarely::models {
namespace {

constexpr std::size_t max_depth = 64;
constexpr std::size_t max_mentions = 20'000'000;

bool is_id_letter(char letter) {
    return (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z') || (letter >= '0' && letter <= '9') ||
           letter == '_' || letter == '.' || (letter & 0x80) != 0;
}

class Reader {
public:
    Reader(std::string_view text, GraphFile& graph) : in_(text, graph.name), graph_(graph) {}

    void read() {
        strict_ = keyword("strict");
        graph_.has_directed = keyword("digraph");
        graph_.has_undirected = !graph_.has_directed;
        if (!graph_.has_directed && !keyword("graph")) in_.fail("this is not DOT: expected 'graph' or 'digraph'");
        if (next() != '{') id();
        block({}, 0);
        if (next() != '\0') in_.fail("more follows the graph's closing '}'");
    }

private:
    using Members = std::vector<std::size_t>;

    struct Defaults {
        Attributes node;
        Attributes edge;
    };

    char next() {
        for (in_.peek(); in_.rest().starts_with('#') || in_.rest().starts_with("//") || in_.rest().starts_with("/*");
             in_.peek()) {
            const std::size_t end = in_.rest().starts_with("/*") ? in_.rest().find("*/", 2) : in_.rest().find('\n');
            in_.take(end == std::string_view::npos ? end : end + (in_.rest().starts_with("/*") ? 2 : 0));
        }
        return in_.peek();
    }

    bool accept(std::string_view symbol) { return next() != '\0' && in_.accept(symbol); }

    bool keyword(std::string_view word) {
        next();
        const std::string_view rest = in_.rest();
        const bool matches = lower_case(rest.substr(0, word.size())) == word &&
                             (rest.size() == word.size() || !is_id_letter(rest[word.size()]));
        if (matches) in_.take(word.size());
        return matches;
    }

    std::string quoted() {
        const std::size_t opened = in_.line();
        std::string text;
        while (text += in_.until("\"\\"), !in_.accept("\"")) {
            if (in_.done()) graph_.fail(opened, "this quote is never closed");
            if (!in_.accept("\\\n")) text += in_.accept("\\\"") ? "\"" : in_.take(2);
        }
        return text;
    }

    std::string id() {
        std::string text;
        if (accept("\"")) {
            for (text = quoted(); accept("+"); text += quoted()) {
                if (!accept("\"")) in_.fail("expected a quoted string after '+'");
            }
            return text;
        }
        if (accept("<")) {
            for (int depth = 1; text += in_.until("<>"), depth > 0; text += in_.take(1)) {
                if (in_.done()) in_.fail("a '<' is never closed");
                depth += in_.rest().front() == '<' ? 1 : -1;
                if (depth == 0 && in_.accept(">")) return text;
            }
        }
        if (in_.accept("-")) text = "-";
        while (!in_.done() && is_id_letter(in_.rest().front())) {
            text += in_.take(1);
            // DOT's numerals have no exponent, but people write failure=1e-3 all the same.
            const bool in_exponent =
                (text.back() == 'e' || text.back() == 'E') && text.size() < 40 && parse_number(text + "1");
            if (in_exponent && in_.rest().size() > 1 &&
                std::string_view("+-").find(in_.rest()[0]) != std::string_view::npos && is_id_letter(in_.rest()[1]))
                text += in_.take(1);
        }
        if (text.empty() || text == "-")
            in_.fail(in_.done() ? "the file ends before the graph is closed"
                                : "expected a name, but found " + excerpt(text + std::string(in_.until("\n"))));
        return text;
    }

    void attribute_lists(Attributes& attributes) {
        while (accept("[")) {
            while (!accept("]")) {
                const std::string key = id();
                if (!accept("=")) in_.fail("expected '=' after " + excerpt(key));
                const std::string value = id();
                graph_.set(attributes, key, key == "label" && value == "\\N" ? "" : value, in_.line());
                if (!accept(",")) accept(";");
            }
        }
    }

    void copy(const Attributes& from, Attributes& to) {
        for (const auto& [key, value] : from) graph_.set(to, key, value, in_.line());
    }

    void include(const Members& more, Members& members) {
        mentions_ += more.size();
        if (mentions_ > max_mentions) in_.fail("the subgraphs name more than 20 million nodes");
        members.insert(members.end(), more.begin(), more.end());
    }

    Members block(Defaults defaults, std::size_t depth) {
        if (depth > max_depth) in_.fail("subgraphs are nested more than 64 deep");
        if (!accept("{")) in_.fail("expected '{'");
        Members members;
        while (!accept("}")) {
            Attributes ignored;
            if (keyword("node")) {
                attribute_lists(defaults.node);
            } else if (keyword("edge")) {
                attribute_lists(defaults.edge);
            } else if (keyword("graph")) {
                attribute_lists(ignored);
            } else if (!accept(";")) {
                statement(defaults, depth, members);
            }
        }
        std::sort(members.begin(), members.end());
        members.erase(std::unique(members.begin(), members.end()), members.end());
        return members;
    }

    /// A subgraph's nodes, or a list of nodes; none for `name = value`.
    Members operand(const Defaults& defaults, std::size_t depth) {
        if (keyword("subgraph") && next() != '{') id();
        if (next() == '{') return block(defaults, depth + 1);
        Members nodes;
        do {
            const std::string name = id();
            if (accept("=")) return id(), nodes;
            while (accept(":")) id();
            const bool fresh = !graph_.find(name);
            nodes.push_back(graph_.vertex(name, in_.line()));
            if (fresh) copy(defaults.node, graph_.vertices[nodes.back()].attributes);
        } while (accept(","));
        return nodes;
    }

    void statement(const Defaults& defaults, std::size_t depth, Members& members) {
        const std::size_t line = in_.line();
        std::vector<Members> chain;
        do {
            include(chain.emplace_back(operand(defaults, depth)), members);
            if (accept(graph_.has_directed ? "--" : "->"))
                in_.fail("a graph joins its nodes with --, and a digraph with ->");
        } while (accept(graph_.has_directed ? "->" : "--"));
        Attributes own;
        attribute_lists(own);
        for (std::size_t i = 0; chain.size() == 1 && i < chain[0].size(); ++i)
            copy(own, graph_.vertices[chain[0][i]].attributes);
        for (std::size_t step = 1; step < chain.size(); ++step) {
            for (const std::size_t from : chain[step - 1]) {
                for (const std::size_t to : chain[step]) copy(own, link(from, to, line, defaults).attributes);
            }
        }
    }

    /// In a strict graph a repeated edge is the same edge.
    GraphFile::Link& link(std::size_t from, std::size_t to, std::size_t line, const Defaults& defaults) {
        if (++mentions_ > max_mentions) in_.fail("the subgraphs name more than 20 million nodes");
        if (strict_) {
            const auto ends = graph_.has_directed || from < to ? std::pair(from, to) : std::pair(to, from);
            const auto [known, fresh] = strict_links_.emplace(ends, graph_.links.size());
            if (!fresh) return graph_.links[known->second];
        }
        graph_.add({from, to, line});
        copy(defaults.edge, graph_.links.back().attributes);
        return graph_.links.back();
    }

    Scanner in_;
    GraphFile& graph_;
    bool strict_ = false;
    std::map<std::pair<std::size_t, std::size_t>, std::size_t> strict_links_;
    std::size_t mentions_ = 0;
};

}  // namespace

void parse_dot(std::string_view text, GraphFile& graph) { Reader(text, graph).read(); }

}  // namespace rarely::models
