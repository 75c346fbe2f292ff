#pragma once

#include <cmath>
#include <numbers>
#include <string>

/// Closed forms and scenario text that several tests share.
namespace rarely::test {

struct Known {
    std::string name;
    std::string scenario;
    double truth;
};

inline double normal_tail(double score) { return 0.5 * std::erfc(score / std::numbers::sqrt2); }

inline std::string normals(const std::string& name, int count) {
    return name + ": {distribution: normal, mean: 0, sd: 1, count: " + std::to_string(count) + "}";
}

inline std::string formula(const std::string& inputs, const std::string& event, const std::string& key = "event") {
    return "model:\n  type: formula\n  inputs: {" + inputs + "}\n  " + key + ": \"" + event + "\"\n";
}

}  // namespace rarely::test
