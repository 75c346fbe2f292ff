#include "command/templates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <fstream>
#include <iterator>
#include <map>

#include "rarely/error.hpp"
#include "rarely/text.hpp"

namespace rarely::models {
namespace {

constexpr std::uintmax_t largest_file = std::uintmax_t{128} << 20;
constexpr std::size_t longest_name = 200;

/// Other double braces, as in a nested list of C, are the file's own.
bool looks_like_a_name(std::string_view text) {
    const auto is_letter = [](unsigned char byte) { return std::isalpha(byte) != 0 || byte == '_' || byte > 127; };
    return !text.empty() && is_letter(text[0]) && std::ranges::all_of(text, [&](unsigned char byte) {
        return is_letter(byte) || std::isdigit(byte) != 0 || byte == '[' || byte == ']';
    });
}

}  // namespace

Template::Template(const std::filesystem::path& file, const std::vector<std::string>& inputs)
    : name_(file.filename()),
      permissions_(std::filesystem::status(file).permissions() | std::filesystem::perms::owner_write) {
    std::ifstream stream(file, std::ios::binary);
    if (!stream || !std::filesystem::is_regular_file(file))
        throw InputError(file.string(), 0, "cannot read the template");
    if (std::filesystem::file_size(file) > largest_file)
        throw InputError(file.string(), 0, "the file is larger than the limit of 128 MB");
    const std::string bytes(std::istreambuf_iterator<char>(stream), {});
    if (bytes.find(std::string_view("{\0{\0", 4)) != std::string::npos)
        throw InputError(file.string(), 0, "this template is UTF-16; save it as UTF-8");
    std::map<std::string_view, std::size_t> numbers;
    for (const std::string& input : inputs) numbers.emplace(input, numbers.size());
    std::size_t done = 0;
    for (std::size_t at = bytes.find("{{"); at != std::string::npos; at = bytes.find("{{", at + 1)) {
        const std::string_view ahead = std::string_view(bytes).substr(at + 2, longest_name);
        const std::size_t end = ahead.find("}}");
        const std::string_view name = trim(ahead.substr(0, end));
        if (end == std::string_view::npos || !looks_like_a_name(name)) continue;
        if (!numbers.contains(name)) {
            const auto line =
                1 + static_cast<std::size_t>(std::ranges::count(std::string_view(bytes).substr(0, at), '\n'));
            throw InputError(file.string(), line, "there is no input " + excerpt(name) + suggestion(name, inputs));
        }
        texts_.push_back(bytes.substr(done, at - done));
        gaps_.push_back(numbers.at(name));
        done = at + end + 4;
    }
    texts_.push_back(bytes.substr(done));
}

void Template::write(const std::filesystem::path& folder, std::span<const double> point) const {
    std::ofstream stream(folder / name_, std::ios::binary);
    for (std::size_t gap = 0; gap < gaps_.size(); ++gap) stream << texts_[gap] << fmt::format("{}", point[gaps_[gap]]);
    stream << texts_.back();
    stream.close();
    if (!stream) throw ModelError("cannot write " + (folder / name_).string());
    std::filesystem::permissions(folder / name_, permissions_);
}

}  // namespace rarely::models
