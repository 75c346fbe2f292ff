#include <catch2/catch.hpp>

#include "monotone/mixture.hpp"

using namespace rarely;
using namespace rarely::models;

TEST_CASE("Coins show heads as often as they should, in every lane") {
    const std::vector<double> chances{0, 1e-3, 1.0 / 512, 0.01, 0.3, 0.5, 0.77, 0.9995, 1};
    const Coins coins(chances);
    Stream stream(1);
    constexpr int tosses = 40'000;
    std::vector<double> heads(chances.size());
    std::vector<double> in_last_lane(chances.size());
    for (int i = 0; i < tosses; ++i) {
        const States tossed = coins.toss_all(stream, chances.size());
        for (std::size_t part = 0; part < chances.size(); ++part) {
            heads[part] += std::popcount(tossed[part]);
            in_last_lane[part] += has_lane(tossed[part], 63) ? 1 : 0;
        }
    }
    for (std::size_t part = 0; part < chances.size(); ++part) {
        const double sd = std::sqrt(chances[part] * (1 - chances[part]) / tosses);
        CHECK(std::abs(heads[part] / (64.0 * tosses) - chances[part]) <= 4 * sd / 8);
        CHECK(std::abs(in_last_lane[part] / tosses - chances[part]) <= 4 * sd);
    }
}

TEST_CASE("A list counts the cuts that are down, also those that begin alike") {
    const CutList list(std::vector<double>(4, 0.5), {{0, 1}, {0, 1, 2}, {0, 3}, {2}, {0, 1}});
    CHECK(std::exp(list.log_total()) == Approx(0.25 + 0.125 + 0.25 + 0.5));
    const std::vector<Cut> states{{0, 1, 2, 3}, {0, 1}, {1, 3}, {0, 2, 3}};
    const LaneValues counts = list.count_down(states_of(states, 4), all_lanes);
    CHECK(std::vector(counts.begin(), counts.begin() + 5) == std::vector<double>{4, 1, 0, 2, 0});
}

TEST_CASE("A mixture's weights give back the nominal law") {
    const std::vector<double> nominal{0.1, 0.02, 0.3};
    const Mixture mixture(nominal, std::make_shared<CutList>(nominal, std::vector<Cut>{{0, 1}, {2}}),
                          {{0.3, {{1, 0.6}}}, {0.2, {{0, 0.2}, {1, 0.1}}}});
    Stream stream(2);
    constexpr double draws = 200'000;
    double sum = 0;
    double squares = 0;
    for (int i = 0; i < draws / lane_count; ++i) {
        const States down = mixture.draw(stream);
        for (const double weight : mixture.weights(down, down[1] & ~down[2])) {
            sum += weight / draws;
            squares += weight * weight / draws;
        }
    }
    CHECK(std::abs(sum - 0.02 * 0.7) < 4 * std::sqrt(squares / draws));
}

TEST_CASE("Coins at a level are tossed in the wanted lanes alone") {
    std::vector<double> chances(300, 0.09);
    chances.insert(chances.end(), 300, 1e-6);
    const Coins coins(chances, 0.5);
    constexpr Lanes wanted = 0xffff'ffff;
    constexpr int tosses = 200;
    Stream stream(1);
    std::array<double, 2> heads{};
    bool kept = true;
    for (int i = 0; i < tosses; ++i) {
        States down(chances.size(), all_lanes);
        coins.toss(stream, down, [](std::size_t part) { return part % 2 == 0 ? wanted : 0; });
        for (std::size_t part = 0; part < down.size(); part += 2) {
            kept = kept && (down[part] | wanted) == all_lanes && down[part + 1] == all_lanes;
            heads[part / 300] += std::popcount(down[part] & wanted);
        }
    }
    CHECK(kept);
    constexpr double count = tosses * 150 * 32;
    CHECK(std::abs(heads[0] - 0.3 * count) < 4 * std::sqrt(0.21 * count));
    CHECK(std::abs(heads[1] - 1e-3 * count) < 4 * std::sqrt(1e-3 * count));
}

TEST_CASE("Lanes are copied with their turn, over more than one strip") {
    const States from(1500, 0b1011 | only_lane(63));
    States to(from.size(), 0b110'0000);
    copy_lanes(std::array{LaneCopy{from.data(), to.data(), 2, 0b110'0110}, LaneCopy{from.data(), to.data(), 0, 1}},
               to.size());
    CHECK(to == States(from.size(), 0b010'0111));
}
