#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "rarely/scenario.hpp"

namespace rarely {

/// Where a tree of values came from: a file, or one --set.
struct Source {
    std::string name;
    bool has_lines = true;
    /// File names are relative to this.
    std::filesystem::path folder = {};
    /// Collects the files that the scenario names.
    std::shared_ptr<std::vector<std::filesystem::path>> files = std::make_shared<std::vector<std::filesystem::path>>();
    /// Collects the readers' warnings.
    std::shared_ptr<std::vector<std::string>> warnings = std::make_shared<std::vector<std::string>>();
};

using Tree = std::shared_ptr<Node::Data>;

struct Node::Data {
    enum class Kind { empty, scalar, list, map };
    /// How a reader took a scalar, which is how a stored result writes it.
    enum class Reading { text, number, flag };

    Kind kind = Kind::empty;
    std::shared_ptr<const Source> source = {};
    std::size_t line = 0;
    /// Its key in the map that holds it.
    std::string key = {};
    std::weak_ptr<Data> parent = {};
    std::string text = {};
    std::vector<Tree> children = {};

    /// These digits follow a digit and a comma with no blank between, as the 001 of 0,001 does.
    bool after_bare_comma = false;
    /// And they look like the second half of a number, in the list as it was typed.
    bool splits_number = false;
    /// It, or a part of it, is used elsewhere through an alias.
    bool aliased = false;
    bool visited = false;
    Reading reading = Reading::text;
    /// The keys that readers looked for in this map.
    std::vector<std::string> asked = {};
    /// No key will be looked for but those.
    bool closed = false;
    /// A setting made this map on its way to a key.
    bool implied = false;

    static const Tree& of(const Node& node) { return node.data_; }
};

/// Parses one YAML document, with aliases and merge keys resolved and repeated keys refused.
Tree parse_yaml(const std::string& text, const std::shared_ptr<const Source>& source);

/// The text with each byte that is no part of a UTF-8 character read as Latin-1.
std::string mended_utf8(std::string_view text);

Tree copy_tree(const Tree& tree);
void adopt(const Tree& parent, Tree child);
/// The child of a map under this key, in the same letter case or else in any; null when there is none.
Tree child_of(const Tree& map, std::string_view key);
/// Throws for the first key that no reader asked for.
void reject_unknown_keys(const Tree& tree);
/// The same for a tree that was not read to its end: throws for a key that no reader was going to ask for.
void reject_unexpected_keys(const Tree& tree);
/// What an unknown key may have been meant as, in the form of `suggestion`.
std::string key_hint(const std::string& key, const std::vector<std::string>& known);
/// The same, where a colon in the text was meant to end a key.
std::string colon_hint(const std::string& text);
std::string to_json(const Tree& tree);

}  // namespace rarely
