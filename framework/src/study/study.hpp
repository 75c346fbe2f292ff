#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "rarely/plugin.hpp"
#include "study/formulas.hpp"

namespace rarely {

struct StudyRequest {
    std::filesystem::path file;
    /// Each "key.path=value", with the value in YAML.
    std::vector<std::string> settings = {};
    /// As typed.
    std::optional<std::string> seed = {};
    bool allow_commands = false;
    /// Needed for a design.
    FormulaLanguage formulas = {};
    /// Files that exist only in memory, the scenario perhaps among them. Their names begin with "<".
    std::map<std::filesystem::path, std::string> texts = {};
};

/// The scenario at one value of its sweep, or the whole scenario when it has none.
struct StudyCase {
    Job job;
    Cell sweep_value;
    /// The scenario of this case alone, as JSON.
    std::string scenario_json;
    std::uint64_t seed = 1;
    /// Of its reading. The job's result has them too.
    std::vector<std::string> warnings = {};
};

/// A key of a scenario, such as "model.inputs", with its value as JSON.
struct StudyKey {
    std::string path;
    std::string value;
};

/// A scenario file with the command line's settings applied, read and checked in full.
struct Study {
    std::string name;
    std::string model_type;
    std::uint64_t seed = 1;
    /// As JSON, which is YAML too: saved beside the original, it runs again.
    std::string scenario_json;
    /// Empty when there is no sweep.
    std::string sweep_key;
    std::vector<StudyCase> cases;
    /// Every file that the scenario names.
    std::vector<std::filesystem::path> files;
    /// The top-level keys, and those one level down in place of a section.
    std::vector<StudyKey> keys;
};

Study read_study(const StudyRequest& request, const Registry& registry);

}  // namespace rarely
