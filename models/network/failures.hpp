#pragma once

#include <optional>
#include <string>
#include <vector>

#include "formula/expression.hpp"
#include "graph/graph_file.hpp"

namespace rarely::models {

inline bool looks_like_availability(double failure) { return failure >= 0.9 && failure < 1; }

struct Failure {
    double probability = 0;
    /// 0 where only the probability is known.
    double mttr = 0;
};

/// A probability, or `{mtbf, mttr}`.
Failure read_failure(const Node& node);
/// From the key `failure`, or `mtbf` and `mttr`, of a map that has others too.
std::optional<Failure> own_failure(const Node& item);
/// Whether a value is a number or two mean times, and so needs no attribute.
bool is_plain_value(const Node& node);

/// A key's value for each link or node: a number, an attribute's name, or an expression in the attributes.
class AttributeValue {
public:
    AttributeValue(const Node& key, const std::vector<std::string>& attribute_names);

    /// Absent where an attribute that it needs is missing.
    std::optional<double> at(const GraphFile& graph, const Attributes& attributes, std::size_t line) const;
    /// The attributes that it needs.
    const std::vector<std::string>& reads() const { return reads_; }
    bool is_name() const { return !formula_; }

private:
    std::optional<Expression> formula_;
    std::vector<std::string> reads_;
};

/// The failure of each link, or of each node: what its own attributes give, or else what the scenario's key does.
class Failures {
public:
    Failures(const GraphFile& graph, const std::optional<Node>& key, const std::vector<std::string>& attribute_names);

    std::optional<Failure> of(const Attributes& attributes, std::size_t line);

    /// Whether the key has given any failure so far.
    bool key_applied() const { return key_applied_; }
    /// The attributes that count.
    const std::vector<std::string>& reads() const { return reads_; }

private:
    /// A column of mean times, such as "MTBF (h)". Its unit is in hours, or 0 if it names none.
    struct TimeColumn {
        std::string name;
        double unit = 0;
    };

    static std::optional<TimeColumn> find_column(std::string_view stem, const std::vector<std::string>& names);
    std::optional<Failure> own(const Attributes& attributes, std::size_t line) const;
    std::optional<Failure> from_key(const Attributes& attributes, std::size_t line) const;
    Failure checked(double probability, const std::string& what, std::size_t line) const;
    Failure unavailability(std::optional<double> mtbf, std::optional<double> mttr, std::size_t line) const;

    const GraphFile& graph_;
    std::optional<Failure> plain_;
    /// The probability, or else the two mean times.
    std::vector<AttributeValue> values_;
    TimeColumn mtbf_{"mtbf", 1};
    TimeColumn mttr_{"mttr", 1};
    bool own_counts_ = true;
    bool key_applied_ = false;
    std::vector<std::string> reads_;
};

/// Whether an attribute's name suggests that it holds failures.
bool sounds_like_failure(const std::string& name);

}  // namespace rarely::models
