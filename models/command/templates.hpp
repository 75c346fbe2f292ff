#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

namespace rarely::models {

/// A program's input file, in which {{name}} stands for an input. All its other bytes stay as they are.
class Template {
public:
    /// Throws InputError for a name that is not among `inputs`.
    Template(const std::filesystem::path& file, const std::vector<std::string>& inputs);

    const std::filesystem::path& name() const { return name_; }
    /// The input behind each of its gaps.
    const std::vector<std::size_t>& gaps() const { return gaps_; }
    /// Under its own name.
    void write(const std::filesystem::path& folder, std::span<const double> point) const;

private:
    std::filesystem::path name_;
    std::filesystem::perms permissions_;
    /// One more than the gaps.
    std::vector<std::string> texts_;
    std::vector<std::size_t> gaps_;
};

}  // namespace rarely::models
