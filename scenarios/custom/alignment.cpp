// The fewest edits that turn one DNA sequence into another. An alignment is a walk through the table of their letters,
// and the search learns which step to take from each cell.
#include <iostream>
#include <rarely/optimize.hpp>
#include <string_view>

int main() {
    using namespace rarely;
    constexpr std::string_view first = "GATTACAGGCTTAACG";
    constexpr std::string_view second = "GCATGCAGCTTACCGT";
    constexpr double pair_letters = 0;
    constexpr double skip_first = 1;
    constexpr double skip_second = 2;
    const auto edits = [&](std::span<const double> steps) {
        std::size_t i = 0;
        std::size_t j = 0;
        std::size_t count = 0;
        while (i < first.size() && j < second.size()) {
            const double step = steps[i * second.size() + j];
            count += step == pair_letters && first[i] == second[j] ? 0 : 1;
            i += step == skip_second ? 0 : 1;
            j += step == skip_first ? 0 : 1;
        }
        return static_cast<double>(count + first.size() - i + second.size() - j);
    };
    const Search steps = searches::categorical({pair_letters, skip_first, skip_second}, first.size() * second.size());
    const Optimum best = optimize({.search = steps, .objective = edits}, {.method = "ce", .rarity = 0.02});
    std::cout << first << ' ' << second << ' ' << *best.result.best_value << '\n';
}
