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

TEST_CASE("A command's event may have several modes, and each evaluation is one call") {
    const Folder folder;
    const auto scenario = write_worker(folder, "open('calls', 'a').write('.'); print(x[0], flush=True)");
    const Result result = run_file(scenario, {"model.event=output >= 4.5 or 1e6 * abs(x[2] - 3) <= 500"}, 1);
    check_estimate(result, normal_tail(4.5) + normal_tail(2.9995) - normal_tail(3.0005));
    CHECK(table(result, "modes").rows.size() == 2);
    CHECK(static_cast<double>(std::filesystem::file_size(folder.path() / "calls")) == result.evaluations);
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
