#pragma once

#include <cstddef>
#include <string>
#include <unordered_map>
#include <vector>

#include "rarely/scenario.hpp"
#include "rarely/text.hpp"

namespace rarely::models {

/// Numbers names in the order in which they first appear.
class Names {
public:
    std::size_t add(const std::string& name) {
        const auto [entry, fresh] = indices_.emplace(name, names_.size());
        if (fresh) names_.push_back(name);
        return entry->second;
    }

    /// Fails at `where` when the name is unknown. `noun` says what is named.
    std::size_t index(const std::string& name, const Node& where, const std::string& noun) const {
        const auto found = indices_.find(name);
        if (found == indices_.end()) where.fail("there is no " + noun + " " + excerpt(name) + suggestion(name, names_));
        return found->second;
    }

    const std::string& operator[](std::size_t index) const { return names_[index]; }
    std::size_t size() const { return names_.size(); }

private:
    std::unordered_map<std::string, std::size_t> indices_;
    std::vector<std::string> names_;
};

}  // namespace rarely::models
