#include <fmt/format.h>

#include <catch2/catch.hpp>
#include <numeric>

#include "qap/assignment.hpp"
#include "support/scenarios.hpp"
#include "tsp/tsplib.hpp"

using namespace rarely;
using namespace rarely::test;
using Catch::Contains;

namespace {

using Rows = std::vector<std::vector<double>>;
using Order = std::vector<std::size_t>;

Rows random_rows(std::size_t size, Stream& stream, bool symmetric) {
    Rows rows(size, std::vector<double>(size));
    for (std::size_t i = 0; i < size; ++i) {
        for (std::size_t j = 0; j < size; ++j)
            rows[i][j] = symmetric && j < i ? rows[j][i] : static_cast<double>(stream.below(60)) - 10;
    }
    return rows;
}

std::string as_yaml(const Rows& rows) {
    std::string text;
    for (const auto& row : rows) text += fmt::format("[{}], ", fmt::join(row, ", "));
    return "[" + text + "]";
}

Order listed(const Result& result) {
    Order order;
    for (const Cell& cell : std::get<1>(result.best.at(0).second))
        order.push_back(static_cast<std::size_t>(std::get<double>(cell)) - 1);
    return order;
}

/// The best is a permutation, best_value is its cost, and no permutation costs less.
void check_order(const Result& result, std::size_t size, const std::function<double(const Order&)>& cost) {
    Order order(size);
    std::iota(order.begin(), order.end(), 0);
    const Order best = listed(result);
    REQUIRE(std::is_permutation(best.begin(), best.end(), order.begin(), order.end()));
    CHECK(*result.best_value == cost(best));
    double least = HUGE_VAL;
    do {
        least = std::min(least, cost(order));
    } while (std::next_permutation(order.begin(), order.end()));
    CHECK(*result.best_value == least);
}

std::vector<std::string> each_method() { return {std::string("optimize.method=") + GENERATE("auto", "ce", "face")}; }

models::Square distances_of(const std::string& type, const std::string& rest) {
    return models::parse_tsplib("NAME : t\nTYPE: TSP\nEDGE_WEIGHT_TYPE : " + type + "\n" + rest, "t.tsp").distances;
}

}  // namespace

TEST_CASE("Tours are as short as enumeration finds, and as long as they claim") {
    Stream stream(1);
    const Rows rows = random_rows(8, stream, GENERATE(true, false));
    check_order(run_scenario("model: {type: tsp, distances: " + as_yaml(rows) + "}", each_method()), 8,
                [&](const Order& tour) {
                    double length = 0;
                    for (std::size_t i = 0; i < 8; ++i) length += rows[tour[i]][tour[(i + 1) % 8]];
                    return length;
                });
}

TEST_CASE("Assignments are as cheap as enumeration finds, and cost what they claim") {
    Stream stream(2);
    const Rows flows = random_rows(6, stream, false);
    const Rows distances = random_rows(6, stream, false);
    check_order(run_scenario("model: {type: qap, flows: " + as_yaml(flows) + ", distances: " + as_yaml(distances) + "}",
                             each_method()),
                6, [&](const Order& at) {
                    double cost = 0;
                    for (std::size_t i = 0; i < 36; ++i) cost += flows[i / 6][i % 6] * distances[at[i / 6]][at[i % 6]];
                    return cost;
                });
}

TEST_CASE("Cuts are as heavy as enumeration finds, and weigh what they claim") {
    Stream stream(3);
    const Rows weights = random_rows(10, stream, true);
    Rows links;
    for (std::size_t i = 0; i < 10; ++i) {
        for (std::size_t j = 0; j < i; ++j)
            links.push_back({static_cast<double>(i + 1), static_cast<double>(j + 1), weights[i][j]});
    }
    const auto weight = [&](unsigned side) {
        double sum = 0;
        for (const auto& link : links)
            sum += ((side >> static_cast<int>(link[0] - 1) ^ side >> static_cast<int>(link[1] - 1)) & 1) * link[2];
        return sum;
    };
    const Result result = run_scenario("model: {type: max_cut, links: " + as_yaml(links) + "}", each_method());
    unsigned side = 0;
    for (const std::size_t node : listed(result)) side |= 1U << node;
    CHECK(*result.best_value == weight(side));
    for (side = 0; side < 1024; ++side) REQUIRE(weight(side) <= *result.best_value);
}

TEST_CASE("A function of mixed variables is optimised within its constraints") {
    const Result result = run_scenario(R"yaml(model:
  type: function
  variables:
    kind: {values: [0.5, 3, 7]}
    n: {min: -50, max: 500, integer: true}
    x: {min: -5, max: 5, count: 2}
  let: {offset: "sum((x - 1.5)^2)"}
  maximize: "10 - offset - (n - 123.4)^2 - (kind - 6)^2"
  constraints: ["x[1] <= 1", "kind < 7"])yaml");
    CHECK(*result.best_value == Approx(10 - 0.25 - 0.16 - 9).margin(1e-6));
    const auto value = [&](std::size_t i) { return std::get<double>(std::get<Cell>(result.best.at(i).second)); };
    double offset = 0;
    for (const Cell& x : std::get<1>(result.best.at(2).second)) offset += std::pow(std::get<double>(x) - 1.5, 2);
    CHECK(*result.best_value ==
          Approx(10 - offset - std::pow(value(1) - 123.4, 2) - std::pow(value(0) - 6, 2)).epsilon(1e-12));
}

TEST_CASE("A noisy function reports its mean at the best point") {
    const std::string noisy =
        "model: {type: function, variables: {x: {min: 0, max: 4}}, inputs: {w: {distribution: exponential, mean: 2}}, "
        "minimize: '(x - 1)^2 + w'}";
    const Result result = run_scenario(noisy);
    CHECK(std::abs(*result.best_value - 2) < 4 * result.std_error);
    CHECK_THAT(refusal(noisy, {"model.constraints=['x < w']"}), Contains("cannot use the inputs"));
    CHECK_THAT(refusal(noisy, {"model.variables.x.min=5"}), Contains("min must not be above"));
}

TEST_CASE("Each of TSPLIB's metrics gives the distance that its formula does") {
    const auto [type, places, distance] =
        GENERATE(table<std::string, std::string, double>({{"EUC_2D", "1 0 0\n2 3 4.4", 5},
                                                          {"CEIL_2D", "1 0 0\n2 3 4.4", 6},
                                                          {"MAN_2D", "1 0 0\n2 3.3 -4.4", 8},
                                                          {"MAX_2D", "2 0 0\n1 3 4.6", 5},
                                                          {"EUC_3D", "1 0 0 0\n2 2 3 6", 7},
                                                          {"MAN_3D", "1 0 0 0\n2 2 3 6", 11},
                                                          {"MAX_3D", "1 0 0 0\n2 2 3 6", 6},
                                                          {"ATT", "1 0 0\n2 30 40", 16},
                                                          {"GEO", "1 0 0\n2 -1.30 0", 167},
                                                          {"XRAY1", "1 1 0 0\n2 359 1.5 0", 200},
                                                          {"XRAY2", "1 1 0 0\n2 359 3 0", 200}}));
    CHECK(distances_of(type, "DIMENSION: 2\nNODE_COORD_SECTION\n" + places + "\nEOF")(1, 0) == distance);
}

TEST_CASE("Each of TSPLIB's layouts gives the same matrix") {
    const auto [layout, entries] =
        GENERATE(table<std::string, std::string>({{"FULL_MATRIX", "9 1 2 3 1 9 4 5 2 4 9 6 3 5 6 9"},
                                                  {"UPPER_ROW", "1 2 3\n4 5 6"},
                                                  {"LOWER_COL", "1 2 3 4 5 6"},
                                                  {"LOWER_ROW", "1 2 4 3 5 6"},
                                                  {"UPPER_COL", "1 2 4 3 5 6"},
                                                  {"UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"},
                                                  {"LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"},
                                                  {"LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"},
                                                  {"UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"}}));
    const models::Square read =
        distances_of("EXPLICIT", "DIMENSION: 4\nEDGE_WEIGHT_FORMAT: " + layout + "\nEDGE_WEIGHT_SECTION\n" + entries);
    const Rows wanted{{0, 1, 2, 3}, {1, 0, 4, 5}, {2, 4, 0, 6}, {3, 5, 6, 0}};
    for (std::size_t i = 0; i < 16; ++i) CHECK(read(i / 4, i % 4) == wanted[i / 4][i % 4]);
}

TEST_CASE("TSPLIB and QAPLIB files that cannot be used are refused by name and line") {
    CHECK_THROWS_WITH(distances_of("SPECIAL", ""), Contains("t.tsp:3: EDGE_WEIGHT_TYPE 'SPECIAL' is not supported"));
    CHECK_THROWS_WITH(distances_of("EUC_2D", "DIMENSION: 2\nFIXED_EDGES_SECTION\n"),
                      Contains("'FIXED_EDGES_SECTION' is not supported"));
    CHECK_THROWS_WITH(distances_of("EUC_2D", "DIMENSION: 3\nNODE_COORD_SECTION\n1 0 0\nEOF"),
                      Contains("t.tsp:7: expected a city's number"));
    CHECK_THROWS_WITH(distances_of("EUC_2D", "DIMENSION: 1\nNODE_COORD_SECTION\n1 0 0\n2 0 0"),
                      Contains("more numbers"));
    CHECK(models::parse_qaplib("2\n\n0 3\n1 0\n\n0 5\n7 0\n", "q").cost(std::vector{1.0, 0.0}) == 26);
    CHECK_THROWS_WITH(models::parse_qaplib("2\n0 3\n1 0\n0 5\n", "q.dat"), Contains("q.dat:5: the file ends"));
}

// The optima follow from Lagrange's multipliers, or for whole numbers from trying all.
TEST_CASE("Equalities, and inequalities that leave only a sliver, are met at the optimum") {
    const std::string shares =
        "variables: {w: {min: 0, max: 1, count: 3}}, minimize: 'w[1]^2 + 2 * w[2]^2 + 4 * w[3]^2', constraints: ";
    const auto [model, best] = GENERATE_COPY(table<std::string, double>({
        {shares + "['sum(w) == 1']", 4.0 / 7},
        {shares + "['sum(w) <= 1', '2 <= 2 * sum(w)']", 4.0 / 7},
        {shares + "['abs(sum(w) - 1) <= 1e-3']", 4.0 / 7 * 0.999 * 0.999},
        {shares + "['sum(w) == 1 and w[1] == w[3]', 'w[2] <= 0.2']", 0.88},
        {"variables: {x: {min: -2, max: 2, count: 8}}, minimize: 'sum(x)', constraints: ['sum(x^2) == 2']", -4},
        {"variables: {w: {min: 0, max: 0.5, count: 5}}, let: {r: [1, 2, 3, 4, 5]}, maximize: 'sum(r * w)', "
         "constraints: ['sum(w) == 1']",
         4.5},
        {"variables: {r: {min: 0.1, max: 9}, h: {min: 0.1, max: 9}}, minimize: 'r^2 + r * h', constraints: ['r^2 * h "
         "== 16']",
         12},
        {"variables: {n: {min: 0, max: 20, integer: true, count: 3}}, maximize: 'prod(n)', constraints: ['sum(n) == "
         "10']",
         36},
        {"variables: {n: {min: 1, max: 9, integer: true}, x: {min: 0, max: 9}}, minimize: 'n + x', constraints: ['n * "
         "x == 10']",
         19.0 / 3},
    }));
    CAPTURE(model);
    const Result result = run_scenario("model: {type: function, " + model + "}");
    CHECK(result.trusted);
    CHECK(*result.best_value == Approx(best).epsilon(1e-6));
    CHECK_FALSE(run_scenario("model: {type: function, " + shares + "['sum(w) == 4']}").trusted);
}

TEST_CASE("A QAPLIB file may give its best known cost after its size") {
    const Folder folder;
    for (const std::string first : {"2", "2 10"}) {
        folder.write("q.dat", first + "\n0 1\n1 0\n0 5\n5 0");
        CHECK(*run_file(folder.write("s.yaml", "model: {type: qap, file: q.dat}")).best_value == 10);
    }
}

TEST_CASE("Whole and real variables under constraints, and many separable optima, are solved") {
    // The pressure vessel of the design literature, with its best known value.
    const std::string vessel = R"(model:
  type: function
  variables: {shell: {min: 1, max: 99, integer: true}, head: {min: 1, max: 99, integer: true}, r: {min: 10, max: 200}, l: {min: 10, max: 200}}
  let: {s: shell / 16, h: head / 16}
  minimize: 0.6224*s*r*l + 1.7781*h*r^2 + 3.1661*s^2*l + 19.84*s^2*r
  constraints: [s >= 0.0193*r, h >= 0.00954*r, pi*r^2*l + 4/3*pi*r^3 >= 1296000])";
    const std::string ridges = R"(model:
  type: function
  variables: {x: {min: 0, max: 3.14159265, count: 8}}
  let: {i: [1, 2, 3, 4, 5, 6, 7, 8]}
  maximize: sum(sin(x) * sin(i * x^2 / pi)^20))";
    double highest = 0;
    for (int i = 1; i <= 8; ++i) {
        double own = 0;
        for (int k = 0; k < 100'000; ++k)
            own = std::max(own, std::sin(k * 3e-5) * std::pow(std::sin(i * 9e-10 * k * k / 3.14159265), 20));
        highest += own;
    }
    for (const char* seed : {"seed=1", "seed=2", "seed=3"}) {
        CHECK(run_scenario(vessel, {seed}).best_value.value() == Approx(6059.7143).epsilon(1e-5));
        CHECK(run_scenario(ridges, {seed}).best_value.value() == Approx(highest).epsilon(1e-5));
    }
}

TEST_CASE("A variable picks from vectors and tables, and an index out of range is an error") {
    const auto best = [](const std::string& objective) {
        return run_scenario(
                   "model: {type: function, variables: {p: {permutation: 3}, k: {min: 1, max: 2, integer: true}}, "
                   "let: {v: [5, 1, 3], t: [[9, 4, 7], [2, 8, 6], [1, 1, 0]]}, minimize: '" +
                   objective + "'}")
            .best_value.value();
    };
    CHECK(best("sum(v[p] * v)") == 19);
    CHECK(best("sum(t[k])") == 16);
    CHECK(best("t[1, p[1]] + t[2, p[2]] + t[3, p[3]]") == 6);
    // The order 3, 2, 1 costs 1 + 2.
    CHECK(best("sum(t[p[1:2], p[2:3]]) + sum(cummax(v))") == 3 + 15);
    CHECK_THROWS_WITH(best("v[k + 2]"), Contains("NaN"));
    CHECK_THROWS_WITH(best("t[4, k]"), Contains("from 1 to 3"));
}

TEST_CASE("A tour that is cut short is at least the greedy one") {
    std::string rows;
    for (int from = 0; from < 40; ++from) {
        rows += "[";
        for (int to = 0; to < 40; ++to) rows += std::to_string(std::abs(from - to)) + ", ";
        rows += "], ";
    }
    const Result result =
        run_scenario("model: {type: tsp, distances: [" + rows + "]}", {"optimize={method: ce, max_evaluations: 5}"});
    CHECK((!result.target_met && result.best_value == 78));
}
