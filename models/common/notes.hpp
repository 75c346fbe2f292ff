#pragma once

#include <fmt/core.h>

#include <cmath>
#include <functional>
#include <string>

#include "rarely/plugin.hpp"

namespace rarely::models {

inline constexpr double seconds_a_year = 365.25 * 24 * 3600;

/// "19700" or "2.8e9".
inline std::string about(double count) {
    const int exponent = static_cast<int>(std::floor(std::log10(count)));
    const double unit = std::pow(10, exponent - 2);
    return exponent < 6 ? fmt::format("{:g}", std::round(count / unit) * unit)
                        : fmt::format("{:.2g}e{}", count / unit / 100, exponent);
}

/// "3.2 minutes".
inline std::string in_fitting_units(double seconds) {
    if (seconds >= 1e3 * seconds_a_year) return about(seconds / seconds_a_year) + " years";
    for (const auto& [unit, name] : {std::pair{seconds_a_year, "years"},
                                     {86400.0, "days"},
                                     {3600, "hours"},
                                     {60, "minutes"},
                                     {1, "seconds"},
                                     {1e-3, "milliseconds"}}) {
        if (seconds >= 2 * unit) return fmt::format("{:.3g} {}", seconds / unit, name);
    }
    return fmt::format("{:.3g} microseconds", seconds * 1e6);
}

/// The scenario's unit of time, if it names one.
struct TimeUnit {
    explicit TimeUnit(const Scenario& scenario) : name(scenario.time_unit), a_year(scenario.units_a_year) {}

    std::string length(double time) const {
        return a_year > 0 ? in_fitting_units(time / a_year * seconds_a_year)
                          : fmt::format("{:.3g} units of time", time);
    }
    /// "one every 3 days, or 122 a year".
    std::string frequency(double rate) const {
        return "one every " + length(1 / rate) + (a_year > 0 ? fmt::format(", or {:.3g} a year", rate * a_year) : "");
    }

    std::string name;
    double a_year;
};

/// Has a job's result say what the model takes for granted, and what a positive answer means in practice.
inline Job with_notes(Job job, std::string assumptions, std::function<std::string(double answer)> meaning = {}) {
    job.run = [run = std::move(job.run), assumptions = std::move(assumptions), meaning = std::move(meaning)](Run& on) {
        Result result = run(on);
        const double answer = result.estimate.value_or(result.best_value.value_or(0));
        const std::string sentence = meaning && result.trusted && answer > 0 ? meaning(answer) : "";
        if (!sentence.empty()) result.facts.push_back({"meaning", "", sentence});
        result.facts.push_back({"assumptions", "", assumptions});
        return result;
    };
    return job;
}

}  // namespace rarely::models
