#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "study/study.hpp"

namespace rarely::test {

/// A scratch folder that is removed with its owner.
class Folder {
public:
    Folder();
    Folder(const Folder&) = delete;
    Folder& operator=(const Folder&) = delete;
    ~Folder();

    const std::filesystem::path& path() const { return path_; }
    /// Writes the bytes as they are, and returns the file's path.
    std::filesystem::path write(const std::string& name, const std::string& content) const;

private:
    std::filesystem::path path_;
};

/// Reads a scenario file with the built-in models. `settings` are as for --set.
Study read_file(const std::filesystem::path& file, const std::vector<std::string>& settings = {});
Result run_file(const std::filesystem::path& file, const std::vector<std::string>& settings = {}, unsigned threads = 0);
/// The same for a scenario's text, which is saved as scenario.yaml.
Result run_scenario(const std::string& yaml, const std::vector<std::string>& settings = {}, unsigned threads = 0);
/// The message with which the scenario is refused, or "accepted".
std::string refusal(const std::string& yaml, const std::vector<std::string>& settings = {});

/// Checks that the result is trusted, met its target, and lies within four standard errors of the truth: a false alarm
/// once in 16,000 calls. The truth is taken to hold seven digits.
void check_estimate(const Result& result, double truth);

/// These throw when the key is missing.
const Table& table(const Result& result, const std::string& key);
double cell(const Result& result, const std::string& key, std::size_t row, std::size_t column);
const Cell& fact(const Result& result, const std::string& key);

}  // namespace rarely::test
