// Graphviz's DOT language. Boost's reader gives no line numbers, and would have every run load ICU.
#include <map>

#include "common/scanner.hpp"
#include "graph/graph_file.hpp"

namespace rarely::models {
namespace {

constexpr std::size_t max_mentions = 20'000'000;

bool is_id_letter(char letter) {
    return (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z') || (letter >= '0' && letter <= '9') ||
           letter == '_' || letter == '.' || (letter & 0x80) != 0;
}

class DotReader {
public:
    DotReader(std::string_view text, GraphFile& graph) : in_(text, graph.name), graph_(graph) {}

    void read() {
        strict_ = keyword("strict");
        directed_ = keyword("digraph");
        if (!directed_ && !keyword("graph")) in_.fail("this is not DOT: expected 'graph' or 'digraph'");
        if (next() != '{') id();
        Subgraph whole;
        block({}, whole, 0);
        if (next() != '\0') in_.fail("more follows the graph's closing '}'");
        for (GraphFile::Vertex& vertex : graph_.vertices) fill_in_name(vertex);
    }

private:
    using Members = std::vector<std::size_t>;

    struct Defaults {
        Attributes node;
        Attributes edge;
    };

    /// One that is named again goes on where it left off.
    struct Subgraph {
        Members members;
        /// Those that it has set itself.
        Defaults own;
        std::map<std::string, Subgraph> named;
    };

    /// Within a label, \N stands for the node's name.
    void fill_in_name(GraphFile::Vertex& vertex) {
        std::string label(attribute(vertex.attributes, "label"));
        const std::size_t at = label.find("\\N");
        if (at != std::string::npos)
            graph_.set(vertex.attributes, "label", label.replace(at, 2, vertex.id), vertex.line);
    }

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

    Attributes attribute_lists() {
        Attributes attributes;
        std::map<std::string, std::string> spellings;
        while (accept("[")) {
            while (!accept("]")) {
                const std::string key = id();
                if (!accept("=")) in_.fail("expected '=' after " + excerpt(key));
                // Graphviz keeps them apart, and here they would be one.
                if (const std::string& first = spellings.emplace(lower_case(key), key).first->second; first != key)
                    in_.fail(excerpt(first) + " and " + excerpt(key) + " differ only in letter case; keep one");
                const std::string value = id();
                graph_.set(attributes, key, key == "label" && value == "\\N" ? "" : value, in_.line());
                if (!accept(",")) accept(";");
            }
        }
        return attributes;
    }

    void copy(const Attributes& from, Attributes& to) {
        for (const auto& [key, value] : from) graph_.set(to, key, value, in_.line());
    }

    void include(const Members& more, Members& members) {
        mentions_ += more.size();
        if (mentions_ > max_mentions) in_.fail("the subgraphs name more than 20 million nodes");
        members.insert(members.end(), more.begin(), more.end());
    }

    void block(Defaults defaults, Subgraph& scope, std::size_t depth) {
        if (depth > max_nesting) in_.fail("subgraphs are nested more than 64 deep");
        if (!accept("{")) in_.fail("expected '{'");
        copy(scope.own.node, defaults.node);
        copy(scope.own.edge, defaults.edge);
        while (!accept("}")) {
            if (const bool of_nodes = keyword("node"); of_nodes || keyword("edge")) {
                const Attributes given = attribute_lists();
                for (Defaults* both : {&defaults, &scope.own}) copy(given, of_nodes ? both->node : both->edge);
            } else if (keyword("graph")) {
                attribute_lists();
            } else if (!accept(";")) {
                statement(defaults, scope, depth);
            }
        }
        std::sort(scope.members.begin(), scope.members.end());
        scope.members.erase(std::unique(scope.members.begin(), scope.members.end()), scope.members.end());
    }

    struct Operand {
        Members nodes;
        bool is_subgraph = false;
    };

    /// A subgraph's nodes, or a list of nodes; none for `name = value`.
    Operand operand(const Defaults& defaults, Subgraph& scope, std::size_t depth) {
        Subgraph nameless;
        Subgraph& inner = keyword("subgraph") && next() != '{' ? scope.named[id()] : nameless;
        if (next() == '{')
            block(defaults, inner, depth + 1);
        else if (&inner == &nameless)
            return {node_list(defaults)};
        return {inner.members, true};
    }

    Members node_list(const Defaults& defaults) {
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

    void statement(const Defaults& defaults, Subgraph& scope, std::size_t depth) {
        const std::size_t line = in_.line();
        std::vector<Operand> chain;
        do {
            include(chain.emplace_back(operand(defaults, scope, depth)).nodes, scope.members);
            if (accept(directed_ ? "--" : "->")) in_.fail("a graph joins its nodes with --, and a digraph with ->");
        } while (accept(directed_ ? "->" : "--"));
        const Attributes own = attribute_lists();
        if (chain.size() == 1 && chain[0].is_subgraph && !own.empty()) {
            graph_.warn(
                "lone subgraph", line,
                "as in Graphviz, attributes after a subgraph reach none of its nodes; put node [...] inside it");
        } else if (chain.size() == 1) {
            for (const std::size_t node : chain[0].nodes) copy(own, graph_.vertices[node].attributes);
        }
        for (std::size_t step = 1; step < chain.size(); ++step) {
            for (const std::size_t from : chain[step - 1].nodes) {
                for (const std::size_t to : chain[step].nodes)
                    copy(own, link({from, to, line}, attribute(own, "key"), defaults).attributes);
            }
        }
    }

    /// A repeated edge is the same edge if it has the same key, or if the graph is strict.
    GraphFile::Link& link(GraphFile::Link link, std::string_view key, const Defaults& defaults) {
        if (++mentions_ > max_mentions) in_.fail("the subgraphs name more than 20 million nodes");
        if (strict_ || !key.empty()) {
            const auto ends =
                directed_ || link.from < link.to ? std::pair(link.from, link.to) : std::pair(link.to, link.from);
            const auto [known, fresh] = named_links_.emplace(std::pair(ends, strict_ ? "" : key), graph_.links.size());
            if (!fresh) return graph_.links[known->second];
        }
        if (directed_) link.direction = GraphFile::Direction::one_way;
        copy(defaults.edge, link.attributes);
        graph_.add(std::move(link));
        return graph_.links.back();
    }

    Scanner in_;
    GraphFile& graph_;
    bool strict_ = false;
    bool directed_ = false;
    std::map<std::pair<std::pair<std::size_t, std::size_t>, std::string>, std::size_t> named_links_;
    std::size_t mentions_ = 0;
};

}  // namespace

void parse_dot(std::string_view text, GraphFile& graph) { DotReader(text, graph).read(); }

}  // namespace rarely::models
