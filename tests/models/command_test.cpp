#include <catch2/catch.hpp>

#include "support/known.hpp"
#include "support/program.hpp"

using namespace rarely;
using namespace rarely::test;
using Catch::Contains;

namespace {

/// A worker that runs `body` for each point, whose inputs are in the list x.
std::filesystem::path write_worker(const Folder& folder, const std::string& body, int inputs = 2) {
    folder.write("worker.py",
                 "import os, subprocess, sys, time\nopen('pids', 'a').write(f'{os.getpid()} ')\nfor line in "
                 "sys.stdin:\n    x = list(map(float, line.split()))\n    " +
                     body + "\n");
    return folder.write("s.yaml", "model: {type: command, run: [python3, worker.py], inputs: {" + normals("x", inputs) +
                                      "}, event: 'output >= 6'}\nestimate: {relative_error: 0.1}");
}

/// Whether any process whose number is in the file `pids` lives on. A killed one is given all the time that it needs.
bool has_survivors(const Folder& folder) {
    return shell(folder,
                 "for i in $(seq 1000); do for p in $(cat pids); do grep -qs '^State:.[RS]' /proc/$p/status && { sleep "
                 "0.1; continue 2; }; done; exit 0; done; exit 1")
               .status != 0;
}

}  // namespace

TEST_CASE("A command gives the same digits for any count of workers") {
    const Folder folder;
    const auto scenario = write_worker(folder, "print(sum(x), flush=True)");
    const Result one = run_file(scenario, {}, 1);
    check_estimate(one, normal_tail(6 / std::sqrt(2)));
    CHECK(run_file(scenario, {}, 3).estimate == one.estimate);
    CHECK(run_file(scenario, {"model.workers=2"}, 4).estimate == one.estimate);
    CHECK_FALSE(has_survivors(folder));
}

TEST_CASE("A command's event may have several modes, and no point is asked twice") {
    const Folder folder;
    const auto scenario = write_worker(folder, "open('calls', 'a').write(line); print(x[0], flush=True)");
    const Result result = run_file(scenario, {"model.event=output >= 4.5 or 1e6 * abs(x[2] - 3) <= 500"}, 1);
    check_estimate(result, normal_tail(4.5) + normal_tail(2.9995) - normal_tail(3.0005));
    CHECK(table(result, "modes").rows.size() == 2);
    CHECK(std::stod(shell(folder, "wc -l <calls").out) <= result.evaluations);
    CHECK(shell(folder, "sort calls | uniq -d").out.empty());
}

TEST_CASE("Blocks larger than a pipe, and a chatty standard error, do not deadlock") {
    const Folder folder;
    const auto scenario =
        write_worker(folder, "sys.stderr.write('x' * 9000); print(x[0] + 6, ' ' * 3000, flush=True)", 1500);
    check_estimate(run_file(scenario, {"estimate={method: crude, samples: 300}"}), 0.5);
}

TEST_CASE("A worker that misbehaves ends the run with the point and its standard error") {
    const auto [body, message] = GENERATE(table<std::string, std::string>({
        {"sys.exit('no licence')", "exited with status 1 at x[1] = "},
        {"os.abort()", "was killed by signal 6 at x[1] = "},
        {"print('nan', flush=True)", "printed 'nan' in place of a number at x[1] = "},
        {"print('converged', flush=True)", "printed 'converged'"},
        {"print(x[0], x[1], sep='\\n', flush=True)", "more than one line"},
    }));
    const Folder folder;
    const auto scenario = write_worker(folder, "print('log line', file=sys.stderr, flush=True); " + body);
    CHECK_THROWS_WITH(run_file(scenario), Contains(message) && Contains("log line"));
    CHECK_FALSE(has_survivors(folder));
}

TEST_CASE("A worker that never answers is timed out") {
    const Folder folder;
    const auto scenario = write_worker(folder, GENERATE("print(1)", "time.sleep(600)"));
    unsetenv("PYTHONUNBUFFERED");
    CHECK_THROWS_WITH(run_file(scenario, {"model.timeout=0.5"}),
                      Contains("gave no answer within 0.5 s at x[1] = ") && Contains("flush its output"));
    CHECK_FALSE(has_survivors(folder));
}

TEST_CASE("Nothing is started without leave, and check never starts anything") {
    const Folder folder;
    write_worker(folder, "pass");
    const Outcome refused = shell(folder, "$RARELY run s.yaml");
    CHECK(refused.status == 2);
    CHECK_THAT(refused.err, Contains("s.yaml:1: model.run") && Contains("--allow-commands"));
    CHECK(shell(folder, "$RARELY check s.yaml --allow-commands").status == 0);
    CHECK_FALSE(std::filesystem::exists(folder.path() / "pids"));
    CHECK_THAT(shell(folder, "$RARELY run s.yaml --allow-commands --set 'model.run=[\"true; touch pids\"]'").err,
               Contains("cannot start"));
}

TEST_CASE("No child outlives an interrupted or killed run") {
    const std::string signal = GENERATE("TERM", "KILL");
    const Folder folder;
    const std::string grandchild = "open('pids', 'a').write(f'{subprocess.Popen([\"sleep\", \"600\"]).pid} '); ";
    write_worker(folder, grandchild + "open('busy', 'w'); time.sleep(600)");
    const Outcome outcome = shell(
        folder, "$RARELY run s.yaml --allow-commands --threads 1 & until [ -f busy ]; do sleep 0.05; done; kill -" +
                    signal + " $!; wait $!");
    CHECK(outcome.status == (signal == "TERM" ? 3 : 137));
    CHECK_FALSE(has_survivors(folder));
}

TEST_CASE("A worker may print as Fortran does, and tidy up after its input ends") {
    const Folder folder;
    folder.write("w.sh", "while read x; do echo $1; done; sleep 0.7; touch tidied");
    for (const auto& [printed, value] :
         {std::pair{"1.5D+00", 1.5}, {"0.1000000-100", 1e-101}, {"1e-400", 0.0}, {"+Inf", 9.0}}) {
        const auto scenario = folder.write("s.yaml", std::string("model: {type: command, run: [sh, w.sh, '") + printed +
                                                         "'], inputs: {x: 1}, expectation: 'min(output, 9)'}");
        CHECK(*run_file(scenario).estimate == value);
        CHECK(std::filesystem::remove(folder.path() / "tidied"));
    }
}

namespace {

/// A shell script that is started for each point, with the inputs in $a and $b.
std::filesystem::path write_one_shot(const Folder& folder, const std::string& body, const std::string& keys) {
    folder.write("in.sh", "a={{ x[1] }}; b={{x[2]}}; list='{{1, 2}}'\r\n");
    folder.write("solve.sh",
                 ". ./in.sh; echo $$ >>\"$1/pids\"; echo $PWD >>\"$1/folders\"; echo started\n" + body + "\n");
    return folder.write(
        "s.yaml",
        "model: {type: command, template: in.sh, run: [sh, '{{scenario}}/solve.sh', '{{scenario}}'], inputs: {" +
            normals("x", 2) + "}, " + keys + "}\nestimate: {relative_error: 0.15, max_evaluations: 500}");
}

double number(const Result& result, const std::string& key) { return std::get<double>(fact(result, key)); }

}  // namespace

TEST_CASE("A program that reads a file and exits gives several outputs, and leaves no folder") {
    const Folder folder;
    const auto scenario = write_one_shot(folder, "echo $a, $b; echo", "outputs: [p, q], event: 'p >= 4 or q <= -4.2'");
    const Result result = run_file(scenario, {"model.workers=3"}, 1);
    check_estimate(result, normal_tail(4) + normal_tail(4.2));
    CHECK(result.method == "frugal");
    CHECK(run_file(scenario, {}, 1).estimate == result.estimate);
    CHECK(shell(folder, "for f in $(cat folders); do test -e ${f%/*} && exit 1; done; exit 0").status == 0);
    folder.write("in.sh", "\n{{y}}");
    CHECK_THROWS_WITH(read_file(scenario), Contains("in.sh:2: there is no input 'y'"));
}

TEST_CASE("More workers than threads all work at once") {
    const Folder folder;
    // The first three calls end only when all three have begun.
    const auto scenario = write_one_shot(folder, "until [ $(wc -l <\"$1/pids\") -ge 3 ]; do sleep 0.01; done; echo $a",
                                         "event: output >= 3, workers: 3");
    check_estimate(run_file(scenario, {}, 1), normal_tail(3));
}

TEST_CASE("An error stops the run and keeps its folder, or counts as a failure") {
    const Folder folder;
    setenv("TMPDIR", folder.path().c_str(), 1);
    const auto scenario = write_one_shot(
        folder, "awk \"BEGIN { exit $b > 3.1 }\" || { echo diverged >&2; exit 4; }; echo $a", "event: output >= 3");
    CHECK_THROWS_WITH(run_file(scenario, {}, 1), Contains("exited with status 4 at x[1] = 0") &&
                                                     Contains("folder is kept") && Contains("diverged"));
    CHECK(shell(folder, "test -f $(tail -1 folders)/in.sh").status == 0);
    const Result result = run_file(scenario, {"model.on_error=failure", "estimate.max_evaluations=1000"});
    check_estimate(result, normal_tail(3) + normal_tail(3.1));
    CHECK(number(result, "errors") > 0);
    CHECK(number(result, "error_share") == Approx(normal_tail(3.1) / (normal_tail(3) + normal_tail(3.1))).margin(0.2));
    unsetenv("TMPDIR");
    CHECK_THROWS_WITH(read_file(scenario, {"model.on_error=failure", "model.event=", "model.expectation=output"}),
                      Contains("an expectation has no failures"));
}

TEST_CASE("A crash that does not come again costs only a second try") {
    const Folder folder;
    const auto scenario =
        write_worker(folder, "n = globals().get('n', 0) + 1; n < 40 or os.abort(); print(sum(x), flush=True)");
    const Result result = run_file(scenario, {"model.on_error=failure", "estimate.max_evaluations=1000"}, 1);
    check_estimate(result, normal_tail(6 / std::sqrt(2)));
    CHECK(number(result, "errors") == 0);
    CHECK_THROWS_WITH(run_file(write_worker(folder, "print(1, flush=True); break"), {}, 1),
                      Contains("give a 'template'"));
}

TEST_CASE("The file of calls spares a later run its points, whatever a kill has left") {
    const Folder folder;
    const auto scenario = write_worker(folder, "print(sum(x), flush=True)");
    const std::vector<std::string> settings{"model.calls=calls.csv", "estimate.max_evaluations=1000"};
    const Result first = run_file(scenario, settings, 1);
    CHECK(number(first, "calls") == first.evaluations);
    CHECK(std::stod(shell(folder, "sort -u calls.csv | wc -l").out) == 1 + first.evaluations);
    shell(folder, "truncate -s -5 calls.csv");
    for (const double calls : {1, 0}) {
        const Result again = run_file(scenario, settings, 1);
        CHECK((again.estimate == first.estimate && number(again, "calls") == calls));
    }
    folder.write("calls.csv", "a,b\n1,2\n");
    CHECK_THROWS_WITH(run_file(scenario, settings), Contains("calls.csv:1: the columns must be 'x[1],x[2],output'"));
    CHECK(read_bytes(folder.path() / "calls.csv") == "a,b\n1,2\n");
    folder.write("calls.csv", "x[1],x[2],output\n1,2\n");
    CHECK_THROWS_WITH(run_file(scenario, settings), Contains("calls.csv:2: expected 3 numbers"));
}

TEST_CASE("A design runs a simulator within its budget") {
    const Folder folder;
    const Result result = run_file(write_worker(folder, "print(x[0] - x[2], flush=True)"),
                                   {"estimate.max_evaluations=6000",
                                    "design={variables: {s: {sets: model.inputs.s, min: -5, max: 2}}, minimize: s, "
                                    "constraints: ['estimate <= 1e-4']}"});
    const double shift = result.best_value.value();
    check_estimate(result, normal_tail(6 + shift));
    CHECK(normal_tail(6 + shift) == Approx(0.8e-4).epsilon(0.3));
}
