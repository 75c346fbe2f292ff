#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "catalogue.hpp"
#include "execution/cluster.hpp"

/// The program's commands. Each returns its exit status, or throws.
namespace rarely::cli {

enum ExitStatus : int { done = 0, failed = 1, bad_input = 2, doubtful = 3 };

struct Arguments {
    StudyRequest study;
    std::vector<std::string> plugins;
    /// "-" is standard output.
    std::string json;
    std::vector<std::filesystem::path> reports;
    std::filesystem::path checkpoint;
    unsigned threads = 0;
    bool quiet = false;
    /// Of `report`.
    std::filesystem::path result;
    std::string table;
    /// Of `init`.
    std::string type;
};

/// Throws unless each output can be written, and is neither an input nor another output. Empty paths are skipped.
void check_outputs(const std::vector<std::filesystem::path>& outputs, std::vector<std::filesystem::path> inputs);
/// Writes to standard output, and throws if that fails.
void print(const std::string& text);
void print_warning(const std::string& text);

/// `cluster` is null for a single process.
ExitStatus run_command(const Arguments& arguments, Cluster* cluster);
ExitStatus check_command(const Arguments& arguments);
ExitStatus report_command(const Arguments& arguments);
ExitStatus init_command(const Arguments& arguments);

}  // namespace rarely::cli
