#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "rarely/distribution.hpp"
#include "rarely/estimate_options.hpp"
#include "rarely/optimize.hpp"
#include "rarely/static_model.hpp"

namespace rarely {

/// A value in a scenario, which knows its file, line and key. An accessor that finds the wrong kind of value throws
/// InputError. A key that no reader asked for is reported as unknown afterwards.
class Node {
public:
    struct Data;

    explicit Node(std::shared_ptr<Data> data) : data_(std::move(data)) {}

    bool is_map() const;
    bool is_list() const;
    bool is_number() const;

    /// Keys match in any letter case.
    std::optional<Node> find(std::string_view key) const;
    Node at(std::string_view key) const;
    /// Optional: names all the keys that this map may have. When reading then fails, any other key is reported first,
    /// since it often explains what is missing.
    void expect_keys(const std::vector<std::string>& keys) const;
    /// A map whose keys are the user's own names, in the file's order.
    std::vector<std::pair<std::string, Node>> entries() const;
    std::vector<Node> items() const;

    /// As typed: `NO` and `007` stay text.
    std::string text() const;
    /// One of `choices`, which are in lower case, typed in any case.
    std::string keyword(const std::vector<std::string>& choices) const;
    bool flag() const;
    double number() const;
    double positive() const;
    double non_negative() const;
    double probability() const;
    /// A whole number in a range; `1e6` is one.
    std::uint64_t count(std::uint64_t min, std::uint64_t max) const;
    /// An existing file, named relative to the scenario.
    std::filesystem::path file() const;

    /// Throws InputError: "file:line: key.path: cause".
    [[noreturn]] void fail(const std::string& cause) const;
    /// For what is ambiguous or has no effect. `rarely check` and the result show it, with the same place.
    void warn(const std::string& cause) const;

private:
    std::shared_ptr<Data> data_;
};

/// What a model's reader is handed.
struct Scenario {
    Node model;
    /// Each is an empty map when the scenario leaves it out.
    Node estimate;
    Node optimize;
    /// Whether the scenario has an `estimate` section, or an `optimize` section.
    bool estimating = false;
    bool optimizing = false;
    std::filesystem::path folder;
    /// Whether the user lets this scenario start programs.
    bool allow_commands = false;
    /// The unit of time that the scenario names, such as "hour", and how many of it make a year. Empty and 0 without.
    std::string time_unit = {};
    double units_a_year = 0;
};

/// Reads the `estimate` section. `methods` are those that the model has.
EstimateOptions read_estimate_options(const Scenario& scenario,
                                      const std::vector<std::string>& methods = {"auto", "crude", "ce", "splitting"});
/// Those of a static model.
inline const std::vector<std::string> static_methods{"auto", "crude", "ce", "splitting", "deterministic"};
/// Reads the `optimize` section.
OptimizeOptions read_optimize_options(const Scenario& scenario);
/// Reads a number, or `{distribution: NAME, ...}`.
Distribution read_distribution(const Node& node);

/// One entry of `inputs`: a scalar, or a vector whose elements are inputs in a row.
struct InputGroup {
    std::string name;
    std::size_t first = 0;
    std::size_t count = 1;
    bool is_vector = false;
};

struct InputList {
    std::vector<Input> inputs;
    std::vector<InputGroup> groups;
    std::vector<Correlation> correlations;
};

/// Reads `inputs` and `correlation` from a model's section. Both may be absent.
InputList read_inputs(const Node& model);

}  // namespace rarely
