#include "qap/assignment.hpp"

#include <algorithm>
#include <cmath>

#include "common/scanner.hpp"

namespace rarely::models {
namespace {

constexpr std::size_t max_facilities = 500;

/// The change in cost that each exchange of two facilities would bring, kept up to date.
class Exchanges {
public:
    Exchanges(const Assignment& problem, std::vector<std::size_t> start)
        : at(std::move(start)), change(at.size()), problem_(problem) {
        for (std::size_t r = 0; r < at.size(); ++r) {
            for (std::size_t s = 0; s < r; ++s) change(r, s) = afresh(r, s);
        }
    }

    void exchange(std::size_t r, std::size_t s) {
        std::swap(at[r], at[s]);
        for (std::size_t u = 0; u < at.size(); ++u) {
            for (std::size_t v = 0; v < u; ++v) {
                if (u == r || u == s || v == r || v == s) {
                    change(u, v) = afresh(u, v);
                    continue;
                }
                change(u, v) += (a(r, u) - a(r, v) + a(s, v) - a(s, u)) * (b(s, u) - b(s, v) + b(r, v) - b(r, u)) +
                                (a(u, r) - a(v, r) + a(v, s) - a(u, s)) * (b(u, s) - b(v, s) + b(v, r) - b(u, r));
            }
        }
    }

    std::vector<std::size_t> at;
    Square change;

private:
    double a(std::size_t i, std::size_t j) const { return problem_.flows(i, j); }
    double b(std::size_t i, std::size_t j) const { return problem_.distances(at[i], at[j]); }

    double afresh(std::size_t r, std::size_t s) const {
        double sum = (a(r, r) - a(s, s)) * (b(s, s) - b(r, r)) + (a(r, s) - a(s, r)) * (b(s, r) - b(r, s));
        for (std::size_t k = 0; k < at.size(); ++k) {
            if (k != r && k != s)
                sum += (a(k, r) - a(k, s)) * (b(k, s) - b(k, r)) + (a(r, k) - a(s, k)) * (b(s, k) - b(r, k));
        }
        return sum;
    }

    const Assignment& problem_;
};

}  // namespace

double Assignment::cost(std::span<const double> locations) const {
    const std::vector<std::size_t> at = as_indices(locations);
    double sum = 0;
    for (std::size_t i = 0; i < at.size(); ++i) {
        for (std::size_t j = 0; j < at.size(); ++j) sum += flows(i, j) * distances(at[i], at[j]);
    }
    return sum;
}

void Assignment::improve(std::span<double> locations, Stream& stream) const {
    const std::size_t size = locations.size();
    Exchanges state(*this, as_indices(locations));
    // The move until which a facility may not go back to a location.
    Square barred(size);
    double behind_best = 0;
    for (std::size_t move = 1; move <= std::max(size / 2, std::min(20 * size, 500'000 / (size * size))); ++move) {
        std::pair<std::size_t, std::size_t> chosen;
        double least = HUGE_VAL;
        for (std::size_t r = 0; r < size; ++r) {
            for (std::size_t s = 0; s < r; ++s) {
                const double change = state.change(r, s);
                if (change >= least) continue;
                if (std::min(barred(r, state.at[s]), barred(s, state.at[r])) > static_cast<double>(move) &&
                    behind_best + change >= 0)
                    continue;
                least = change;
                chosen = {r, s};
            }
        }
        if (least == HUGE_VAL) return;
        for (const std::size_t facility : {chosen.first, chosen.second})
            barred(facility, state.at[facility]) = static_cast<double>(move + 1 + stream.below(size));
        state.exchange(chosen.first, chosen.second);
        behind_best = std::max(0.0, behind_best + least);
        if (behind_best == 0) std::copy(state.at.begin(), state.at.end(), locations.begin());
    }
}

Assignment parse_qaplib(std::string_view text, const std::string& name) {
    Scanner in(text, name);
    const std::size_t size = in.count("the count of facilities", 1, max_facilities);
    // Some files give the best known cost after the size, which shows in the count of the numbers.
    std::size_t numbers = 0;
    for (Scanner ahead = in; !ahead.word().empty();) ++numbers;
    const std::string_view rest_of_line = trim(Scanner(in).rest_of_line());
    if (numbers == 2 * size * size + 1 && parse_number(rest_of_line)) in.number("the best known cost");
    Assignment problem{Square(size), Square(size)};
    for (Square* matrix : {&problem.flows, &problem.distances}) {
        for (std::size_t i = 0; i < size * size; ++i) {
            const double entry = in.number("an entry of the two matrices");
            if (std::abs(entry) > 1e100) in.fail("an entry is beyond 1e100");
            (*matrix)(i / size, i % size) = entry;
        }
    }
    if (in.peek() != '\0') in.fail("there is more here than two matrices of " + std::to_string(size) + " rows");
    return problem;
}

}  // namespace rarely::models
