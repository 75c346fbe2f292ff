#include "support/program.hpp"

#include <catch2/catch.hpp>
#include <nlohmann/json.hpp>

#include "support/known.hpp"

using namespace rarely::test;
using Catch::Contains;
using Json = nlohmann::json;

namespace {

const std::string plane = formula(normals("x", 4), "sum(x) >= 10");
const std::string long_run = " --set estimate.samples=4e7 --threads 1 --quiet";

/// All that must repeat from run to run.
Json digits_of(const std::string& text) {
    Json result = Json::parse(text);
    result.erase("seconds");
    result.erase("date");
    return result;
}

/// A scenario s.yaml whose simulator adds a line to the file `calls` for each point.
void write_logging_simulator(const Folder& folder) {
    folder.write("w.py",
                 "import sys\nlog = open('calls', 'a', 1)\nfor line in sys.stdin:\n    log.write(line)\n    "
                 "print(float(line), flush=True)\n");
    folder.write("s.yaml", "model: {type: command, run: [python3, w.py], inputs: {" + normals("x", 1) +
                               "}, event: 'output >= 4'}\nestimate: {relative_error: 0.1}");
}

}  // namespace

TEST_CASE("A run shows its levels and a readable result, and stores every promised key") {
    const Folder folder;
    folder.write("s.yaml", plane);
    const Outcome shown = shell(folder, "$RARELY run s.yaml --seed 5 --json r.json");
    CHECK((shown.status == 0 && shown.err.empty()));
    CHECK_THAT(shown.out,
               Contains("Levels") && Contains("95% confidence interval") && Contains("Plain simulation would"));
    const Json result = digits_of(shell(folder, "$RARELY run s.yaml --seed 5 --json -").out);
    CHECK(result == digits_of(read_bytes(folder.path() / "r.json")));
    for (const char* key :
         {"format", "scenario", "seed", "version", "method", "estimate", "std_error", "relative_error", "interval",
          "confidence", "exact", "trusted", "warnings", "levels", "evaluations"}) {
        CHECK(result.contains(key));
    }
    folder.write("again.yaml", result["scenario"].dump());
    CHECK(digits_of(shell(folder, "$RARELY run again.yaml --json -").out)["estimate"] == result["estimate"]);
}

TEST_CASE("Exit statuses tell what happened") {
    const auto [arguments, status, message] = GENERATE(table<std::string, int, std::string>({
        {"--help", 0, "report"},
        {"--version", 0, "rarely 0."},
        {"check s.yaml", 0, "A formula of 4 inputs"},
        {"", 2, "Usage"},
        {"run", 2, "required"},
        {"run s.yaml --sed 1", 2, "--sed"},
        {"run s.yaml --seed -1", 2, "seed"},
        {"run missing.yaml", 2, "missing.yaml: cannot read"},
        {"init nothing", 2, "one of command"},
        {"run s.yaml --json s.yaml", 2, "also reads"},
        {"run s.yaml --report r.pdf", 2, "must end in"},
        {"run s.yaml --plugin none.so", 2, "no such plug-in"},
        {"run s.yaml --plugin s.yaml", 2, "cannot be loaded"},
        {"run s.yaml --set estimate.samples=1e15 --json no/r.json", 1, "cannot write no/r.json"},
        {"run s.yaml --json /dev/full", 1, "No space left"},
        {"run s.yaml --set 'model.event=log(x[1]) > 1'", 1, "NaN at x[1] = -"},
        {"run s.yaml --set estimate.max_evaluations=100", 3, "warning: "},
        {"run s.yaml --set 'estimate={method: crude, samples: 100}'", 3, "saw the event"},
    }));
    const Folder folder;
    folder.write("s.yaml", plane);
    const Outcome outcome = shell(folder, "$RARELY " + arguments);
    CAPTURE(arguments);
    CHECK(outcome.status == status);
    CHECK_THAT(outcome.out + outcome.err, Contains(message));
    CHECK(read_bytes(folder.path() / "s.yaml") == plane);
}

TEST_CASE("A sweep gives a result, a table row and a CSV row for each value") {
    const Folder folder;
    folder.write(
        "s.yaml",
        "model: {type: network, links: [[a, b], [a, b]], terminals: all}\nsweep: {model.link_failure: [1e-2, 1e-3]}");
    CHECK_THAT(shell(folder, "$RARELY run s.yaml --json r.json --report r.csv").out,
               Contains("model.link_failure") && Contains("1e-6"));
    const Json result = Json::parse(read_bytes(folder.path() / "r.json"));
    CHECK(result["runs"][1]["estimate"].get<double>() == Approx(1e-6));
    CHECK(result["runs"][1]["scenario"]["model"]["link_failure"] == 1e-3);
    CHECK_THAT(read_bytes(folder.path() / "r.csv"),
               Catch::StartsWith("model.link_failure,name,method,estimate") && Contains("\n0.01,s,exact,0.0001,"));
}

TEST_CASE("Ctrl-C writes what the run has, and progress shows on a terminal alone") {
    const Folder folder;
    folder.write("s.yaml", plane);
    folder.write("terminal.py", R"(import os, pty, sys
pid, terminal = pty.fork()
if pid == 0:
    os.execv(sys.argv[1], sys.argv[1:])
seen = b''
while b'left' not in seen:
    seen += os.read(terminal, 100)
os.write(terminal, b'\x03')
print(seen.decode())
sys.exit(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
)");
    const Outcome outcome =
        shell(folder, "python3 terminal.py $RARELY run s.yaml --set estimate.samples=1e13 --json r.json");
    CHECK(outcome.status == 3);
    CHECK_THAT(outcome.out, Contains("final stage  2.") && Contains("+-"));
    const Json result = Json::parse(read_bytes(folder.path() / "r.json"));
    CHECK(result["stop_reason"] == "the run was interrupted");
    CHECK(std::abs(result["estimate"].get<double>() - normal_tail(5)) < 4 * result["std_error"].get<double>());
    CHECK(shell(folder, "$RARELY run s.yaml --set estimate.samples=2e7").err.empty());
}

TEST_CASE("A run that was killed carries on to the digits of an unbroken one") {
    const Folder folder;
    folder.write("s.yaml", plane);
    const Json unbroken = digits_of(shell(folder, "$RARELY run s.yaml --json -" + long_run).out);
    const std::string saving = "$RARELY run s.yaml --checkpoint c --json -" + long_run;
    shell(folder, saving + " & until [ $(stat -c %s c || echo 0) -gt 1000 ]; do sleep 0.01; done; kill -9 $!");
    CHECK(digits_of(shell(folder, saving).out) == unbroken);

    std::string saved = read_bytes(folder.path() / "c");
    CHECK_THAT(shell(folder, saving + " --seed 2").err, Contains("another scenario: seed differs"));
    saved[saved.size() / 2] ^= 1;
    folder.write("c", saved);
    const Outcome damaged = shell(folder, saving);
    CHECK(damaged.status == 2);
    CHECK_THAT(damaged.err, Contains("damaged"));
    CHECK(read_bytes(folder.path() / "c") == saved);
}

TEST_CASE("A checkpoint saves the levels of a slow simulator too") {
    const Folder folder;
    write_logging_simulator(folder);
    const std::string command = "$RARELY run s.yaml --allow-commands --checkpoint c --json -";
    const Json first = digits_of(shell(folder, command).out);
    const std::string calls = read_bytes(folder.path() / "calls");
    CHECK(digits_of(shell(folder, command).out) == first);
    CHECK(read_bytes(folder.path() / "calls") == calls);
}

TEST_CASE("A checkpoint carries on under a larger budget, other workers and a finer target, and repeats no call") {
    const Folder folder;
    write_logging_simulator(folder);
    const std::string command = "$RARELY run s.yaml --allow-commands --checkpoint c --json - --set ";
    // Too few for the least final stage, whatever the seed.
    CHECK(shell(folder, command + "estimate.max_evaluations=60").status == 3);
    CHECK(shell(folder, command + "estimate.max_evaluations=20000 --set model.timeout=99").status == 0);
    const Outcome finer = shell(folder, command + "estimate.relative_error=0.02 --set model.workers=1");
    const Json result = Json::parse(finer.out);
    CHECK((finer.status == 0 && result["relative_error"] <= 0.02));
    CHECK(std::abs(result["estimate"].get<double>() - normal_tail(4)) < 4 * result["std_error"].get<double>());
    CHECK(result["evaluations"] == std::stod(shell(folder, "wc -l <calls").out));
    CHECK_THAT(shell(folder, command + "'model.event=output >= 5'").err, Contains("model.event differs"));
}

TEST_CASE("A result that goes to standard output leaves the rest of a log in place") {
    const Folder folder;
    folder.write("s.yaml", plane);
    shell(folder, "echo before >log; ($RARELY run s.yaml --json /dev/stdout; echo after) >>log");
    CHECK_THAT(read_bytes(folder.path() / "log"),
               Catch::StartsWith("before\n{") && Contains("95% confidence interval") && Catch::EndsWith("after\n"));
}

TEST_CASE("Two signals at once are one request to stop") {
    const Folder folder;
    // The worker sends the second only when the first has been taken.
    folder.write("w.py",
                 "import os, time\nos.kill(os.getppid(), 15)\nwhile 'ShdPnd:\\t0000000000000000' not in "
                 "open(f'/proc/{os.getppid()}/status').read(): pass\nos.kill(os.getppid(), 15)\ntime.sleep(600)\n");
    folder.write("s.yaml", "model: {type: command, run: [python3, w.py], inputs: {" + normals("x", 1) +
                               "}, event: 'output >= 4'}");
    CHECK(shell(folder, "$RARELY run s.yaml --allow-commands --threads 1 --json r.json").status == 3);
    CHECK_THAT(read_bytes(folder.path() / "r.json"), Contains("the run was interrupted"));
}

TEST_CASE("A worker has its input, its own folder as PWD, and none of a launcher's variables") {
    const Folder folder;
    folder.write("w.py",
                 "import os, sys\nassert os.path.samefile(os.environ['PWD'], '.') and 'PMI_RANK' not in "
                 "os.environ\nfor line in sys.stdin: print(line, end='', flush=True)\n");
    folder.write("s.yaml", "model: {type: command, run: [/usr/bin/python3, w.py], inputs: {" + normals("x", 1) +
                               "}, event: 'output >= 0'}\nestimate: {method: crude, samples: 100}");
    const Outcome outcome =
        shell(folder, "cd /; PMI_SIZE=1 PMI_RANK=0 $RARELY run $OLDPWD/s.yaml --allow-commands <&-");
    CAPTURE(outcome.err);
    CHECK(outcome.status == 0);
}

TEST_CASE("Tasks that Slurm started without MPI are told that each does a whole run") {
    const Folder folder;
    folder.write("s.yaml", plane);
    CHECK_THAT(shell(folder, "SLURM_STEP_NUM_TASKS=2 $RARELY run s.yaml").err, Contains("each does a whole run"));
}

#ifdef RARELY_MPIEXEC
TEST_CASE("Two and three ranks give the digits of one process, and end together") {
    const std::string launch =
        "OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 timeout 300 " RARELY_MPIEXEC
        " --oversubscribe --mca btl self,tcp --mca btl_tcp_if_include lo --mca oob_tcp_if_include lo -n " +
        std::to_string(GENERATE(2, 3));
    const Folder folder;
    for (const std::string name : {"flood", "backbone", "web_service", "late_order", "packet_loss", "service_tour"}) {
        CAPTURE(launch, name);
        const std::string command = " $RARELY run $SOURCE/scenarios/" + name + ".yaml --json -";
        CHECK(digits_of(shell(folder, launch + command).out) == digits_of(shell(folder, command).out));
    }
    folder.write("s.yaml", formula(normals("x", 1), "sqrt(4 - x[1]) > 9"));
    const Outcome failed = shell(folder, launch + " $RARELY run s.yaml --set estimate.method=crude");
    CHECK(failed.status == 1);
    CHECK_THAT(failed.err, Contains("NaN at x[1] = 4."));
    const Outcome mixed = shell(folder, launch + " sh -c 'exec $0 run s.yaml --seed $OMPI_COMM_WORLD_RANK' $RARELY");
    CHECK(mixed.status == 2);
    CHECK_THAT(mixed.err, Contains("ranks 0 and 1 hold different scenarios: seed differs"));
}
#endif

TEST_CASE("Every example and every starter runs and is trusted") {
    const Folder folder;
    const Outcome outcome = shell(folder, R"(set -e
for type in $(ls $SOURCE/models/*/starter.yaml | xargs dirname | xargs -n 1 basename); do
    $RARELY init $type > $type.yaml
    grep -qs "type: $type" $SOURCE/scenarios/*.yaml $SOURCE/scenarios/custom/*.yaml
done
for scenario in *.yaml $SOURCE/scenarios/*.yaml $SOURCE/tests/data/scenarios_0.1.0/*.yaml; do
    echo $scenario
    $RARELY run $scenario --allow-commands --quiet --json r.json --report direct.html
    for ending in html md csv; do $RARELY report r.json -o r.$ending; done
    cmp direct.html r.html
done)");
    CAPTURE(outcome.out, outcome.err);
    CHECK(outcome.status == 0);
}
