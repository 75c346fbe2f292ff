#pragma once

#include <pybind11/pybind11.h>

#include <map>
#include <string>
#include <vector>

#include "rarely/plugin.hpp"

namespace rarely::python {

/// What a scenario's text cannot hold. It must outlive the run, and be destroyed under the interpreter's lock.
struct Callbacks {
    /// The model or the objective, and then any constraints. Each takes a list with an array for each input or
    /// variable, and returns a two-dimensional array with a row for each of its outputs.
    std::vector<pybind11::object> functions;
    /// These replace the laws of the inputs that they name.
    std::map<std::string, pybind11::object> laws;
};

/// Adds the model types "python", whose keys are inputs, correlation, and at_most or at_least; and "python_function",
/// with variables and maximize.
void register_functions(const Callbacks& callbacks, Registry& registry);

}  // namespace rarely::python
