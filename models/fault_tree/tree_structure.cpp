#include "fault_tree/tree_structure.hpp"

#include <algorithm>

namespace rarely::models {
namespace {

using Kind = Tree::Kind;

/// A sweep tests the tree once for each blamed part of its most blamed lane.
constexpr double work_for_each_node = 10;

/// Counts in each lane from a start, in binary, with a word for each digit.
class Counter {
public:
    /// It overflows after `steps` steps.
    explicit Counter(std::size_t steps)
        : full(steps == 0 ? all_lanes : 0), digits_(static_cast<std::size_t>(std::bit_width(steps))) {
        for (std::size_t digit = 0; digit < digits_; ++digit)
            words_[digit] = has_lane(0 - steps, digit) ? all_lanes : 0;
    }

    void add(Lanes carry) {
        for (std::size_t digit = 0; digit < digits_ && carry != 0; ++digit) {
            words_[digit] ^= carry;
            carry &= ~words_[digit];
        }
        full |= carry;
    }

    Lanes full;

private:
    std::size_t digits_;
    std::array<Lanes, 32> words_;
};

Lanes value_of(const Tree::Node& node, const std::vector<Lanes>& values) {
    if (node.kind == Kind::negation) return ~values[node.inputs[0]];
    if (node.kind == Kind::exclusive) return values[node.inputs[0]] ^ values[node.inputs[1]];
    if (node.is_or() || node.is_and()) {
        const Lanes flip = node.is_or() ? 0 : all_lanes;
        Lanes any = 0;
        for (const std::size_t input : node.inputs) any |= values[input] ^ flip;
        return any ^ flip;
    }
    Counter counter(node.number);
    for (const std::size_t input : node.inputs) counter.add(values[input]);
    return counter.full;
}

}  // namespace

TreeStructure::TreeStructure(const Tree& tree, std::vector<double> events)
    : Structure(std::move(events)), tree_(find_modules(tree).tree) {}

bool TreeStructure::is_monotone() const {
    return std::ranges::all_of(
        tree_.nodes, [](const Tree::Node& node) { return node.kind == Kind::event || node.kind == Kind::vote; });
}

double TreeStructure::sweep_work() const { return work_for_each_node * static_cast<double>(tree_.nodes.size()); }

Lanes TreeStructure::test(std::span<const Lanes> down, Lanes wanted, std::span<Lanes> blamed) const {
    std::vector<Lanes> values(tree_.nodes.size());
    for (std::size_t i = 0; i < values.size(); ++i) {
        const Tree::Node& node = tree_.nodes[i];
        values[i] = node.kind == Kind::event ? down[node.number] : value_of(node, values);
    }
    const Lanes failed = values[tree_.top] & wanted;
    if (failed != 0 && !blamed.empty()) blame(values, failed, blamed);
    return failed;
}

// A gate that is blamed passes the blame to as many of its true inputs as it needs.
void TreeStructure::blame(const std::vector<Lanes>& values, Lanes failed, std::span<Lanes> blamed) const {
    std::vector<Lanes> marks(values.size());
    marks[tree_.top] = failed;
    for (std::size_t i = marks.size(); i-- > 0;) {
        const Tree::Node& node = tree_.nodes[i];
        if (marks[i] == 0) continue;
        if (node.kind == Kind::event) blamed[node.number] |= marks[i];
        Counter counter(node.inputs.empty() ? 0 : node.number);
        for (const std::size_t input : node.inputs) {
            const Lanes taken = marks[i] & values[input] & ~counter.full;
            marks[input] |= taken;
            counter.add(taken);
        }
    }
}

}  // namespace rarely::models
