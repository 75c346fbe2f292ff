#include <fmt/core.h>

#include <cmath>
#include <numbers>
#include <set>
#include <unordered_map>

#include "rarely/error.hpp"
#include "rarely/scenario.hpp"
#include "rarely/text.hpp"
#include "static/space/copula.hpp"

namespace rarely {
namespace {

constexpr std::size_t max_inputs = 100'000;

/// Whether the law is given by the key `first` rather than by `second`.
bool given_by(const Node& node, const std::string& first, const std::string& second) {
    const bool has_first = node.find(first).has_value();
    const bool has_second = node.find(second).has_value();
    if (has_first == has_second)
        node.fail(fmt::format("give either '{}' or '{}'{}", first, second, has_first ? ", not both" : ""));
    return has_first;
}

std::vector<double> numbers(const Node& list, double (Node::*read)() const) {
    std::vector<double> values;
    for (const Node& item : list.items()) values.push_back((item.*read)());
    return values;
}

/// Reads the parameters now and builds the law later, so that the two kinds of error can be located apart.
std::function<Distribution()> read_parameters(const Node& node) {
    const std::string name =
        node.at("distribution")
            .keyword({"normal", "lognormal", "exponential", "gamma", "weibull", "gumbel", "uniform", "triangular",
                      "beta", "pareto", "lomax", "bernoulli", "poisson", "categorical"});
    const auto any = [&](const char* key) { return node.at(key).number(); };
    const auto positive = [&](const char* key) { return node.at(key).positive(); };
    const auto later = [](auto make, const auto&... parameters) -> std::function<Distribution()> {
        return [=] { return make(parameters...); };
    };
    if (name == "normal") return later(laws::normal, any("mean"), positive("sd"));
    if (name == "lognormal" && given_by(node, "mean", "log_mean"))
        return later(laws::lognormal, positive("mean"), positive("sd"));
    if (name == "lognormal") return later(laws::lognormal_of_log, any("log_mean"), positive("log_sd"));
    if (name == "exponential")
        return later(laws::exponential, given_by(node, "rate", "mean") ? positive("rate") : 1 / positive("mean"));
    if (name == "gamma")
        return later(laws::gamma, positive("shape"),
                     given_by(node, "rate", "scale") ? 1 / positive("rate") : positive("scale"));
    if (name == "weibull") return later(laws::weibull, positive("shape"), positive("scale"));
    if (name == "gumbel" && given_by(node, "location", "mean"))
        return later(laws::gumbel, any("location"), positive("scale"));
    if (name == "gumbel") {
        const double scale = positive("sd") * std::sqrt(6) / std::numbers::pi;
        return later(laws::gumbel, any("mean") - std::numbers::egamma * scale, scale);
    }
    if (name == "uniform") return later(laws::uniform, any("min"), any("max"));
    if (name == "triangular") return later(laws::triangular, any("min"), any("mode"), any("max"));
    if (name == "beta")
        return later(laws::beta, positive("alpha"), positive("beta"), node.find("min") ? any("min") : 0,
                     node.find("max") ? any("max") : 1);
    if (name == "pareto") return later(laws::pareto, positive("shape"), positive("scale"));
    if (name == "lomax") return later(laws::lomax, positive("shape"), positive("scale"));
    if (name == "bernoulli") return later(laws::bernoulli, node.at("p").probability());
    if (name == "poisson") return later(laws::poisson, node.at("mean").non_negative());
    return later(laws::categorical, numbers(node.at("values"), &Node::number),
                 numbers(node.at("probabilities"), &Node::probability));
}

/// YAML's .inf leaves a side open.
double read_bound(const Node& node) {
    const std::string word = node.is_map() || node.is_list() || node.is_number() ? "" : lower_case(node.text());
    return word == ".inf" || word == "+.inf" ? HUGE_VAL : word == "-.inf" ? -HUGE_VAL : node.number();
}

std::vector<Correlation> read_correlations(const Node& list, const std::vector<Input>& inputs) {
    std::unordered_map<std::string, std::size_t> indices;
    std::vector<std::string> names;
    for (const Input& input : inputs) {
        indices.emplace(input.name, names.size());
        names.push_back(input.name);
    }
    const auto index_of = [&](const Node& node) {
        const auto found = indices.find(node.text());
        if (found == indices.end())
            node.fail("there is no single input " + excerpt(node.text()) + suggestion(node.text(), names));
        if (inputs[found->second].law->atoms().size() == 1)
            node.fail(excerpt(node.text()) + " is a constant, which has no correlation");
        return found->second;
    };
    std::vector<Correlation> correlations;
    std::set<std::pair<std::size_t, std::size_t>> pairs;
    for (const Node& entry : list.items()) {
        const std::vector<Node> parts = entry.items();
        if (parts.size() != 3) entry.fail("a correlation is [input, input, value]");
        const Correlation pair{index_of(parts[0]), index_of(parts[1]), parts[2].number()};
        if (pair.first == pair.second) entry.fail("a correlation is between two different inputs");
        if (std::abs(pair.value) >= 1)
            parts[2].fail("a correlation must lie strictly between -1 and 1, or the matrix is not positive definite");
        if (!pairs.insert(std::minmax(pair.first, pair.second)).second)
            entry.fail("this pair of inputs already has a correlation");
        correlations.push_back(pair);
    }
    try {
        factor_copula(correlations);
    } catch (const InputError& error) {
        list.fail(error.what());
    }
    return correlations;
}

}  // namespace

Distribution read_distribution(const Node& node) {
    if (!node.is_map()) return laws::constant(node.number());
    const std::function<Distribution()> make = read_parameters(node);
    const double lower = node.find("lower") ? read_bound(node.at("lower")) : -HUGE_VAL;
    const double upper = node.find("upper") ? read_bound(node.at("upper")) : HUGE_VAL;
    try {
        return lower == -HUGE_VAL && upper == HUGE_VAL ? make() : laws::truncated(make(), lower, upper);
    } catch (const InputError& error) {
        node.fail(error.what());
    }
}

InputList read_inputs(const Node& model) {
    InputList list;
    if (const auto section = model.find("inputs")) {
        // A discrete law keeps tables of its values, and these many take 1 GB.
        constexpr std::size_t max_atoms = 25'000'000;
        std::size_t atoms = 0;
        for (const auto& [name, node] : section->entries()) {
            const Distribution law = read_distribution(node);
            atoms += law->atoms().size();
            if (atoms > max_atoms)
                node.fail("the discrete laws have more than 25 million values in all; give like inputs one 'count'");
            const auto count = node.is_map() ? node.find("count") : std::nullopt;
            const InputGroup group{name, list.inputs.size(), count ? count->count(1, max_inputs) : 1,
                                   count.has_value()};
            if (group.first + group.count > max_inputs)
                node.fail(fmt::format("a model may have at most {} inputs", max_inputs));
            if (name.size() > 200) node.fail("a name may be at most 200 letters long");
            for (std::size_t i = 1; i <= group.count; ++i)
                list.inputs.push_back({count ? fmt::format("{}[{}]", name, i) : name, law});
            list.groups.push_back(group);
        }
    }
    if (const auto section = model.find("correlation")) list.correlations = read_correlations(*section, list.inputs);
    return list;
}

}  // namespace rarely
