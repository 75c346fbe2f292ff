#include "function/variables.hpp"

#include <fmt/core.h>

#include <array>
#include <cmath>

#include "rarely/error.hpp"

namespace rarely::models {
namespace {

constexpr std::size_t max_variables = 10'000;
constexpr std::size_t max_permutation = 1000;

Range read_range(const Node& node, bool integer) {
    Range range{-HUGE_VAL, HUGE_VAL};
    if (const auto mean = node.find("start_mean")) range.start_mean = mean->number();
    if (const auto sd = node.find("start_sd")) range.start_sd = sd->positive();
    const bool has_start = range.start_mean && range.start_sd;
    if (!has_start || node.find("min")) range.min = node.at("min").number();
    if (!has_start || node.find("max")) range.max = node.at("max").number();
    try {
        integer ? searches::integers({range}) : searches::reals({range});
    } catch (const InputError& error) {
        node.fail(error.what());
    }
    return range;
}

}  // namespace

Variables read_variables(const Node& section) {
    enum Kind { real, integer, listed };
    Variables variables;
    std::vector<Kind> kinds;
    std::array<std::vector<Range>, 2> ranges;
    std::vector<Search> parts(2);
    std::size_t total = 0;
    for (const auto& [name, node] : section.entries()) {
        node.expect_keys({"min", "max", "integer", "start_mean", "start_sd", "values", "count", "permutation"});
        const auto permutation = node.find("permutation");
        const auto count = permutation ? permutation : node.find("count");
        const InputGroup& group = variables.groups.emplace_back(InputGroup{
            name, 0, count ? count->count(1, permutation ? max_permutation : max_variables) : 1, count.has_value()});
        total += group.count;
        if (total > max_variables) node.fail(fmt::format("a function may have at most {} variables", max_variables));
        const Kind kind = kinds.emplace_back(permutation || node.find("values")                  ? listed
                                             : node.find("integer") && node.at("integer").flag() ? integer
                                                                                                 : real);
        if (kind != listed) {
            ranges[kind].insert(ranges[kind].end(), group.count, read_range(node, kind == integer));
            continue;
        }
        if (permutation) {
            parts.push_back(searches::order(group.count));
            continue;
        }
        std::vector<double> values;
        for (const Node& value : node.at("values").items()) values.push_back(value.number());
        if (values.empty() || values.size() > 1000) node.at("values").fail("a variable takes 1 to 1000 values");
        parts.push_back(searches::categorical(values, group.count));
    }
    if (total == 0) section.fail("there are no variables");
    for (const Kind kind : {real, integer, listed}) {
        for (std::size_t i = 0; i < kinds.size(); ++i) {
            InputGroup& group = variables.groups[i];
            if (kinds[i] != kind) continue;
            group.first = variables.names.size();
            for (std::size_t k = 1; k <= group.count; ++k)
                variables.names.push_back(group.is_vector ? fmt::format("{}[{}]", group.name, k) : group.name);
        }
    }
    variables.reals = ranges[real];
    parts[real] = searches::reals(ranges[real]);
    parts[integer] = searches::integers(ranges[integer]);
    variables.search = searches::product(parts);
    return variables;
}

std::vector<std::pair<std::string, BestEntry>> named_values(const std::vector<InputGroup>& groups, const Point& point) {
    std::vector<std::pair<std::string, BestEntry>> all;
    for (const InputGroup& group : groups) {
        const auto values = std::span(point).subspan(group.first, group.count);
        all.emplace_back(group.name, group.is_vector ? BestEntry(std::vector<Cell>(values.begin(), values.end()))
                                                     : BestEntry(values[0]));
    }
    return all;
}

}  // namespace rarely::models
