#include "functions.hpp"

#include <fmt/core.h>
#include <pybind11/numpy.h>

#include <algorithm>

#include "common/describe.hpp"
#include "function/variables.hpp"
#include "rarely/error.hpp"

namespace py = pybind11;

namespace rarely::python {
namespace {

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;

class PythonLaw final : public Law {
public:
    explicit PythonLaw(py::handle law) : law_(law) {}

    std::string describe() const override { return call<std::string>("describe"); }
    double cdf(double x) const override { return call<double>("cdf", x); }
    double survival(double x) const override { return call<double>("survival", x); }
    double quantile(double p) const override { return call<double>("quantile", p); }
    double upper_quantile(double q) const override { return call<double>("upper_quantile", q); }
    double mean() const override { return call<double>("mean"); }

private:
    template <class Value, class... Arguments>
    Value call(const char* method, Arguments... arguments) const {
        const py::gil_scoped_acquire lock;
        return py::cast<Value>(law_.attr(method)(arguments...));
    }

    py::handle law_;
};

/// A function of the user's, on blocks whose rows the groups name.
struct Function {
    py::handle function;
    std::vector<InputGroup> groups;

    /// Each output at every point, one output after another. The arrays are copies, which the user may keep or change.
    std::vector<double> operator()(const Block& points) const {
        const py::gil_scoped_acquire lock;
        const auto count = static_cast<py::ssize_t>(points.points());
        py::list arguments;
        for (const InputGroup& group : groups) {
            const double* first = points[group.first].data();
            arguments.append(group.is_vector ? Array({static_cast<py::ssize_t>(group.count), count}, first)
                                             : Array(count, first));
        }
        const Array outputs = function(arguments);
        return {outputs.data(), outputs.data() + outputs.size()};
    }

    void fill(const Block& points, std::span<double> values) const {
        const std::vector<double> outputs = (*this)(points);
        if (outputs.size() != values.size())
            throw ModelError(fmt::format("the function returned {} outputs in place of {}",
                                         outputs.size() / points.points(), values.size() / points.points()));
        std::ranges::copy(outputs, values.begin());
    }
};

/// The function's answer at the medians shows whether it has several modes.
StaticModel as_static_model(const InputList& list, const Function& function, Goal goal) {
    StaticModel model{.inputs = list.inputs, .goal = goal, .correlations = list.correlations};
    std::vector<double> medians(list.inputs.size());
    std::ranges::transform(list.inputs, medians.begin(), [](const Input& input) { return input.law->quantile(0.5); });
    const std::size_t outputs = function(Block(medians.data(), medians.size(), 1)).size();
    if (outputs == 1) {
        model.block_output = std::bind_front(&Function::fill, function);
        return model;
    }
    if (goal.kind == Goal::Kind::expectation)
        throw InputError("a function of several outputs needs at_most or at_least");
    for (std::size_t mode = 1; mode <= outputs; ++mode) model.modes.names.push_back(fmt::format("output {}", mode));
    model.modes.block_margins = [function, goal](const Block& points, std::span<double> margins) {
        function.fill(points, margins);
        for (double& margin : margins)
            margin = goal.kind == Goal::Kind::at_most ? margin - goal.threshold : goal.threshold - margin;
    };
    return model;
}

Job read_estimation(const Callbacks& callbacks, const Scenario& scenario) {
    InputList list = read_inputs(scenario.model);
    for (const InputGroup& group : list.groups) {
        if (const auto law = callbacks.laws.find(group.name); law != callbacks.laws.end())
            list.inputs[group.first].law = std::make_shared<PythonLaw>(law->second);
    }
    if (list.inputs.empty()) scenario.model.at("inputs").fail("there are no inputs");
    const auto most = scenario.model.find("at_most");
    const auto least = scenario.model.find("at_least");
    if (most && least) least->fail("give either at_most or at_least, not both");
    const Goal goal = most ? at_most(most->number()) : least ? at_least(least->number()) : expectation();
    const std::string quantity = most || least ? fmt::format("probability that the function is at {} {:g}",
                                                             most ? "most" : "least", goal.threshold)
                                               : "expectation of the function";
    return {fmt::format("A Python function of {}; the {}.{}", models::counted(list.inputs.size(), "input"), quantity,
                        models::describe_inputs(list)),
            [list, goal, quantity, function = Function{callbacks.functions.at(0), list.groups},
             options = read_estimate_options(scenario, static_methods)](Run& run) {
                Result result = estimate(as_static_model(list, function, goal), options, run);
                result.quantity = quantity;
                return result;
            }};
}

Job read_optimisation(const Callbacks& callbacks, const Scenario& scenario) {
    const models::Variables variables = models::read_variables(scenario.model.at("variables"));
    Problem problem{
        .search = variables.search,
        .maximize = scenario.model.at("maximize").flag(),
        .block_objective = std::bind_front(&Function::fill, Function{callbacks.functions.at(0), variables.groups}),
        .names = variables.names};
    std::vector<Function> constraints;
    for (const py::object& constraint : std::span(callbacks.functions).subspan(1))
        constraints.push_back({constraint, variables.groups});
    if (!constraints.empty()) {
        problem.violation = [constraints](std::span<const double> point) {
            double sum = 0;
            for (const Function& constraint : constraints) {
                for (const double excess : constraint(Block(point.data(), point.size(), 1)))
                    sum += std::max(excess, 0.0);
            }
            return sum;
        };
    }
    return {fmt::format("A Python function of {}, with {}.", models::counted(variables.names.size(), "variable"),
                        models::counted(constraints.size(), "constraint")),
            [problem, groups = variables.groups, options = read_optimize_options(scenario)](Run& run) {
                Optimum optimum = optimize(problem, options, run);
                optimum.result.best = models::named_values(groups, optimum.point);
                return optimum.result;
            }};
}

}  // namespace

void register_functions(const Callbacks& callbacks, Registry& registry) {
    registry.add("python", {std::bind_front(read_estimation, std::cref(callbacks))});
    registry.add("python_function", {std::bind_front(read_optimisation, std::cref(callbacks))});
}

}  // namespace rarely::python
