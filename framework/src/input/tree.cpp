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

bool is_asked(const Tree& map, const Tree& child) {
    return std::any_of(map->asked.begin(), map->asked.end(),
                       [&](const std::string& key) { return lower_case(key) == lower_case(child->key); });
}

[[noreturn]] void reject_key(const Tree& map, const Tree& child) {
    if (const Tree twin = child_of(map, lower_case(child->key)); twin && twin->visited)
        Node(child).fail(fmt::format("this key is already given on line {}", twin->line));
    if (is_asked(map, child)) Node(child).fail("this key does not go with the others here; leave it out");
    std::string hint = key_hint(child->key, map->asked);
    if (hint.empty() && !map->asked.empty()) {
        hint = fmt::format("; the keys here are {}", fmt::join(map->asked, ", "));
        if (map->parent.expired()) hint += ". A key of the model is indented under 'model'";
    }
    Node(child).fail("unknown key " + excerpt(child->key) + hint);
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

std::string colon_hint(const std::string& text) {
    if (text.find(":\u00A0") != std::string::npos)
        return "; a no-break space follows the colon, and YAML takes it for a letter, so type a plain blank";
    return text.find(':') != std::string::npos ? "; put a blank after the colon" : "";
}

std::string key_hint(const std::string& key, const std::vector<std::string>& known) {
    if (std::string hint = colon_hint(key); !hint.empty()) return hint;
    if (std::string hint = suggestion(key, known); !hint.empty()) return hint;
    for (const std::string& candidate : known) {
        if (key.size() >= 3 && candidate.starts_with(lower_case(key))) return "; did you mean '" + candidate + "'?";
    }
    return "";
}

void reject_unknown_keys(const Tree& tree) {
    for (const Tree& child : tree->children) {
        if (tree->kind == Kind::map && !child->visited) reject_key(tree, child);
        reject_unknown_keys(child);
    }
}

void reject_unexpected_keys(const Tree& tree) {
    for (const Tree& child : tree->children) {
        if (tree->closed && !child->visited && !is_asked(tree, child)) reject_key(tree, child);
    }
    for (const Tree& child : tree->children) reject_unexpected_keys(child);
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
