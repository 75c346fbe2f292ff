#include <catch2/catch.hpp>
#include <cmath>

#include "common/markov_chain.hpp"
#include "common/poisson_mixture.hpp"
#include "common/times.hpp"
#include "production_line/time_cells.hpp"

using namespace rarely;
using namespace rarely::models;

TEST_CASE("The stationary law keeps the digits of its smallest probabilities") {
    MarkovChain chain(101);
    for (std::size_t state = 0; state < 100; ++state) {
        chain[state].push_back({state + 1, 0.01});
        chain[state + 1].push_back({state, 1});
    }
    const std::vector<double> law = stationary_law(chain, Run()).value();
    CHECK(law[100] / 0.99e-200 == Approx(1).epsilon(1e-12));
}

TEST_CASE("The stationary law of a random chain balances every state") {
    Stream stream(GENERATE(1, 2, 3));
    MarkovChain chain(30);
    for (std::size_t state = 0; state < chain.size(); ++state) {
        chain[state].push_back({(state + 1) % chain.size(), stream.uniform()});
        for (int i = 0; i < 3; ++i) chain[state].push_back({stream.below(chain.size()), std::pow(stream.uniform(), 8)});
    }
    const std::vector<double> law = stationary_law(chain, Run()).value();
    std::vector<double> balance(chain.size());
    for (std::size_t state = 0; state < chain.size(); ++state) {
        for (const Transition& move : chain[state]) {
            balance[state] -= law[state] * move.rate;
            balance[move.to] += law[state] * move.rate;
        }
    }
    for (const double rest : balance) CHECK(std::abs(rest) < 1e-15);
}

TEST_CASE("Poisson events in an exponential time are geometric") {
    const PoissonMixture count(*laws::exponential(2), 1, 1e-40, 1000);
    for (const std::size_t j : {0, 3, 40}) {
        const double beyond = std::pow(1.0 / 3, j + 1);
        CHECK(count.exactly.at(j) / beyond == Approx(2).epsilon(1e-6));
        CHECK(count.beyond.at(j) / beyond == Approx(1).epsilon(1e-6));
        CHECK(count.excess.at(j) / beyond == Approx(1.5).epsilon(1e-6));
    }
}

TEST_CASE("Erlang laws are known by their shape") {
    CHECK(erlang_phases(*laws::gamma(3, 2)) == 3U);
    CHECK(is_memoryless(*laws::weibull(1, 5)));
    CHECK_FALSE(erlang_phases(*laws::gamma(2.001, 2)));
    CHECK_FALSE(erlang_phases(*laws::weibull(1.001, 5)));
}

TEST_CASE("A law that is cut into cells is still that law") {
    const Distribution law = laws::weibull(0.7, 3);
    const TimeCells cells(*law);
    Stream stream(1);
    std::vector<double> values(100'000);
    for (double& value : values) value = cells.draw(cells.nominal(), stream).value;
    for (std::size_t i = 0; i < 100; ++i) {
        const TimeCells::Drawn drawn = cells.draw(cells.nominal(), stream);
        CHECK(cells.cell_of(drawn.value) == drawn.cell);
    }
    for (const double chance : {0.9, 0.2, 1e-5, 1e-40})
        CHECK(cells.upper_quantile(chance) == Approx(3 * std::pow(-std::log(chance), 1 / 0.7)).epsilon(1e-4));
    for (const double p : {0.001, 0.3, 0.77, 0.999}) {
        const double quantile = 3 * std::pow(-std::log1p(-p), 1 / 0.7);
        const auto below = std::ranges::count_if(values, [&](double value) { return value <= quantile; });
        CHECK(std::abs(static_cast<double>(below) / 1e5 - p) < 4 * std::sqrt(p * (1 - p) / 1e5));
    }
}

TEST_CASE("An alias table picks each index by its weight, and no other") {
    Stream stream(1);
    std::vector<double> weights(GENERATE(1, 2, 3, 8, 13));
    stream.exponential(weights);
    if (weights.size() > 2) weights[1] = 0;
    const AliasTable table(weights);
    constexpr int words = 1 << 18;
    std::vector<double> shares(weights.size());
    for (std::uint64_t i = 0; i < words; ++i) shares.at(table.pick(i << 46)) += 1.0 / words;
    const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
    for (std::size_t i = 0; i < weights.size(); ++i)
        CHECK(shares[i] == Approx(weights[i] / total).margin(16.0 / words));
    CHECK(table.pick(~std::uint64_t{0}) < weights.size());
}
