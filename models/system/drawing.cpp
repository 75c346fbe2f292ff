#include <fmt/core.h>

#include <algorithm>
#include <queue>

#include "system/findings.hpp"

namespace rarely::models {
namespace {

/// More would not leave room for their names.
constexpr std::size_t most_rows = 24;
constexpr double column_width = 34;
constexpr std::size_t most_columns = 6;

std::string label_of(const System& system, std::size_t node) {
    if (!system.is_gate(node)) {
        const System::Component& own = system.components[node];
        return own.copies > 1 ? fmt::format("{} x {}", own.copies, own.name.substr(0, own.name.find('['))) : own.name;
    }
    const System::Gate& gate = system.gate(node);
    std::size_t inputs = 0;
    for (const std::size_t input : gate.inputs) inputs += system.copies(input);
    const std::array<std::string, 5> kinds{gate.least == 1        ? "or"
                                           : gate.least == inputs ? "and"
                                                                  : fmt::format("{} of {}", gate.least, inputs),
                                           "not", "xor", "in order", "spare"};
    return kinds.at(static_cast<std::size_t>(gate.kind)) + ": " + gate.name;
}

/// The tree from the top down, as far as it fits, the most important branches first. A node that several gates use is
/// drawn under each.
class Layout {
public:
    Layout(const System& system, std::vector<double> weights) : system_(system), weights_(std::move(weights)) {
        weights_.resize(system.nodes());
        for (std::size_t node = system.components.size(); node < system.nodes(); ++node) {
            for (const std::size_t input : system.gate(node).inputs)
                weights_[node] = std::max(weights_[node], weights_[input]);
        }
        branches_.push_back({system.top});
        std::priority_queue<std::tuple<double, std::ptrdiff_t, std::size_t>> open;
        open.emplace(0, 0, 0);
        for (std::size_t rows = 1; !open.empty();) {
            const std::size_t parent = std::get<2>(open.top());
            open.pop();
            if (!system.is_gate(branches_[parent].node)) continue;
            std::vector<std::size_t> inputs = system.gate(branches_[parent].node).inputs;
            const std::size_t room = parent == 0                                   ? most_rows / 2
                                     : branches_[parent].column + 1 < most_columns ? most_rows + 1 - rows
                                                                                   : 0;
            is_whole = is_whole && inputs.size() <= room;
            if (inputs.empty() || (inputs.size() > room && parent > 0)) continue;
            if (inputs.size() > room)
                std::ranges::stable_sort(inputs, std::greater(), [&](std::size_t input) { return weights_[input]; });
            inputs.resize(std::min(inputs.size(), room));
            rows += inputs.size() - 1;
            for (const std::size_t input : inputs) {
                open.emplace(weights_[input], -std::ssize(branches_), branches_.size());
                branches_[parent].children.push_back(branches_.size());
                branches_.push_back({input, branches_[parent].column + 1});
            }
        }
    }

    /// Returns the branch's vertex.
    std::size_t draw(std::size_t index, Drawing& drawing) {
        const Branch& branch = branches_[index];
        const double emphasis = std::clamp(weights_[branch.node], 0.0, 1.0);
        const std::size_t vertex = drawing.vertices.size();
        drawing.vertices.push_back({label_of(system_, branch.node), column_width * static_cast<double>(branch.column),
                                    0, index == 0, emphasis});
        double height = branch.children.empty() ? next_row_ -= row_height : 0;
        for (const std::size_t child : branch.children) {
            const std::size_t own = draw(child, drawing);
            drawing.links.push_back({vertex, own, drawing.vertices[own].emphasis});
            height += drawing.vertices[own].y / static_cast<double>(branch.children.size());
        }
        drawing.vertices[vertex].y = height;
        return vertex;
    }

    bool is_whole = true;

private:
    struct Branch {
        std::size_t node = 0;
        std::size_t column = 0;
        std::vector<std::size_t> children = {};
    };
    static constexpr double row_height = 5;

    const System& system_;
    std::vector<double> weights_;
    std::vector<Branch> branches_;
    double next_row_ = 0;
};

}  // namespace

Drawing draw_tree(const System& system, const std::vector<double>& importances) {
    Layout layout(system, importances);
    Drawing drawing{.key = "tree",
                    .title = layout.is_whole ? "The tree" : "The top of the tree, and its most important branches",
                    .note = "The top is on the left, and each gate's inputs are to its right, the first uppermost.",
                    .legend = importances.empty() ? "" : "greatest importance of a component in the branch",
                    .placed = true};
    layout.draw(0, drawing);
    return drawing;
}

}  // namespace rarely::models
