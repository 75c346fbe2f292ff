// GraphML, on pugixml. Boost's reader refuses published files whose keys have types that it does not know.
#include <algorithm>
#include <map>

#include "common/xml_file.hpp"
#include "graph/graph_file.hpp"
#include "rarely/text.hpp"

namespace rarely::models {
namespace {

/// Entities do not nest and are short, so that they cannot blow a file up.
constexpr std::size_t max_entity_bytes = 200;

/// The address that an element's prefix stands for, or the prefix if none is declared.
std::string_view namespace_of(const pugi::xml_node& element) {
    const std::string_view name = element.name();
    const std::string_view prefix = name.substr(0, name.find(':') == std::string_view::npos ? 0 : name.find(':'));
    const std::string declaration = prefix.empty() ? "xmlns" : "xmlns:" + std::string(prefix);
    for (pugi::xml_node scope = element; !scope.empty(); scope = scope.parent()) {
        if (const pugi::xml_attribute found = scope.attribute(declaration.c_str())) return found.value();
    }
    return prefix;
}

pugi::xml_node descendant(const pugi::xml_node& element, std::string_view name) {
    return element.find_node([&](const pugi::xml_node& inner) { return local_name(inner) == name; });
}

/// The text with the entities that its DOCTYPE declares written out, which pugixml leaves alone.
std::string with_entities(std::string_view text) {
    std::map<std::string_view, std::string_view> entities;
    const std::string_view declarations = text.substr(0, text.find("]>"));
    for (std::size_t at = 0; (at = declarations.find("<!ENTITY", at)) != std::string_view::npos;) {
        const std::size_t open = declarations.find_first_of("\"'", at);
        const std::size_t close = open != std::string_view::npos ? declarations.find(text[open], open + 1) : open;
        if (close == std::string_view::npos) break;
        const std::string_view value = text.substr(open + 1, close - open - 1);
        if (value.size() <= max_entity_bytes && value.find_first_of("<\n") == std::string_view::npos)
            entities.emplace(trim(text.substr(at + 8, open - at - 8)), value);
        at = close;
    }
    std::string whole;
    for (std::size_t at = 0; at < text.size(); ++at) {
        const std::string_view name = text[at] == '&' ? text.substr(at + 1, text.substr(at + 1, 40).find(';')) : "";
        const auto found = name.empty() || name.size() > 40 ? entities.end() : entities.find(name);
        const bool expands = found != entities.end() && whole.size() < 2 * text.size() + 1'000'000;
        whole += expands ? found->second : text.substr(at, 1);
        if (expands) at += name.size() + 1;
    }
    return whole;
}

class GraphmlReader {
public:
    GraphmlReader(std::string_view text, GraphFile& graph) : xml_(text, graph.name), graph_(graph) {}

    void read() {
        const pugi::xml_node root = xml_.root();
        if (local_name(root) != "graphml")
            fail(root, "this is not GraphML: the root element is " + excerpt(root.name()));
        namespace_ = namespace_of(root);
        pugi::xml_node top;
        for (const pugi::xml_node& child : root) {
            if (is(child, "key")) read_key(child);
            if (is(child, "graph") && !top.empty()) fail(child, "the file holds a second graph");
            if (is(child, "graph")) top = child;
        }
        read_graph(top, 0);
        for (const pugi::xml_node& edge : edges_) read_edge(edge);
    }

private:
    [[noreturn]] void fail(const pugi::xml_node& element, const std::string& cause) const {
        graph_.fail(xml_.line_of(element), cause);
    }

    /// Elements of other namespaces are extensions.
    bool is(const pugi::xml_node& element, std::string_view name) const {
        if (local_name(element) != name) return false;
        const std::string_view address = namespace_of(element);
        return address == namespace_ || address.empty();
    }

    /// A comment may stand within it.
    static std::string text_of(const pugi::xml_node& element) {
        std::string text;
        for (const pugi::xml_node& part : element) text += part.value();
        return text;
    }

    void read_key(const pugi::xml_node& key) {
        const std::string id = key.attribute("id").value();
        const std::string& name = names_[id] = key.attribute("attr.name").as_string(id.c_str());
        const std::string_view domain = key.attribute("for").as_string("all");
        for (const pugi::xml_node& child : key) {
            if (!is(child, "default")) continue;
            if (domain == "node" || domain == "all")
                graph_.set(node_defaults_, name, text_of(child), xml_.line_of(key));
            if (domain == "edge" || domain == "all")
                graph_.set(edge_defaults_, name, text_of(child), xml_.line_of(key));
        }
    }

    /// In a file that was typed, a word may serve as its own key. A key such as d9 has lost its declaration.
    std::string name_of(const pugi::xml_node& data) {
        std::string key = data.attribute("key").value();
        if (const auto found = names_.find(key); found != names_.end()) return found->second;
        if (key.empty() || (key.size() <= 4 && key.back() >= '0' && key.back() <= '9'))
            fail(data, "the key " + excerpt(key) + " is not declared, so it is unclear what this value is");
        graph_.warn("key", xml_.line_of(data),
                    "the key " + excerpt(key) + " is not declared, so it counts as the attribute's name");
        return key;
    }

    Attributes data_of(const pugi::xml_node& element, const Attributes& defaults) {
        Attributes attributes;
        const std::size_t line = xml_.line_of(element);
        for (const auto& [key, value] : defaults) graph_.set(attributes, key, value, line);
        std::string failure;
        for (const pugi::xml_node& data : element) {
            if (!is(data, "data")) continue;
            const std::string name = name_of(data);
            if (lower_case(name) == "failure" && !std::exchange(failure, text_of(data)).empty())
                fail(data, "the failure is given twice");
            graph_.set(attributes, name, text_of(data), line);
            // yEd keeps a node's label inside its drawing.
            if (const pugi::xml_node label = descendant(data, "NodeLabel"))
                graph_.set(attributes, "label", text_of(label), line);
        }
        return attributes;
    }

    /// Returns whether the node or edge holds a graph.
    bool read_nested(const pugi::xml_node& element, std::size_t depth) {
        bool holds_graph = false;
        for (const pugi::xml_node& inner : element) {
            if (is(inner, "locator"))
                graph_.warn("locator", xml_.line_of(inner), "the graph to which this locator points is not read");
            if (is(inner, "graph")) read_graph(inner, depth + 1);
            holds_graph |= is(inner, "graph");
        }
        return holds_graph;
    }

    void read_graph(const pugi::xml_node& graph, std::size_t depth) {
        if (depth > max_nesting) fail(graph, "graphs are nested more than 64 deep");
        read_nested(graph, depth);
        for (const pugi::xml_node& child : graph) {
            if (is(child, "hyperedge")) fail(child, "hyperedges are not supported");
            if (is(child, "edge")) {
                edges_.push_back(child);
                read_nested(child, depth);
            }
            if (!is(child, "node")) continue;
            const std::string id = child.attribute("id").value();
            if (id.empty() || graph_.find(id))
                fail(child, id.empty() ? "this node has no id" : "a second node has the id " + excerpt(id));
            const std::size_t index = graph_.vertex(id, xml_.line_of(child));
            graph_.vertices[index].attributes = data_of(child, node_defaults_);
            const bool is_group = read_nested(child, depth) || !child.attribute("yfiles.foldertype").empty();
            graph_.vertices[index].is_group = is_group;
        }
    }

    void read_edge(const pugi::xml_node& edge) {
        const auto end = [&](const char* which) {
            const auto index = graph_.find(edge.attribute(which).value());
            if (!index)
                fail(edge, std::string("this edge's ") + which + " " + excerpt(edge.attribute(which).value()) +
                               " is no node's id");
            return *index;
        };
        const bool by_default = std::string_view(edge.parent().attribute("edgedefault").value()) == "directed";
        GraphFile::Link link{end("source"), end("target"), xml_.line_of(edge), data_of(edge, edge_defaults_)};
        if (edge.attribute("directed").as_bool(by_default)) {
            // yEd calls every graph directed, and shows each link's direction by its arrowheads.
            const pugi::xml_node arrows = descendant(edge, "Arrows");
            const auto has_head = [&](const char* at) {
                return std::string_view(arrows.attribute(at).as_string("none")) != "none";
            };
            link.follow_arrows(has_head("source"), has_head("target") || arrows.empty());
        }
        graph_.add(std::move(link));
    }

    XmlFile xml_;
    GraphFile& graph_;
    std::string namespace_;
    std::map<std::string, std::string> names_;
    Attributes node_defaults_;
    Attributes edge_defaults_;
    std::vector<pugi::xml_node> edges_;
};

}  // namespace

void parse_graphml(std::string_view text, GraphFile& graph) {
    text.find("<!ENTITY") == std::string_view::npos ? GraphmlReader(text, graph).read()
                                                    : GraphmlReader(with_entities(text), graph).read();
}

}  // namespace rarely::models
