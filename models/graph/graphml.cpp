// GraphML, on pugixml. Boost's reader refuses published files whose keys have types that it does not know.
#include <algorithm>
#include <map>
#include <pugixml.hpp>

#include "graph/graph_file.hpp"
#include "rarely/text.hpp"

namespace rarely::models {
namespace {

constexpr std::size_t max_depth = 64;

std::string_view local_name(const pugi::xml_node& element) {
    const std::string_view name = element.name();
    return name.substr(name.find(':') + 1);
}

class Reader {
public:
    Reader(std::string_view text, GraphFile& graph) : text_(text), graph_(graph) {}

    void read() {
        if (std::count(text_.begin(), text_.end(), '<') > 12'000'000)
            graph_.fail(0, "the file has more than the limit of 12 million tags");
        for (std::size_t at = text_.find('\n'); at != std::string_view::npos; at = text_.find('\n', at + 1))
            line_ends_.push_back(static_cast<std::uint32_t>(at));
        pugi::xml_document document;
        const auto parsed = document.load_buffer(text_.data(), text_.size(), pugi::parse_default, pugi::encoding_utf8);
        if (!parsed) graph_.fail(line_at(parsed.offset), std::string("this is not valid XML: ") + parsed.description());
        const pugi::xml_node root = document.document_element();
        if (local_name(root) != "graphml")
            fail(root, "this is not GraphML: the root element is " + excerpt(root.name()));
        pugi::xml_node top;
        for (const pugi::xml_node& child : root) {
            if (local_name(child) == "key") read_key(child);
            if (local_name(child) == "graph" && !top.empty()) fail(child, "the file holds a second graph");
            if (local_name(child) == "graph") top = child;
        }
        read_nodes(top, 0);
        for (const pugi::xml_node& edge : edges_) read_edge(edge);
    }

private:
    std::size_t line_at(std::ptrdiff_t offset) const {
        return 1 + (std::lower_bound(line_ends_.begin(), line_ends_.end(), offset) - line_ends_.begin());
    }
    std::size_t line_of(const pugi::xml_node& element) const { return line_at(element.offset_debug()); }
    [[noreturn]] void fail(const pugi::xml_node& element, const std::string& cause) const {
        graph_.fail(line_of(element), cause);
    }

    void read_key(const pugi::xml_node& key) {
        const std::string id = key.attribute("id").value();
        const std::string& name = names_[id] = key.attribute("attr.name").as_string(id.c_str());
        const std::string_view domain = key.attribute("for").as_string("all");
        for (const pugi::xml_node& child : key) {
            if (local_name(child) != "default") continue;
            if (domain == "node" || domain == "all") graph_.set(node_defaults_, name, child.text().get(), line_of(key));
            if (domain == "edge" || domain == "all") graph_.set(edge_defaults_, name, child.text().get(), line_of(key));
        }
    }

    Attributes data_of(const pugi::xml_node& element, const Attributes& defaults) {
        Attributes attributes;
        const std::size_t line = line_of(element);
        for (const auto& [key, value] : defaults) graph_.set(attributes, key, value, line);
        for (const pugi::xml_node& data : element) {
            if (local_name(data) != "data") continue;
            const auto name = names_.find(data.attribute("key").value());
            graph_.set(attributes, name != names_.end() ? name->second : data.attribute("key").value(),
                       data.text().get(), line);
            // yEd keeps a node's label inside its drawing.
            const auto label =
                data.find_node([](const pugi::xml_node& inner) { return local_name(inner) == "NodeLabel"; });
            if (!label.empty()) graph_.set(attributes, "label", label.text().get(), line);
        }
        return attributes;
    }

    void read_nodes(const pugi::xml_node& graph, std::size_t depth) {
        if (depth > max_depth) fail(graph, "graphs are nested more than 64 deep");
        for (const pugi::xml_node& child : graph) {
            if (local_name(child) == "hyperedge") fail(child, "hyperedges are not supported");
            if (local_name(child) == "edge") edges_.push_back(child);
            if (local_name(child) != "node") continue;
            const std::string id = child.attribute("id").value();
            if (id.empty() || graph_.find(id))
                fail(child, id.empty() ? "this node has no id" : "a second node has the id " + excerpt(id));
            const std::size_t index = graph_.vertex(id, line_of(child));
            graph_.vertices[index].attributes = data_of(child, node_defaults_);
            for (const pugi::xml_node& inner : child) {
                if (local_name(inner) == "graph") read_nodes(inner, depth + 1);
            }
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
        (edge.attribute("directed").as_bool(by_default) ? graph_.has_directed : graph_.has_undirected) = true;
        graph_.add({end("source"), end("target"), line_of(edge), data_of(edge, edge_defaults_)});
    }

    std::string_view text_;
    GraphFile& graph_;
    std::vector<std::uint32_t> line_ends_;
    std::map<std::string, std::string> names_;
    Attributes node_defaults_;
    Attributes edge_defaults_;
    std::vector<pugi::xml_node> edges_;
};

}  // namespace

void parse_graphml(std::string_view text, GraphFile& graph) { Reader(text, graph).read(); }

}  // namespace rarely::models
