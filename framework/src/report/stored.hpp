#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "rarely/result.hpp"

namespace rarely {

struct StoredRun {
    Result result = {};
    /// The model as understood.
    std::string description = {};
    /// It is an empty map where the result came from a program of the user's.
    std::string scenario_json = "{}";
    std::uint64_t seed = 1;
    Cell sweep_value = {};
};

/// A file that the scenario names.
struct DataFile {
    std::string name;
    std::string sha1;
};

/// A result file: one run, or the runs of a sweep. Every report is made from this alone.
struct Stored {
    std::string version = {};
    std::string name = {};
    std::string model_type = {};
    std::string scenario_json = "{}";
    /// Empty when there is no sweep.
    std::string sweep_key = {};
    /// False when a sweep was interrupted before its last value.
    bool complete = true;
    std::vector<StoredRun> runs = {};
    /// Release 0.1.0 stored neither.
    std::optional<std::string> date = {};
    std::optional<std::vector<DataFile>> files = {};

    bool is_sweep() const { return !sweep_key.empty(); }
};

/// In UTC, as 2026-01-31. SOURCE_DATE_EPOCH replaces the clock.
std::string today();

std::string to_json(const Stored& stored);
/// Throws InputError for a damaged file, or one of a newer format. `name` is for messages.
Stored stored_from_json(std::string_view text, const std::string& name);

inline std::optional<double> value_of(const Result& result) {
    return result.estimate ? result.estimate : result.best_value;
}

/// Absent where the estimate is 0 and not exact.
inline std::optional<double> relative_error_of(const Result& result) {
    const double value = value_of(result).value_or(0);
    if (result.exact) return 0;
    return value != 0 ? std::optional(result.std_error / (value < 0 ? -value : value)) : std::nullopt;
}

}  // namespace rarely
