#pragma once

#include <string>
#include <vector>

#include "input/tree.hpp"

/// Changes to a scenario before it is read, by --set, a sweep or a design.
namespace rarely {

inline const std::vector<std::string> top_keys{"name",  "seed",     "sweep",    "design",
                                               "model", "estimate", "optimize", "report"};

/// A top-level key may exist only to hold anchors. As in Compose files, "x-" marks one that is not used yet.
bool holds_anchors(const Tree& child);

/// "machines[2].rate" and "machines.2.rate" both give machines, 2, rate.
std::vector<std::string> steps_of(const std::string& path);

/// Puts the value at the path, adding maps on the way. An empty value removes the key.
void assign(const Tree& root, const std::string& path, const Tree& value);
/// Messages about the number name the line of `cause`.
void assign_number(const Tree& root, const std::string& path, double number, const Node& cause);
/// "key.path=value", with the value in YAML.
void apply_setting(const Tree& root, const std::string& setting);
/// The map may be null, or lack the key.
void remove_key(const Tree& map, const std::string& key);

}  // namespace rarely
