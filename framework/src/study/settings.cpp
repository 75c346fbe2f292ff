#include "study/settings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "rarely/error.hpp"
#include "rarely/text.hpp"

namespace rarely {
namespace {

using Kind = Node::Data::Kind;

constexpr std::size_t max_path_steps = 32;

bool is_top_key(const std::string& key) { return std::count(top_keys.begin(), top_keys.end(), lower_case(key)) > 0; }

}  // namespace

bool holds_anchors(const Tree& child) {
    // In release 0.1.0 these two names were free for that use.
    const auto lacks = [&](const char* key) { return child->kind != Kind::map || !child_of(child, key); };
    const bool is_own =
        !is_top_key(child->key) || (lower_case(child->key) == "design" && lacks("minimize") && lacks("maximize")) ||
        (lower_case(child->key) == "report" && lacks("time_unit") && lacks("at_most") && lacks("at_least"));
    return is_own && (child->aliased || child->key.starts_with("x-"));
}

std::vector<std::string> steps_of(const std::string& path) {
    std::vector<std::string> steps(1);
    for (const char letter : path) {
        if (letter == '.' || letter == '[') {
            steps.emplace_back();
        } else if (letter != ']') {
            steps.back() += letter;
        }
    }
    return steps;
}

void assign(const Tree& root, const std::string& path, const Tree& value) {
    std::vector<std::string> steps = steps_of(path);
    // A sweep's own key is a path, dots and all.
    if (steps.size() > 2 && lower_case(steps[0]) == "sweep") steps = {steps[0], path.substr(steps[0].size() + 1)};
    const auto refuse = [&](const std::string& cause) {
        throw InputError(value->source->name, value->source->has_lines ? value->line : 0, cause);
    };
    if (steps.size() > max_path_steps || std::count(steps.begin(), steps.end(), "") > 0)
        refuse(excerpt(path) + " is not a path such as estimate.method");
    if (const Tree top = child_of(root, steps[0]); top && holds_anchors(top)) {
        Node(top).warn("changing " + excerpt(path) +
                       " has no effect, since aliases are copied first; change the key where it is used");
    } else if (!is_top_key(steps[0]) && !steps[0].starts_with("x-") && value->kind != Kind::empty) {
        const std::string hint = suggestion(steps[0], top_keys);
        refuse("unknown key " + excerpt(steps[0]) +
               (hint.empty() ? "; give the whole path, as in model." + path : hint));
    }
    Tree parent;
    Tree node = root;
    for (const std::string& step : steps) {
        parent = node;
        if (parent->kind == Kind::scalar)
            refuse(fmt::format("'{}' is a single value, so it has no '{}'", parent->key, step));
        if (parent->kind == Kind::list) {
            const double index = parse_number(step).value_or(0);
            if (index < 1 || index > static_cast<double>(parent->children.size()) || index != std::floor(index)) {
                refuse(fmt::format("the list has items 1 to {}, and no '{}'", parent->children.size(), step));
            }
            node = parent->children[static_cast<std::size_t>(index) - 1];
        } else if (node = child_of(parent, step); !node) {
            parent->kind = Kind::map;
            node = std::make_shared<Node::Data>(
                Node::Data{.source = value->source, .line = value->line, .key = step, .implied = true});
            adopt(parent, node);
        }
    }
    const auto place = std::find(parent->children.begin(), parent->children.end(), node);
    if (value->kind == Kind::empty) {
        parent->children.erase(place);
    } else {
        value->key = node->key;
        value->parent = parent;
        *place = value;
    }
}

void apply_setting(const Tree& root, const std::string& setting) {
    const auto source = std::make_shared<Source>(*root->source);
    source->name = "--set " + setting;
    source->has_lines = false;
    const std::size_t equals = setting.find('=');
    if (equals == std::string::npos) throw InputError(source->name, 0, "expected KEY.PATH=VALUE");
    assign(root, std::string(trim(setting.substr(0, equals))),
           parse_yaml(decode_text(setting.substr(equals + 1), source->name), source));
}

void assign_number(const Tree& root, const std::string& path, double number, const Node& cause) {
    const Tree& place = Node::Data::of(cause);
    assign(root, path,
           std::make_shared<Node::Data>(Node::Data{
               .kind = Kind::scalar, .source = place->source, .line = place->line, .text = fmt::format("{}", number)}));
}

void remove_key(const Tree& map, const std::string& key) {
    if (map) std::erase(map->children, child_of(map, key));
}

}  // namespace rarely
