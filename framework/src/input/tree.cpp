#include "input/tree.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "rarely/text.hpp"

namespace rarely {
namespace {

using Kind = Node::Data::Kind;

std::string json_string(std::string_view text) {
    std::string json = "\"";
    for (const char letter : text) {
        if (static_cast<unsigned char>(letter) < ' ' || letter == '"' || letter == '\\') {
            json += fmt::format("\\u{:04x}", static_cast<int>(letter));
        } else {
            json += letter;
        }
    }
    return json + '"';
}

}  // namespace

Tree copy_tree(const Tree& tree) {
    Tree copy = std::make_shared<Node::Data>(*tree);
    copy->children.clear();
    for (const Tree& child : tree->children) adopt(copy, copy_tree(child));
    return copy;
}

void adopt(const Tree& parent, Tree child) {
    child->parent = parent;
    parent->children.push_back(std::move(child));
}

Tree child_of(const Tree& map, std::string_view key) {
    const std::string lower = lower_case(key);
    Tree other_case;
    for (const Tree& child : map->children) {
        if (child->key == key) return child;
        if (!other_case && lower_case(child->key) == lower) other_case = child;
    }
    return other_case;
}

void reject_unknown_keys(const Tree& tree) {
    for (const Tree& child : tree->children) {
        if (tree->kind == Kind::map && !child->visited) {
            if (const Tree twin = child_of(tree, lower_case(child->key)); twin && twin->visited) {
                Node(child).fail(fmt::format("this key is already given on line {}", twin->line));
            }
            std::string hint = suggestion(child->key, tree->asked);
            if (hint.empty() && !tree->asked.empty())
                hint = fmt::format("; the keys here are {}", fmt::join(tree->asked, ", "));
            Node(child).fail("unknown key " + excerpt(child->key) + hint);
        }
        reject_unknown_keys(child);
    }
}

std::string to_json(const Tree& tree) {
    if (tree->kind == Kind::scalar || tree->kind == Kind::empty) {
        if (tree->reading == Node::Data::Reading::number) return fmt::format("{}", *parse_number(tree->text));
        if (tree->reading == Node::Data::Reading::flag) return Node(tree).flag() ? "true" : "false";
        return tree->kind == Kind::empty && tree->text.empty() ? "null" : json_string(tree->text);
    }
    const bool is_map = tree->kind == Kind::map;
    std::string json;
    for (const Tree& child : tree->children)
        json += (json.empty() ? "" : ", ") + (is_map ? json_string(child->key) + ": " : "") + to_json(child);
    return is_map ? "{" + json + "}" : "[" + json + "]";
}

}  // namespace rarely
