// Grassmann, Taksar and Heyman's elimination (1985), which never subtracts. States are taken out from the last to the
// first, and the fill-in stays within the envelope of the transitions.
#include "common/markov_chain.hpp"

#include <algorithm>
#include <numeric>
#include <span>

namespace rarely::models {
namespace {

constexpr double max_operations = 2.5e9;
constexpr std::size_t max_entries = 25'000'000;

/// Row i holds the columns from first[i] to last[i], and column 0 apart.
struct Envelope {
    std::vector<std::size_t> first;
    std::vector<std::size_t> last;
    /// The first row that reaches each column.
    std::vector<std::size_t> top;

    explicit Envelope(const MarkovChain& chain) : first(chain.size()), last(chain.size()), top(chain.size()) {
        for (std::size_t i = 0; i < chain.size(); ++i) {
            first[i] = std::max<std::size_t>(i, 1);
            last[i] = std::max(first[i], i > 0 ? last[i - 1] : 0);
            for (const Transition& move : chain[i]) {
                if (move.to > 0) first[i] = std::min(first[i], move.to);
                last[i] = std::max(last[i], move.to);
            }
        }
        for (std::size_t i = chain.size() - 1; i-- > 0;) first[i] = std::min(first[i], first[i + 1]);
        for (std::size_t column = 0, row = 0; column < chain.size(); top[column++] = row) {
            while (last[row] < column) ++row;
        }
    }
};

}  // namespace

std::optional<std::vector<double>> stationary_law(const MarkovChain& chain, const Run& run) {
    const std::size_t count = chain.size();
    const Envelope envelope(chain);
    std::vector<std::size_t> offsets{0};
    double operations = 0;
    for (std::size_t i = 0; i < count; ++i) {
        offsets.push_back(offsets.back() + envelope.last[i] + 1 - envelope.first[i]);
        operations += static_cast<double>((i + 1 - envelope.first[i]) * (i - envelope.top[i]));
    }
    if (operations > max_operations || offsets.back() > max_entries) return std::nullopt;
    std::vector<double> entries(offsets.back());
    std::vector<double> to_zero(count);
    const auto at = [&](std::size_t row, std::size_t column) -> double& {
        return entries[offsets[row] + column - envelope.first[row]];
    };
    for (std::size_t i = 0; i < count; ++i) {
        for (const Transition& move : chain[i]) (move.to == 0 ? to_zero[i] : at(i, move.to)) += move.rate;
    }

    // The elimination ends at the first state of the closed class, which leads to no earlier one.
    std::size_t root = count - 1;
    std::vector<double> leaving(count);
    for (; root > 0; --root) {
        if (root % 64 == 0) run.poll();
        const std::span<double> row(&at(root, envelope.first[root]), root - envelope.first[root]);
        leaving[root] = std::accumulate(row.begin(), row.end(), to_zero[root]);
        if (leaving[root] < 1e-290) break;
        for (std::size_t i = envelope.top[root]; i < root; ++i) {
            const double share = at(i, root) / leaving[root];
            if (share == 0) continue;
            to_zero[i] += share * to_zero[root];
            double* const target = &at(i, envelope.first[root]);
            for (std::size_t j = 0; j < row.size(); ++j) target[j] += share * row[j];
        }
    }
    std::vector<double> law(count);
    law[root] = 1;
    for (std::size_t k = root + 1; k < count; ++k) {
        for (std::size_t i = std::max(root, envelope.top[k]); i < k; ++i) law[k] += law[i] * at(i, k) / leaving[k];
        if (law[k] < 1e10) continue;
        const double scale = law[k];
        for (std::size_t i = root; i <= k; ++i) law[i] /= scale;
    }
    const double sum = std::accumulate(law.begin(), law.end(), 0.0);
    for (double& probability : law) probability /= sum;
    return law;
}

}  // namespace rarely::models
