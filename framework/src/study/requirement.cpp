#include "study/requirement.hpp"

#include <fmt/core.h>

#include <cmath>
#include <map>

#include "report/wording.hpp"

namespace rarely {

void read_time_unit(const Node& section, Scenario& scenario) {
    constexpr double seconds_a_year = 365.25 * 24 * 3600;
    static const std::map<std::string, double> seconds{
        {"nanosecond", 1e-9},    {"microsecond", 1e-6}, {"millisecond", 1e-3},
        {"second", 1},           {"minute", 60},        {"hour", 3600},
        {"day", 86'400},         {"week", 604'800},     {"month", seconds_a_year / 12},
        {"year", seconds_a_year}};
    const auto node = section.find("time_unit");
    if (!node) return;
    std::vector<std::string> names;
    for (const auto& [name, length] : seconds) names.insert(names.end(), {name, name + "s"});
    scenario.time_unit = node->keyword(names);
    if (scenario.time_unit.ends_with('s')) scenario.time_unit.pop_back();
    scenario.units_a_year = seconds_a_year / seconds.at(scenario.time_unit);
}

std::optional<Requirement> read_requirement(const Node& section) {
    const auto most = section.find("at_most");
    const auto least = section.find("at_least");
    if (most && least) least->fail("give either 'at_most' or 'at_least', not both");
    if (!most && !least) return std::nullopt;
    return Requirement{(most ? most : least)->number(), most.has_value()};
}

void compare(const Requirement& requirement, Result& result) {
    const double value = value_of(result).value_or(0);
    const auto [low, high] = result.interval.value_or(Interval{value, value});
    const auto meets = [&](double own) {
        return requirement.is_upper ? own <= requirement.limit : own >= requirement.limit;
    };
    const bool is_decided = result.trusted && meets(low) == meets(high);
    const double factor = std::max(value / requirement.limit, requirement.limit / value);
    const std::string margin = factor >= 1.1 && factor < HUGE_VAL ? ", by a factor of " + number(factor, 2) : "";
    const std::string subject = fmt::format("The requirement of at {} {}", requirement.is_upper ? "most" : "least",
                                            number(requirement.limit, 9));
    result.facts.push_back(
        {"requirement", "",
         is_decided
             ? fmt::format("{} is {}met{}.", subject, meets(value) ? "" : "NOT ", margin)
             : subject + (result.trusted ? " lies within the interval, so this run cannot tell whether it is met."
                                         : " cannot be judged from this run.")});
    result.facts.push_back({"requirement_met", "", !is_decided ? "undecided" : meets(value) ? "yes" : "no"});
}

}  // namespace rarely
