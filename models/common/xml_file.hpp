#pragma once

#include <algorithm>
#include <cstdint>
#include <pugixml.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "rarely/error.hpp"

namespace rarely::models {

/// Without a namespace's prefix.
inline std::string_view local_name(const pugi::xml_node& element) {
    const std::string_view name = element.name();
    return name.substr(name.find(':') + 1);
}

/// A parsed file whose elements know their lines.
class XmlFile {
public:
    XmlFile(std::string_view text, const std::string& name) {
        if (std::ranges::count(text, '<') > 12'000'000)
            throw InputError(name, 0, "the file has more than the limit of 12 million tags");
        for (std::size_t at = text.find('\n'); at != std::string_view::npos; at = text.find('\n', at + 1))
            line_ends_.push_back(static_cast<std::uint32_t>(at));
        const auto parsed = document_.load_buffer(text.data(), text.size(), pugi::parse_default, pugi::encoding_utf8);
        if (!parsed)
            throw InputError(name, line_at(parsed.offset),
                             std::string("this is not valid XML: ") + parsed.description());
    }

    pugi::xml_node root() const { return document_.document_element(); }
    std::size_t line_of(const pugi::xml_node& element) const { return line_at(element.offset_debug()); }

private:
    std::size_t line_at(std::ptrdiff_t offset) const {
        return 1 + (std::lower_bound(line_ends_.begin(), line_ends_.end(), offset) - line_ends_.begin());
    }

    pugi::xml_document document_;
    std::vector<std::uint32_t> line_ends_;
};

}  // namespace rarely::models
