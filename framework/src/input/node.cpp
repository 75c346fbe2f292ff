#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "input/kept_files.hpp"
#include "input/tree.hpp"
#include "rarely/error.hpp"
#include "rarely/text.hpp"

namespace rarely {
namespace {

using Kind = Node::Data::Kind;

/// More would hide the result.
constexpr std::size_t max_warnings = 20;

/// Such as model.machines[2].rate, with lists counted from 1.
std::string path_of(const Tree& node) {
    const Tree parent = node->parent.lock();
    if (!parent) return "";
    const std::string above = path_of(parent);
    if (parent->kind != Kind::list) return above + (above.empty() ? "" : ".") + node->key.substr(0, 100);
    const auto& siblings = parent->children;
    return fmt::format("{}[{}]", above, std::find(siblings.begin(), siblings.end(), node) - siblings.begin() + 1);
}

std::string shown(const Node::Data& node) {
    if (node.kind == Kind::list) return "a list";
    if (node.kind == Kind::map) return "a map";
    return node.text.empty() ? "nothing" : excerpt(node.text);
}

bool has_bare_comma(const Node::Data& list) {
    return std::any_of(list.children.begin(), list.children.end(),
                       [](const Tree& item) { return item->after_bare_comma; });
}

void require_map(const Node& node, const Node::Data& data) {
    if (data.kind != Kind::map && data.kind != Kind::empty)
        node.fail("expected a map of keys and values, but found " + shown(data) + colon_hint(data.text));
}

/// A misspelt step of a setting's path makes a new map, which then lacks keys.
std::string setting_hint(const Tree& node) {
    const Tree parent = node->parent.lock();
    if (!node->implied || !parent) return "";
    std::vector<std::string> siblings;
    for (const Tree& sibling : parent->children) {
        if (sibling != node) siblings.push_back(sibling->key);
    }
    const std::string hint = suggestion(node->key, siblings);
    return hint.empty() ? "" : ", since the scenario has no " + excerpt(node->key) + " and the setting made one" + hint;
}

/// YAML's 0x10 and 0o20 in decimal digits, and any other text as it is.
std::string in_decimal(const std::string& text) {
    if (!text.starts_with("0x") && !text.starts_with("0o")) return text;
    std::uint64_t value = 0;
    const auto [end, error] =
        std::from_chars(text.data() + 2, text.data() + text.size(), value, text[1] == 'x' ? 16 : 8);
    return error == std::errc() && end == text.data() + text.size() ? std::to_string(value) : text;
}

std::string with_path(const Tree& node, const std::string& cause) {
    const std::string path = path_of(node);
    return path.empty() ? cause : path + ": " + cause;
}

}  // namespace

bool Node::is_map() const { return data_->kind == Kind::map; }

bool Node::is_list() const { return data_->kind == Kind::list; }

bool Node::is_number() const { return data_->kind == Kind::scalar && parse_number(data_->text); }

std::optional<Node> Node::find(std::string_view key) const {
    require_map(*this, *data_);
    if (std::find(data_->asked.begin(), data_->asked.end(), key) == data_->asked.end()) data_->asked.emplace_back(key);
    const Tree child = child_of(data_, key);
    if (!child) return std::nullopt;
    child->visited = true;
    return Node(child);
}

Node Node::at(std::string_view key) const {
    if (const auto found = find(key)) return *found;
    std::vector<std::string> unread;
    for (const Tree& child : data_->children) {
        if (data_->closed || child->visited) continue;
        const std::string hint = child->key.size() < 2 ? "" : key_hint(child->key, {std::string(key)});
        if (!hint.empty()) Node(child).fail("unknown key " + excerpt(child->key) + hint);
        if (unread.size() < 8) unread.push_back(excerpt(child->key));
    }
    fail(fmt::format("the key '{}' is missing{}{}{}", key, setting_hint(data_),
                     unread.empty() ? "" : "; not yet read here: ", fmt::join(unread, ", ")));
}

void Node::expect_keys(const std::vector<std::string>& keys) const {
    data_->closed = is_map();
    for (const std::string& key : keys) {
        if (std::find(data_->asked.begin(), data_->asked.end(), key) == data_->asked.end()) data_->asked.push_back(key);
    }
}

std::vector<std::pair<std::string, Node>> Node::entries() const {
    require_map(*this, *data_);
    std::vector<std::pair<std::string, Node>> entries;
    for (const Tree& child : data_->children) {
        child->visited = true;
        entries.emplace_back(child->key, child);
    }
    return entries;
}

std::vector<Node> Node::items() const {
    if (!is_list()) fail("expected a list, but found " + shown(*data_));
    return {data_->children.begin(), data_->children.end()};
}

std::string Node::text() const {
    if (data_->kind != Kind::scalar && data_->text.empty()) fail("expected text, but found " + shown(*data_));
    return data_->text;
}

std::string Node::keyword(const std::vector<std::string>& choices) const {
    const std::string word = lower_case(trim(text()));
    for (const std::string& choice : choices) {
        if (lower_case(choice) == word) return choice;
    }
    fail(fmt::format("{} is not one of {}{}", shown(*data_), fmt::join(choices, ", "), suggestion(word, choices)));
}

bool Node::flag() const {
    const std::string word = lower_case(trim(data_->text));
    const bool yes = word == "true" || word == "yes" || word == "on";
    if (!yes && word != "false" && word != "no" && word != "off")
        fail("expected true or false, but found " + shown(*data_));
    data_->reading = Data::Reading::flag;
    return yes;
}

double Node::number() const {
    data_->text = in_decimal(data_->text);
    const std::optional<double> value = parse_number(data_->text);
    const bool has_comma = data_->text.find(',') != std::string::npos;
    if (!value)
        fail("expected a number, but found " + shown(*data_) +
             (has_comma ? "; write a decimal point, and no separator of thousands" : ""));
    if (data_->splits_number) {
        fail("a comma splits a number before " + shown(*data_) +
             "; write a decimal point, or a blank after each comma of a list");
    }
    data_->reading = Data::Reading::number;
    return *value;
}

double Node::positive() const {
    if (number() <= 0) fail("must be above 0, but is " + data_->text);
    return number();
}

double Node::non_negative() const {
    if (number() < 0) fail("cannot be negative, but is " + data_->text);
    return number();
}

double Node::probability() const {
    if (number() < 0 || number() > 1) fail("a probability must lie between 0 and 1, but this is " + data_->text);
    return number();
}

std::uint64_t Node::count(std::uint64_t min, std::uint64_t max) const {
    const double value = number();
    max = std::min(max, (std::uint64_t{1} << 53) - 1);
    if (value != std::floor(value) || value < static_cast<double>(min) || value > static_cast<double>(max)) {
        fail(fmt::format("must be a whole number from {} to {}, but is {}", min, max, data_->text));
    }
    return static_cast<std::uint64_t>(value);
}

std::filesystem::path Node::file() const {
    std::string name = text();
    std::error_code ignored;
    const KeptFiles* const kept = KeptFiles::current;
    if (name.starts_with('<') && kept != nullptr && kept->texts.contains(name)) return name;
    // A scenario written on Windows may part its folders with backslashes.
    if (!std::filesystem::exists(data_->source->folder / name, ignored))
        std::replace(name.begin(), name.end(), '\\', '/');
    std::filesystem::path path = data_->source->folder / name;
    if (!std::filesystem::is_regular_file(path, ignored))
        fail("there is no file " + path.string() + " (names are relative to the scenario)");
    data_->source->files->push_back(path);
    return path;
}

void Node::fail(const std::string& cause) const {
    const std::string hint =
        is_list() && has_bare_comma(*data_) ? " (if a comma here is meant as a decimal point, write a point)" : "";
    throw InputError(data_->source->name, data_->source->has_lines ? data_->line : 0, with_path(data_, cause) + hint);
}

void Node::warn(const std::string& cause) const {
    const Source& source = *data_->source;
    // A stored result keeps the warning, and should not depend on the folder in which it was made.
    const std::string place =
        source.has_lines ? fmt::format("{}:{}", std::filesystem::path(source.name).filename().string(), data_->line)
                         : source.name;
    const std::string warning = mended_utf8(place + ": " + with_path(data_, cause));
    std::vector<std::string>& all = *source.warnings;
    if (all.size() < max_warnings && std::find(all.begin(), all.end(), warning) == all.end()) all.push_back(warning);
}

}  // namespace rarely
