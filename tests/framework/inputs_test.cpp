#include <catch2/catch.hpp>

#include "support/known.hpp"
#include "support/scenarios.hpp"

using namespace rarely;
using namespace rarely::test;
using Catch::Contains;

namespace {

/// The inputs as a plug-in's reader gets them.
InputList inputs_of(const std::string& keys, const std::string& table = "") {
    const Folder folder;
    folder.write("t.csv", table);
    InputList list;
    Registry registry;
    registry.add("mine", {[&](const Scenario& scenario) {
                     list = read_inputs(scenario.model);
                     return Job{};
                 }});
    read_study({folder.write("s.yaml", "model: {type: mine, " + keys + "}")}, registry);
    return list;
}

Distribution law_of(const std::string& keys, const std::string& table = "") {
    return inputs_of("inputs: {x: {distribution: " + keys + "}}", table).inputs.at(0).law;
}

/// By the trapezoidal rule in the normal score.
double moment(const Law& law, double centre, int power) {
    double sum = 0;
    for (int i = -600; i <= 600; ++i) {
        const double score = i / 50.0;
        double x = 0;
        law.from_normal({&score, 1}, {&x, 1});
        sum += std::pow(x - centre, power) * std::exp(-score * score / 2) / std::sqrt(2 * std::numbers::pi) / 50;
    }
    return sum;
}

}  // namespace

TEST_CASE("A law that is given by its mean and spread has them") {
    const std::string law = GENERATE("normal", "lognormal", "gamma", "weibull", "gumbel", "frechet", "uniform",
                                     "student_t, df: 7", "beta, min: 2, max: 30");
    for (const char* spread : {"sd: 3", "cov: 0.25", "cov: 25%"}) {
        CAPTURE(law, spread);
        const Distribution read = law_of(law + ", mean: 12, " + spread);
        CHECK(read->mean() == Approx(12).epsilon(1e-9));
        CHECK(moment(*read, 0, 1) == Approx(12).epsilon(1e-6));
        CHECK(moment(*read, 12, 2) == Approx(9).epsilon(1e-6));
    }
}

TEST_CASE("A location is added before a truncation") {
    CHECK(law_of("exponential, rate: 1, location: 5, lower: 7")->survival(10) == Approx(std::exp(-3)));
    CHECK(law_of("binomial, n: 2, p: 0.5, location: 0.1")->atoms()[2].value == 2.1);
    CHECK(law_of("student_t, df: 1, location: 3, scale: 2")->survival(5) == Approx(0.25));
}

TEST_CASE("Measurements read the same however their table was saved") {
    const auto [keys, text] = GENERATE(table<std::string, std::string>({
        {"values: [1.5, 2, 2, 4.5]", ""},
        {"file: t.csv", "1.5\n2\n2\n4.5"},
        {"file: t.csv", "# weighed\ntonnes\n1,5\n2\n\n2\n4,5\n"},
        {"file: t.csv, column: Tonnes", "Weights, May\nid;tonnes\r\n1;1,5\r\n2;2\r\n3;2\r\n4;\r\n5;4,5\r\n"},
    }));
    const Distribution law = law_of("empirical, " + keys, text);
    CHECK(law->mean() == Approx(2.5));
    CHECK(law->survival(1.9) == Approx(0.75));
}

TEST_CASE("Lists make vectors, and a table makes inputs") {
    const InputList list = inputs_of(
        "inputs: {a: {distribution: normal, mean: [1, 2], cov: 0.5}, b: [7, {distribution: poisson, mean: 3}]}");
    const InputList table =
        inputs_of("inputs: t.csv",
                  "Loads\nName;Distribution;mean;cov;count\na;normal;[1, 2];0,5;\nb;constant;7;;1\nc;poisson;3;;");
    for (const InputList* read : {&list, &table}) {
        REQUIRE(read->inputs.size() == 4);
        CHECK(read->inputs[1].name == "a[2]");
        CHECK(read->inputs[1].law->describe() == "normal(mean 2, sd 1)");
        CHECK(read->inputs[2].law->mean() == 7);
        CHECK(read->inputs[3].law->mean() == 3);
    }
}

TEST_CASE("A matrix of correlations means what its pairs mean") {
    const std::string inputs = "inputs: {c: 1, " + normals("x", 3) + "}, correlation: ";
    const std::vector<Correlation> pairs = inputs_of(inputs + "[[1, 0, 0.2], [0, 1, 0], [0.2, 0, 1]]").correlations;
    REQUIRE(pairs.size() == 1);
    CHECK((pairs[0].first == 1 && pairs[0].second == 3 && pairs[0].value == 0.2));
    CHECK_THROWS_WITH(inputs_of(inputs + "[[1, 0, 0.2], [0, 1, 0], [0.3, 0, 1]]"), Contains("not symmetric"));
    CHECK_THROWS_WITH(inputs_of(inputs + "[[4, 0, 0], [0, 1, 0], [0, 0, 1]]"), Contains("no covariances"));
    CHECK_THROWS_WITH(inputs_of(inputs + "[[1, 0], [0, 1]]"), Contains("3 random inputs"));
}

TEST_CASE("A law or a table that cannot be read says why") {
    const auto [keys, text, message] = GENERATE(table<std::string, std::string, std::string>({
        {"normal, mean: 0, variance: 4", "",
         "unknown key 'variance' (the normal law takes 'mean' and 'sd' (or 'cov'))"},
        {"normal, mean: 0, cov: 1", "", "where the mean is 0"},
        {"lognormal, mean:400, sd: 1", "", "put a blank after the colon"},
        {"normal, mean: [1, 2], sd: [1]", "", "the one before has 2"},
        {"beta, mean: 0.5, sd: 0.6", "", "s.yaml:1: model.inputs.x: no law from 0 to 1"},
        {"empirical, file: t.csv", "a,b\n1,2", "name one with 'column'"},
        {"empirical, file: t.csv, column: c", "a,b\n1,2", "its first row is 'a, b'"},
        {"empirical, file: t.csv, column: b", "a,b\n1,2\n1,n/a", "t.csv:3: b should be a number"},
        {"empirical, file: t.csv, column: b", "a,b\n1,2\nTotal,2", "t.csv:3: this row is a total"},
    }));
    CHECK_THROWS_WITH(law_of(keys, text), Contains(message));
    CHECK_THROWS_WITH(inputs_of("inputs: t.csv", "name,distribution,mean,sd\nx,normal,1,-2"),
                      Contains("t.csv:2: x.sd: must be above 0"));
}
