#pragma once

#include <cstddef>
#include <utility>
#include <vector>

/// Static fault trees: Boolean functions of independent events, which know nothing of time.
namespace rarely::models {

struct Tree {
    enum class Kind { event, vote, negation, exclusive };
    struct Node {
        Kind kind = Kind::event;
        /// An event's number, or how many of a vote's inputs must be true.
        std::size_t number = 0;
        /// Earlier nodes.
        std::vector<std::size_t> inputs = {};

        bool is_or() const { return kind == Kind::vote && number == 1; }
        bool is_and() const { return kind == Kind::vote && number == inputs.size(); }
    };

    std::size_t add(Node node) {
        nodes.push_back(std::move(node));
        return nodes.size() - 1;
    }
    std::size_t add_event() { return add({Kind::event, events++}); }
    std::size_t add_or(std::vector<std::size_t> inputs) { return add({Kind::vote, 1, std::move(inputs)}); }
    std::size_t add_and(std::vector<std::size_t> inputs) { return add({Kind::vote, inputs.size(), std::move(inputs)}); }
    std::size_t add_not(std::size_t input) { return add({Kind::negation, 0, {input}}); }

    std::vector<Node> nodes = {};
    std::size_t events = 0;
    std::size_t top = 0;
};

/// The same function, in a form that suits a decision diagram.
struct ModularTree {
    Tree tree;
    /// Whether each node is an event, or a gate without negations whose events are used nowhere else. Such a module can
    /// be solved alone, and is then one variable to the rest.
    std::vector<bool> is_module;
};
ModularTree find_modules(const Tree& tree);

}  // namespace rarely::models
