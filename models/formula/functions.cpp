#include "formula/functions.hpp"

#include <numbers>
#include <vector>

namespace rarely::models {

std::span<const ScalarFunction> scalar_functions() {
    using namespace std;
    constexpr auto flat = [](double /*x*/) { return 0.0; };
    // clang-format off
    static const std::vector<ScalarFunction> functions{
        {"tan",   [](double x) { return tan(x); },   [](double x) { return 1 + tan(x) * tan(x); }},
        {"asin",  [](double x) { return asin(x); },  [](double x) { return 1 / sqrt(1 - x * x); }, Domain{-1, 1}},
        {"acos",  [](double x) { return acos(x); },  [](double x) { return -1 / sqrt(1 - x * x); }},
        {"atan",  [](double x) { return atan(x); },  [](double x) { return 1 / (1 + x * x); }, Domain{}},
        {"sinh",  [](double x) { return sinh(x); },  [](double x) { return cosh(x); }, Domain{}},
        {"cosh",  [](double x) { return cosh(x); },  [](double x) { return sinh(x); }},
        {"tanh",  [](double x) { return tanh(x); },  [](double x) { return 1 - tanh(x) * tanh(x); }, Domain{}},
        {"log2",  [](double x) { return log2(x); },  [](double x) { return numbers::log2e / x; }, Domain{0}},
        {"log10", [](double x) { return log10(x); }, [](double x) { return numbers::log10e / x; }, Domain{0}},
        {"log1p", [](double x) { return log1p(x); }, [](double x) { return 1 / (1 + x); }, Domain{-1}},
        {"expm1", [](double x) { return expm1(x); }, [](double x) { return exp(x); }, Domain{}},
        {"erf",   [](double x) { return erf(x); },   [](double x) { return 2 * numbers::inv_sqrtpi * exp(-x * x); }, Domain{}},
        {"erfc",  [](double x) { return erfc(x); },  [](double x) { return -2 * numbers::inv_sqrtpi * exp(-x * x); }},
        {"floor", [](double x) { return floor(x); }, flat, Domain{}},
        {"ceil",  [](double x) { return ceil(x); },  flat, Domain{}},
        {"round", [](double x) { return round(x); }, flat, Domain{}},
        {"sign",  [](double x) { return x > 0 ? 1 : x < 0 ? -1 : x; }, flat, Domain{}}};
    // clang-format on
    return functions;
}

std::optional<Domain> rising_domain(Op op) {
    if (op >= Op::scalar_function) return scalar_function(op).rises_on;
    if (op == Op::sqrt || op == Op::log) return Domain{0};
    return op == Op::exp ? std::optional(Domain{}) : std::nullopt;
}

}  // namespace rarely::models
