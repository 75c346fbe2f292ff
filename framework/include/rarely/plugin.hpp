#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "rarely/result.hpp"
#include "rarely/run.hpp"
#include "rarely/scenario.hpp"

namespace rarely {

/// A scenario that has been read and checked, ready to run.
struct Job {
    /// The model as understood, in a sentence or a few lines.
    std::string description;
    std::function<Result(Run&)> run;
};

/// Reads and checks all its keys, and starts nothing: `rarely check` calls it too.
using ModelReader = std::function<Job(const Scenario&)>;

struct ModelType {
    ModelReader read;
    /// The commented scenario that `rarely init` prints.
    std::string starter = {};
};

/// The values that `model.type` can take.
class Registry {
public:
    /// Throws InputError when the name is taken.
    void add(const std::string& name, ModelType type);
    const std::map<std::string, ModelType>& types() const { return types_; }

private:
    std::map<std::string, ModelType> types_;
};

/// Changes whenever a plug-in must be compiled again.
inline constexpr int plugin_interface = 1;
/// Tells builds apart whose standard containers differ, as under _GLIBCXX_DEBUG.
inline constexpr int plugin_layout = sizeof(std::vector<int>) + 256 * sizeof(std::string);

}  // namespace rarely

/// Opens a plug-in's entry point: RARELY_PLUGIN(registry) { registry.add("my_model", {read_my_model}); }
// NOLINTBEGIN(bugprone-macro-parentheses): the argument names a parameter
#define RARELY_PLUGIN(registry)                                                                                      \
    extern "C" __attribute__((visibility("default"))) int rarely_plugin_interface() {                                \
        return ::rarely::plugin_interface;                                                                           \
    }                                                                                                                \
    extern "C" __attribute__((visibility("default"))) int rarely_plugin_layout() { return ::rarely::plugin_layout; } \
    extern "C" __attribute__((visibility("default"))) void rarely_plugin_register(::rarely::Registry& registry)
// NOLINTEND(bugprone-macro-parentheses)
