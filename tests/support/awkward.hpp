#pragma once

#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <string>
#include <vector>

#include "support/known.hpp"

/// Problems that mislead a single law, with closed forms. The coverage benchmark uses them too.
namespace rarely::test {

/// Twelve pairs of unlike parts, in no order that a symmetry could find; the system fails with any whole pair.
inline Known fault_tree() {
    std::string inputs;
    std::string pairs;
    double truth = 0;
    const auto chance = [](int part) { return (3 + part * 11 % 24) * 1e-5; };
    for (int part = 0; part < 24; ++part)
        inputs += "v" + std::to_string(part) + ": {distribution: bernoulli, p: " + std::to_string(chance(part)) + "}, ";
    for (int pair = 0; pair < 12; ++pair) {
        const int other = 12 + pair * 5 % 12;
        pairs += (pair > 0 ? ", v" : "v") + std::to_string(pair) + " * v" + std::to_string(other);
        truth += chance(pair) * chance(other);
    }
    return {"a fault tree", formula(inputs, "max(" + pairs + ") >= 1"), truth};
}

inline std::vector<Known> awkward_problems() {
    using boost::math::gamma_p;
    using boost::math::ibeta;
    const auto q = normal_tail;
    return {
        {"a hundred regions", formula(normals("x", 50), "max(abs(x)) >= 6"), 100 * q(6)},
        {"a corner in twelve dimensions", formula(normals("x", 12), "min(x) >= 1.5"), std::pow(q(1.5), 12)},
        {"seven of thirty lives",
         formula("t: {distribution: weibull, shape: 2, scale: 10, count: 30}", "sum(t < 1) >= 7"),
         ibeta(7, 24, -std::expm1(-0.01))},
        {"a cliff that no slope leads to", formula(normals("x", 20), "if(x[7] + x[8] < -7, -1, 5.5 - x[1]) <= 0"),
         q(5.5) + q(7 / std::sqrt(2))},
        {"an output of 0 or 1", formula(normals("x", 5), "(sum(x) > 13) >= 1"), q(13 / std::sqrt(5))},
        {"two remote regions, one behind a gentle slope",
         formula(normals("x", 6), "max(x[1] - 20, -(x[2] + x[3]) / sqrt(200) - 2.002) >= 0"), q(20) + q(20.02)},
        {"eight pairs", formula(normals("a", 8) + ", " + normals("b", 8), "max(a + b - abs(a - b)) / 2 >= 4"),
         8 * q(4) * q(4)},
        {"a wedge a millionth wide", formula(normals("x", 2), "x[1] / x[2] >= 1e6"),
         std::atan(1e-6) / std::numbers::pi},
        {"a rare switch",
         formula("b: {distribution: bernoulli, p: 1e-6}, " + normals("x", 4), "sum(x) / 2 + 3 * b >= 6"),
         q(6) + 1e-6 * q(3)},
        {"a switch as rare as the event",
         formula("c: {distribution: categorical, values: [0, 1, 6], probabilities: [0.999499999, 5e-4, 1e-9]}, " +
                     normals("x", 30),
                 "c + sum(x) / sqrt(30) >= 6"),
         0.999499999 * q(6) + 5e-4 * q(5) + 1e-9 / 2},
        {"three of eight unlike limits",
         formula(normals("x", 8),
                 "(x[1] > 3) + (x[2] < -3) + (exp(x[3]) > exp(3)) + (x[4] < -3) + (x[5] > 3) + (x[6] < -3) + (x[7] > "
                 "3) + (x[8] < -3) >= 3"),
         ibeta(3, 6, q(3))},
        {"claims without a mean",
         formula("x: {distribution: pareto, shape: 0.8, scale: 1, count: 30}", "max(x) >= 1e12"),
         30 * std::pow(1e12, -0.8)},
        {"counts", formula("n: {distribution: poisson, mean: 0.3, count: 12}", "sum(n) >= 22"), gamma_p(22, 3.6)},
        {"a small ball", formula(normals("x", 30), "sum(x^2) <= 3"), gamma_p(15, 1.5)},
        {"1e-290", formula(normals("x", 2), "x[1] + x[2] >= 51.5"), q(51.5 / std::sqrt(2))},
        {"a plane in 300 dimensions", formula(normals("x", 300), "sum(x[1:100]) - 2 * sum(x[101:300]) >= 180"), q(6)},
        {"a nearly sure event", formula(normals("x", 3), "sum(x) >= -6"), 1 - q(6 / std::sqrt(3))},
        {"a cost that hides in the tail", formula(normals("x", 2), "1 + 1e9 * (x[2] > 6) + x[1]", "expectation"),
         1 + 1e9 * q(6)},
        {"an expectation of both signs", formula(normals("x", 2), "(x[1] > 5) - 3 * (x[2] < -5.5)", "expectation"),
         q(5) - 3 * q(5.5)},
        {"an expectation far from the mean", formula(normals("x", 3), "exp(3 * sum(x))", "expectation"),
         std::exp(13.5)},
        {"correlation", formula(normals("x", 2), "sum(x) >= 10") + "  correlation: [['x[1]', 'x[2]', 0.6]]",
         q(10 / std::sqrt(3.2))},
        fault_tree(),
    };
}

}  // namespace rarely::test
