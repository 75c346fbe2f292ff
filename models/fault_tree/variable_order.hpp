#pragma once

#include <vector>

#include "fault_tree/tree.hpp"

namespace rarely::models {

/// A diagram's size turns on the order of its variables, and no one rule suits all trees. Variables are numbered as a
/// depth-first walk meets them; these say into which of a gate's inputs it goes next.
enum class Ordering {
    most_shared,   ///< the one that most gates use
    most_overlap,  ///< the one of whose variables the largest share has been met
    fewest_new,    ///< the one that brings the fewest further variables
};

/// The nodes of one module. Its variables are events and smaller modules, and each gate comes after its inputs.
struct ModuleWalk {
    std::vector<std::size_t> variables;
    std::vector<std::size_t> gates;
};

class VariableOrders {
public:
    explicit VariableOrders(const ModularTree& modular);

    ModuleWalk walk(std::size_t root, Ordering order);

private:
    void enter(std::size_t gate, Ordering order, ModuleWalk& walk);
    double rank(std::size_t input, Ordering order);

    const ModularTree& modular_;
    std::vector<double> uses_;
    /// For each node, the last walk that met it, and the last look ahead.
    std::vector<std::size_t> walked_;
    std::vector<std::size_t> seen_;
    std::size_t walks_ = 0;
    std::size_t looks_ = 0;
    std::size_t work_ = 0;
};

}  // namespace rarely::models
