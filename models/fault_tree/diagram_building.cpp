#include <bdd.h>

#include <algorithm>
#include <array>
#include <mutex>
#include <unordered_map>

#include "fault_tree/diagram.hpp"
#include "fault_tree/variable_order.hpp"

namespace rarely::models {
namespace {

using Kind = Tree::Kind;

/// BuDDy recurses once for each variable.
constexpr std::size_t most_variables = 20'000;
constexpr int first_table = 4'000;
/// With the caches, a node takes about 80 bytes.
constexpr int largest_table = 8'000'000;
constexpr int nodes_for_each_cache_entry = 4;
/// The table grows early, since each collection of garbage empties the caches.
constexpr int least_free_percent = 80;
/// The orders take turns, with a limit on work that starts here and grows by that factor.
constexpr std::size_t first_limit = 100'000;
constexpr std::size_t limit_growth = 2;

struct TooLarge {};

/// BuDDy's state is global, and by default it prints and exits. This owns it for a while, and makes it throw.
class Buddy {
public:
    Buddy(std::size_t variables, const Run& run) : lock_(mutex) {
        if (bdd_init(first_table, first_table / nodes_for_each_cache_entry) < 0) throw std::bad_alloc();
        current_run = &run;
        last_node = ~std::size_t{0};
        bdd_error_hook([](int /*code*/) { throw TooLarge(); });
        bdd_gbc_hook([](int is_before, bddGbcStat* /*statistics*/) {
            if (is_before != 0) check();
        });
        bdd_setcacheratio(nodes_for_each_cache_entry);
        bdd_setmaxincrease(largest_table);
        bdd_setmaxnodenum(largest_table);
        bdd_setminfreenodes(least_free_percent);
        bdd_setvarnum(static_cast<int>(variables));
    }
    Buddy(const Buddy&) = delete;
    Buddy& operator=(const Buddy&) = delete;
    ~Buddy() { bdd_done(); }

    static std::size_t made() {
        bddStat statistics;
        bdd_stats(&statistics);
        return static_cast<std::size_t>(statistics.produced);
    }
    static void allow(std::size_t nodes) { last_node = made() + nodes; }
    static void check() {
        current_run->poll();
        if (made() > last_node) throw TooLarge();
    }

private:
    static inline std::mutex mutex;
    static inline const Run* current_run = nullptr;
    static inline std::size_t last_node = 0;

    std::lock_guard<std::mutex> lock_;
};

/// The building of one module under one order, which can be taken up again where a limit ended it.
class Attempt {
public:
    Attempt(const ModularTree& modular, ModuleWalk walk)
        : variables(std::move(walk.variables)), modular_(modular), gates_(std::move(walk.gates)) {
        for (std::size_t i = 0; i < variables.size(); ++i) entries_[variables[i]].variable = static_cast<int>(i);
        for (const std::size_t gate : gates_) {
            for (const std::size_t input : modular.tree.nodes[gate].inputs) ++entries_[input].users;
        }
    }

    /// Returns the module's diagram, or throws TooLarge.
    bdd go_on() {
        for (; done_ < gates_.size(); ++done_) {
            Buddy::check();
            const Tree::Node& gate = modular_.tree.nodes[gates_[done_]];
            std::vector<bdd> inputs;
            for (const std::size_t input : gate.inputs) {
                const Entry& entry = entries_[input];
                inputs.push_back(entry.variable >= 0 ? bdd_ithvar(entry.variable) : entry.function);
            }
            entries_[gates_[done_]].function = combine(gate, std::move(inputs));
            for (const std::size_t input : gate.inputs) {
                if (--entries_[input].users == 0) entries_[input].function = bddfalse;
            }
        }
        return entries_[gates_.back()].function;
    }

    /// The node behind each variable.
    std::vector<std::size_t> variables;

private:
    struct Entry {
        int variable = -1;
        std::size_t users = 0;
        bdd function;
    };

    static bdd combine(const Tree::Node& gate, std::vector<bdd> inputs) {
        if (gate.kind == Kind::negation) return !inputs[0];
        if (gate.kind == Kind::exclusive) return inputs[0] ^ inputs[1];
        // From the last variables up, each step only adds to the top of what there is.
        const auto level = [](const bdd& input) { return input.id() < 2 ? 0 : bdd_var(input); };
        std::stable_sort(inputs.begin(), inputs.end(), [&](const bdd& a, const bdd& b) { return level(a) > level(b); });
        // Entry k holds that k of the inputs so far are true. Those that cannot reach the vote any more are skipped.
        std::vector<bdd> at_least(gate.number + 1, bddfalse);
        at_least[0] = bddtrue;
        for (std::size_t i = 0; i < inputs.size(); ++i) {
            const std::size_t left = inputs.size() - 1 - i;
            for (std::size_t k = std::min(gate.number, i + 1); k > 0 && k + left >= gate.number; --k)
                at_least[k] |= inputs[i] & at_least[k - 1];
        }
        return at_least.back();
    }

    const ModularTree& modular_;
    std::unordered_map<std::size_t, Entry> entries_;
    std::vector<std::size_t> gates_;
    std::size_t done_ = 0;
};

class Builder {
public:
    Builder(const Tree& tree, std::size_t most_nodes)
        : decisions(Diagram::first_event + tree.events),
          modular_(find_modules(tree)),
          nodes_left_(most_nodes),
          orders_(modular_),
          decision_of_(modular_.tree.nodes.size()) {}

    /// Returns the root.
    std::uint32_t build(const Run& run) {
        const Buddy buddy(std::min(decisions.size(), most_variables), run);
        for (std::size_t node = 0; node < decision_of_.size(); ++node) {
            const Tree::Node& own = modular_.tree.nodes[node];
            if (own.kind == Kind::event)
                decision_of_[node] = static_cast<std::uint32_t>(Diagram::first_event + own.number);
            else if (modular_.is_module[node] || node == modular_.tree.top)
                decision_of_[node] = build_module(node);
        }
        return decision_of_[modular_.tree.top];
    }

    std::vector<Diagram::Decision> decisions;

private:
    std::uint32_t build_module(std::size_t root) {
        const std::array orders{Ordering::most_shared, Ordering::most_overlap, Ordering::fewest_new};
        std::vector<Attempt> attempts;
        attempts.reserve(orders.size());
        for (std::size_t limit = first_limit; nodes_left_ > 0; limit *= limit_growth) {
            for (std::size_t i = 0; i < orders.size() && nodes_left_ > 0; ++i) {
                if (i == attempts.size()) attempts.emplace_back(modular_, orders_.walk(root, orders[i]));
                if (attempts[i].variables.size() > most_variables) throw TooLarge();
                const std::size_t before = Buddy::made();
                Buddy::allow(std::min(limit, nodes_left_));
                std::optional<bdd> function;
                try {
                    function = attempts[i].go_on();
                } catch (const TooLarge&) {
                    bdd_clear_error();
                }
                nodes_left_ -= std::min(nodes_left_, Buddy::made() - before);
                if (!function) continue;
                copied_.resize(static_cast<std::size_t>(bdd_getallocnum()));
                first_of_module_ = decisions.size();
                return copy(*function, attempts[i].variables);
            }
        }
        throw TooLarge();
    }

    std::uint32_t copy(const bdd& function, std::span<const std::size_t> variables) {
        if (function.id() < 2) return static_cast<std::uint32_t>(function.id());
        std::uint32_t& own = copied_[static_cast<std::size_t>(function.id())];
        if (own >= first_of_module_) return own;
        const std::uint32_t if_false = copy(bdd_low(function), variables);
        const std::uint32_t if_true = copy(bdd_high(function), variables);
        decisions.push_back({decision_of_[variables[static_cast<std::size_t>(bdd_var(function))]], if_false, if_true});
        return own = static_cast<std::uint32_t>(decisions.size() - 1);
    }

    ModularTree modular_;
    std::size_t nodes_left_;
    VariableOrders orders_;
    std::vector<std::uint32_t> decision_of_;
    /// For each of BuDDy's nodes. Entries below the first decision of this module are stale.
    std::vector<std::uint32_t> copied_;
    std::size_t first_of_module_ = 0;
};

}  // namespace

std::optional<Diagram> Diagram::of(const Tree& tree, std::size_t most_nodes, const Run& run) try {
    Builder builder(tree, most_nodes);
    Diagram diagram;
    diagram.root_ = builder.build(run);
    diagram.events_ = tree.events;
    diagram.decisions_ = std::move(builder.decisions);
    return diagram;
} catch (const TooLarge&) {
    return std::nullopt;
}

}  // namespace rarely::models
