#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <unordered_map>

#include "input/read_law.hpp"
#include "input/sheet.hpp"
#include "rarely/error.hpp"
#include "rarely/text.hpp"
#include "static/space/copula.hpp"

namespace rarely {
namespace {

constexpr std::size_t max_inputs = 100'000;
/// A discrete law keeps tables of its values, and these many take 1 GB.
constexpr std::size_t max_atoms = 25'000'000;

bool is_constant(const Input& input) { return input.law->atoms().size() == 1; }

void read_groups(const Node& section, InputList& list) {
    std::size_t atoms = 0;
    for (const auto& [name, node] : section.entries()) {
        const std::optional<std::size_t> listed = listed_count(node);
        const auto count = node.is_map() ? node.find("count") : std::nullopt;
        const InputGroup group{name, list.inputs.size(), count ? count->count(1, max_inputs) : listed.value_or(1),
                               count || listed};
        if (listed == 0) node.fail("the list is empty");
        if (listed && listed != group.count) count->fail(fmt::format("the lists have {} values", *listed));
        if (group.first + group.count > max_inputs)
            node.fail(fmt::format("a model may have at most {} inputs", max_inputs));
        if (name.size() > 200) node.fail("a name may be at most 200 letters long");
        Distribution law;
        for (std::size_t i = 0; i < group.count; ++i) {
            if (listed || i == 0) {
                law = listed ? read_element(node, i) : read_distribution(node);
                atoms += law->atoms().size();
            }
            if (atoms > max_atoms)
                node.fail("the discrete laws have more than 25 million values in all; give like inputs one 'count'");
            list.inputs.push_back({group.is_vector ? fmt::format("{}[{}]", name, i + 1) : name, law});
        }
        list.groups.push_back(group);
    }
}

double read_coefficient(const Node& node) {
    if (std::abs(node.number()) >= 1)
        node.fail("a correlation must lie strictly between -1 and 1, or the matrix is not positive definite");
    return node.number();
}

std::vector<Correlation> read_pairs(const Node& list, const std::vector<Input>& inputs) {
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
        if (is_constant(inputs[found->second]))
            node.fail(excerpt(node.text()) + " is a constant, which has no correlation");
        return found->second;
    };
    std::vector<Correlation> correlations;
    std::set<std::pair<std::size_t, std::size_t>> pairs;
    for (const Node& entry : list.items()) {
        const std::vector<Node> parts = entry.items();
        if (parts.size() != 3) entry.fail("a correlation is [input, input, value]");
        const Correlation pair{index_of(parts[0]), index_of(parts[1]), read_coefficient(parts[2])};
        if (pair.first == pair.second) entry.fail("a correlation is between two different inputs");
        if (!pairs.insert(std::minmax(pair.first, pair.second)).second)
            entry.fail("this pair of inputs already has a correlation");
        correlations.push_back(pair);
    }
    return correlations;
}

/// It has a row for every input, or for those that are not constants.
std::vector<Correlation> read_matrix(const Node& list, const std::vector<Input>& inputs) {
    const std::vector<Node> rows = list.items();
    std::vector<std::size_t> order(inputs.size());
    std::iota(order.begin(), order.end(), 0);
    if (rows.size() != order.size()) std::erase_if(order, [&](std::size_t i) { return is_constant(inputs[i]); });
    if (rows.size() != order.size())
        list.fail(fmt::format("the matrix has {} rows, but there are {} random inputs", rows.size(), order.size()));
    std::vector<std::vector<Node>> entries;
    std::vector<Correlation> correlations;
    for (std::size_t i = 0; i < rows.size(); ++i) {
        const std::vector<Node>& row = entries.emplace_back(rows[i].items());
        if (row.size() != rows.size())
            rows[i].fail(fmt::format("this row has {} numbers, but the matrix has {} rows", row.size(), rows.size()));
        if (row[i].number() != 1) row[i].fail("a correlation matrix has 1 on its diagonal; give no covariances");
        for (std::size_t j = 0; j < i; ++j) {
            const double value = read_coefficient(row[j]);
            if (std::abs(value - entries[j][i].number()) > 1e-12)
                row[j].fail(
                    fmt::format("the matrix is not symmetric: across the diagonal stands {}", entries[j][i].text()));
            if (value == 0) continue;
            if (is_constant(inputs[order[i]]) || is_constant(inputs[order[j]]))
                row[j].fail("a constant has no correlation");
            correlations.push_back({order[j], order[i], value});
        }
    }
    return correlations;
}

/// A list of pairs names two inputs first, even where their names are numbers.
bool is_matrix(const Node& list, const std::vector<Input>& inputs) {
    const std::vector<Node> rows = list.items();
    const std::vector<Node> first = rows.empty() ? rows : rows[0].items();
    const auto is_name = [&](const Node& node) {
        return std::any_of(inputs.begin(), inputs.end(), [&](const Input& input) { return input.name == node.text(); });
    };
    return !first.empty() && std::all_of(first.begin(), first.end(), std::mem_fn(&Node::is_number)) &&
           !(first.size() == 3 && is_name(first[0]) && is_name(first[1]));
}

std::vector<Correlation> read_correlations(const Node& list, const std::vector<Input>& inputs) {
    std::vector<Correlation> correlations =
        is_matrix(list, inputs) ? read_matrix(list, inputs) : read_pairs(list, inputs);
    try {
        factor_copula(correlations);
    } catch (const InputError& error) {
        list.fail(error.what());
    }
    return correlations;
}

}  // namespace

InputList read_inputs(const Node& model) {
    InputList list;
    const auto section = model.find("inputs");
    if (section && Node::Data::of(*section)->kind == Node::Data::Kind::scalar) {
        const Tree table = read_input_table(*section);
        read_groups(Node(table), list);
        warn_of_unused_cells(table);
    } else if (section) {
        read_groups(*section, list);
    }
    if (const auto pairs = model.find("correlation")) list.correlations = read_correlations(*pairs, list.inputs);
    return list;
}

}  // namespace rarely
