#include <catch2/catch.hpp>

#include "rarely/text.hpp"
#include "support/known.hpp"
#include "support/program.hpp"
#include "support/scenarios.hpp"

using namespace rarely;
using namespace rarely::test;
using Catch::Contains;

namespace {

const std::string valid = formula("x: {distribution: normal, mean: 0, sd: 1}", "x >= 4");

std::string json_of(const std::string& bytes, const std::vector<std::string>& settings = {}) {
    const Folder folder;
    return read_file(folder.write("a sc\u00e9nario.yaml", bytes), settings).scenario_json;
}

std::string with_ends(const std::string& text, const std::string& end) {
    std::string changed;
    for (const char letter : text) changed += letter == '\n' ? end : std::string(1, letter);
    return changed;
}

}  // namespace

TEST_CASE("A scenario reads the same however it was saved") {
    const std::string wanted = json_of("name: Z\u00fcrich\n" + valid);
    const std::string latin = "name: Z\xfcrich\n" + valid;
    std::string little = "\xff\xfe";
    std::string big = "\xfe\xff";
    for (const char letter : with_ends(latin, "\r\n")) {
        little += {letter, '\0'};
        big += {'\0', letter};
    }
    for (const std::string& bytes :
         {latin, little, big, little.substr(2), with_ends(latin, "\r"), with_ends(latin, "\n\n"),
          latin.substr(0, latin.size() - 1), "\xef\xbb\xbfname: Z\u00fcrich\n" + valid, "---\n" + latin + "---\n"}) {
        CHECK(json_of(bytes) == wanted);
    }
    CHECK(decode_text("\x80", "") == "\u20ac");
}

TEST_CASE("Numbers and keywords may be written in many ways") {
    const std::string plain =
        "model: {type: network, links: [[a, b]], link_failure: 0.001, terminals: all}\nestimate: {samples: 1000000, "
        "method: crude}";
    const Result wanted = run_scenario(plain);
    for (const char* typed : {"1e-3", "1E-03", "'0.001'", "+.001", "0.1%"}) {
        CHECK(run_scenario(plain, {std::string("model.link_failure=") + typed, "estimate.samples=1e6",
                                   "estimate.method=CRUDE", "model.type=Network", "model.terminals=ALL"})
                  .estimate == wanted.estimate);
    }
    for (const char* broken : {"", "1e", "1 000", "0x10", "nan", "inf", "1e999", "--1", "1,5", "5%%"})
        CHECK_FALSE(parse_number(broken));
}

TEST_CASE("Anchors and merge keys are resolved") {
    const std::string merged = "unit: &unit {distribution: normal, mean: 0, sd: 2}\n" +
                               formula("x: {<<: *unit, sd: 1}, y: *unit", "x + y >= 10");
    check_estimate(run_scenario(merged), normal_tail(10 / std::sqrt(5)));
}

TEST_CASE("Each mistake is refused with its file, line and cause") {
    const auto [scenario, message] = GENERATE(table<std::string, std::string>({
        {"", "a scenario is a map"},
        {"model: [", "not valid YAML"},
        {"model:\n\ttype: formula", ":2: this is not valid YAML"},
        {valid + "estimat: {}", ":5: estimat: unknown key 'estimat'; did you mean 'estimate'?"},
        {valid + "estimate:\n  relative_eror: 0.1",
         ":6: estimate.relative_eror: unknown key 'relative_eror'; did you mean 'relative_error'?"},
        {valid + "  event: x > 1", ":5: the key 'event' is repeated; it is first given on line 4"},
        {valid + "  Event: x > 1", "already given on line 4"},
        {valid + "estimate: {samples: 100, relative_error: 0.1}", ":5: estimate.samples: give either"},
        {valid + "estimate: {samples: 1.5}", "must be a whole number"},
        {valid + "estimate: {method: splitin}", "did you mean 'splitting'?"},
        {valid + "estimate: {confidence: 95}", "strictly between 0 and 1"},
        {valid + "estimate:\n  rarity: 0,1",
         ":6: estimate.rarity: expected a number, but found '0,1'; write a decimal point"},
        {valid + "estimate: {rarity: 0,1}", ":5: a comma splits a number"},
        {valid + "optimize: {}", "estimated, not optimised"},
        {valid + "sweep: {model.inputs.x.mean: [0,001, 0,002]}", "a comma splits a number before '001'"},
        {valid + "sweep: {model.inputs.x.mean: [0,5, 1,5]}", "a comma splits a number"},
        {valid + "sweep: {model.inputs.x.men: [1]}", "did you mean 'mean'?"},
        {valid + "sweep: {link_failure: [1]}", "as in model.link_failure"},
        {"model: {type: production_line, machines: [{rate: 1}, {rate: 1}]}\noptimise: {}", ":2: optimise: unknown key"},
        {"model: {type: production_line, machines: [{rate: 1, mtbf: 9, repair_rat: 1}]}",
         "did you mean 'repair_rate'?"},
        {"model: {type: formula, inputs: {x: 1}}\nevent: x > 1", "indented under 'model'"},
        {"model: {kind: formula}", "did you mean 'type'?"},
        {formula("x: {dist: normal, mean: 0, sd: 1}", "x > 1"), "did you mean 'distribution'?"},
        {"name:\u00A0Pasted\n" + valid, ":1: this is not valid YAML; a no-break space follows the colon"},
        {valid + "---\n" + valid, "a second begins here"},
        {"model: {type: fromula}", "did you mean 'formula'?"},
        {"model: {type: formula, inptus: {}}", "did you mean 'inputs'?"},
        {"model: {type: network, links: [[a, b, 0,001]], terminals: all}", "decimal point"},
        {"model: {type: network, links: [[a, b, 1.5]], terminals: all}",
         "model.links[1][3]: a probability must lie between 0 and 1"},
        {formula("x: {distribution: normal, mean: 0, sd: -1}", "x > 1"), ":3: model.inputs.x.sd: must be above 0"},
        {formula("x: {distribution: exponential, mean: 1, rate: 1}", "x > 1"), "not both"},
        {formula("x: {distribution: uniform, min: 0, max: 1, lower: 2}", "x > 1"), "no probability between"},
        {formula("x: {distribution: categorical, values: [1, 2], probabilities: [0.5, 0.6]}", "x > 1"), "sum to 1.1"},
        {formula(normals("x", 3), "sum(x) > 1") +
             "  correlation: [['x[1]', 'x[2]', 0.9], ['x[2]', 'x[3]', 0.9], ['x[1]', 'x[3]', -0.9]]",
         ":5: model.correlation: the correlation matrix is not positive definite"},
        {"name: Z\u00fcrich\n# Z\xfcrich\n" + valid, ":2: the file mixes UTF-8"},
    }));
    CHECK_THAT(refusal(scenario), Contains("scenario.yaml") && Contains(message));
}

TEST_CASE("Limits are refused before they cost much") {
    std::string laughs = "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n";
    for (int i = 1; i < 12; ++i) {
        laughs += "a" + std::to_string(i) + ": &a" + std::to_string(i) + " [";
        for (int k = 0; k < 10; ++k) laughs += "*a" + std::to_string(i - 1) + ", ";
        laughs += "]\n";
    }
    CHECK_THAT(refusal(laughs), Contains("aliases expanded"));
    CHECK_THAT(refusal("a: &a [*a]"), Contains("alias"));
    CHECK_THAT(refusal("a: " + std::string(5000, '[') + std::string(5000, ']')), Contains("nested more than 64"));
    CHECK_THAT(refusal(formula(normals("x", 1'000'000), "x > 1")), Contains("1 to 100000"));
    CHECK_THAT(refusal(formula("x: 1", std::string(5000, '(') + "x")), Contains("nested more than 200"));
    CHECK_THROWS_WITH(run_scenario(formula(normals("x", 1000), "sum(x) > 1"), {"estimate.level_samples=1e7"}),
                      Contains("at most"));
}

TEST_CASE("The flag --set changes, adds and removes keys, and is named in its own errors") {
    const std::string line =
        "model: {type: production_line, machines: [{rate: 1}, {rate: 2}], buffers: [1]}\nestimate: {samples: 9}";
    CHECK_THAT(json_of(line, {"model.machines[2].rate=3", "model.buffers.1=4",
                              "estimate.samples=", "estimate.relative_error=0.1"}),
               Contains(R"({"rate": 3}], "buffers": [4]}, "estimate": {"relative_error": 0.1})"));
    CHECK_THAT(refusal(line, {"model.buffers.2=1"}), Contains("--set model.buffers.2=1: the list has items 1 to 1"));
    CHECK_THAT(refusal(formula("load: 1", "load > 1"), {"model.inputs.laod.mean=7"}), Contains("did you mean 'load'?"));
    CHECK_THAT(refusal(line, {"estimate.metod=ce"}), Contains("--set estimate.metod=ce") && Contains("'method'"));
}

TEST_CASE("The stored scenario runs again as it is") {
    const std::string stored = json_of(
        "model: {type: network, links: [[007, 1.10], [1.10, NO], [NO, null]], link_failure: 1E-3, terminals: [007, "
        "null], directed: yes}");
    CHECK_THAT(stored, Contains(R"([["007", "1.10"], ["1.10", "NO"], ["NO", "null"]])"));
    CHECK(json_of(stored) == stored);
}

TEST_CASE("Merged keys stand where the merge does, and the map's own still win") {
    const Folder folder;
    const Study study = read_file(folder.write("s.yaml",
                                               "x-a: &a {second: 2, third: 9}\nmodel: {type: formula, inputs: {first: "
                                               "1, <<: *a, third: 3}, event: third > 1}"));
    CHECK_THAT(study.scenario_json, Catch::Contains(R"({"first": 1, "second": 2, "third": 3})"));
}

TEST_CASE("A quote that is never closed is refused at its line") {
    const std::string model = "model: {type: network, links: [[a, b]], terminals: all, link_failure: 0.1}\n";
    for (const char* name : {"\"One link", "'it''s", "&n \"a \\\" b"})
        CHECK_THAT(refusal(model + "name: " + name + "\nseed: 2\n"), Catch::Contains(":2: this quote is never closed"));
    const Folder folder;
    CHECK(read_file(folder.write("s.yaml", model + R"(name: "10\_kV \\")")).name == "10\u00A0kV \\");
}

TEST_CASE("A value that is put into a tight list is no decimal comma") {
    const std::string line =
        "model: {type: production_line, machines: [{rate: 1}, {rate: 1}, {rate: 1}, {rate: 1}], buffers: [3,3,3]}\n";
    CHECK(refusal(line, {"model.buffers[2]=5"}) == "accepted");
    CHECK(refusal(line + "sweep:\n  model.buffers[2]: [1,2,3]", {"model.buffers=[3, 3, 3]"}) == "accepted");
}

TEST_CASE("What other writers of YAML and JSON write is read") {
    CHECK_THAT(json_of(valid + R"(name: "\ud83d\ude00 \\ud83d")" + "\nseed: 0x10"),
               Contains("\U0001F600") && Contains(R"("seed": 16)"));
}

TEST_CASE("A key that has no effect gets a warning") {
    CHECK_THAT(run_scenario("x-unit: &unit 1\n" + formula("x: *unit", "x > 0"), {"x-unit=2"}).warnings.at(0),
               Contains("aliases are copied first"));
    CHECK_THAT(run_scenario(formula("x: 1", "x > 0"), {"estimate={method: crude, rarity: 0.2}"}).warnings.at(0),
               Contains("estimate.rarity: this has no effect"));
    CHECK_THAT(run_scenario("model: {type: network, links: [[a, b, 0.9999]], terminals: all}").warnings.at(0),
               Contains("availability"));
    const Folder folder;
    folder.write(
        "s.yaml",
        "model: {type: network, links: [[a, b, 0.1]], terminals: all}\nsweep: {model.link_failure: [0.1, 0.2]}");
    CHECK_THAT(shell(folder, "$RARELY check s.yaml").err, Contains("s.yaml:2: model.link_failure: this has no effect"));
    CHECK_THAT(shell(folder, "$RARELY run s.yaml").err, Contains("gives the very same answer"));
}
