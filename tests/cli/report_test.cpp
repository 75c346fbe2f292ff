#include <unistd.h>

#include <catch2/catch.hpp>

#include "report/formats.hpp"
#include "report/wording.hpp"
#include "support/program.hpp"

using namespace rarely;
using namespace rarely::test;
using Catch::Contains;

namespace {

const std::string hostile = R"(name: '=1+1 </title><script>document.title="run"</script>'
model:
  type: network
  links: [['<img src=x onerror=alert(1)>', '@a|b'], ['@a|b', '"東京"'], ['"東京"', '<img src=x onerror=alert(1)>']]
  link_failure: 1e-3
  terminals: ['@a|b', '"東京"']
estimate: {exact: false})";

std::string stored_text(const std::string& name) {
    return read_bytes(std::filesystem::path(RARELY_SOURCE_DIR) / "tests/data" / name);
}

std::string replaced(std::string text, const std::string& old_part, const std::string& new_part) {
    return text.replace(text.find(old_part), old_part.size(), new_part);
}

}  // namespace

TEST_CASE("The page opens in a browser without errors, with the answer first and users' names as text") {
    const Folder folder;
    folder.write("s.yaml", hostile);
    REQUIRE(shell(folder, "$RARELY run s.yaml --report r.html").status == 0);
    const Outcome browser =
        shell(folder, std::string("timeout 120 chromium --headless --disable-gpu --disable-quic --no-first-run "
                                  "--disable-background-networking "
                                  "--disable-component-update --disable-sync --enable-logging=stderr "
                                  "--user-data-dir=profile --dump-dom r.html") +
                          (geteuid() == 0 ? " --no-sandbox" : ""));
    REQUIRE(browser.status == 0);
    CHECK_THAT(browser.err, !Contains("CONSOLE"));
    CHECK_THAT(browser.out,
               Contains("<h1>=1+1 &lt;/title&gt;&lt;script&gt;") && !Contains("<script") && !Contains("<img"));
    CHECK_THAT(browser.out,
               Contains("<p id=\"answer\">The probability that @a|b and \"東京\" are cut apart is <span>2e-6") &&
                   Contains("<p id=\"verdict\">Trusted"));
    for (const char* part :
         {"The network", "The likeliest cuts", "The levels on the way", "The estimate as the samples came in",
          "The audit by splitting passed", "Plain simulation would need", "To repeat this run", "<svg"}) {
        CHECK_THAT(browser.out, Contains(part));
    }
    CHECK_THAT(browser.out, !Contains("href=") && !Contains("url(") && !Contains("nan,"));
}

TEST_CASE("Names stay text in Markdown and CSV, made from the stored result alone") {
    const Folder folder;
    folder.write("s.yaml", hostile);
    REQUIRE(shell(folder,
                  "$RARELY run s.yaml --json r.json && rm s.yaml && $RARELY report r.json -o r.md && $RARELY report "
                  "r.json -o r.csv && "
                  "$RARELY report r.json -o links.csv --table links")
                .status == 0);
    CHECK_THAT(read_bytes(folder.path() / "r.md"),
               Catch::StartsWith("# =1+1 &lt;/title&gt;") && Contains("| @a\\|b - \"東京\" |"));
    CHECK_THAT(read_bytes(folder.path() / "r.csv"),
               Contains("\n\"'=1+1 </title><script>document.title=\"\"run\"\"</script>\",cuts,"));
    CHECK_THAT(read_bytes(folder.path() / "links.csv"), Contains("\n\"'@a|b - \"\"東京\"\"\","));
}

TEST_CASE("Results of format 1 open whole") {
    const std::string name = GENERATE("format1_estimate.json", "format1_optimum.json", "format1_sweep.json");
    const Stored stored = stored_from_json(stored_text(name), name);
    CHECK(to_json(stored) == stored_text(name));
    CHECK_THAT(html_report(stored), Contains("To repeat this run"));
}

TEST_CASE("A newer or damaged result is refused") {
    const std::string whole = stored_text("format1_estimate.json");
    const auto refusal_of = [](const std::string& text) { return stored_from_json(text, "r.json"); };
    CHECK_THROWS_WITH(refusal_of(replaced(whole, "\"format\": 1", "\"format\": 2")),
                      Contains("r.json: this result has format 2"));
    CHECK_THROWS_WITH(refusal_of(whole.substr(0, whole.size() / 2)), Contains("not valid JSON"));
    CHECK_THROWS_WITH(refusal_of(replaced(whole, "\"trusted\": true", "\"trusted\": 1")),
                      Contains("'trusted' holds the wrong kind"));
    CHECK_THROWS_WITH(refusal_of("{}"), Contains("'format' is missing"));
    CHECK_THROWS_WITH(refusal_of(std::string(100'000, '[')), Contains("nested"));
}

TEST_CASE("Numbers are written for people") {
    CHECK(number(1234567) == "1,234,567");
    CHECK(number(1.34246e-5) == "1.342e-5");
    CHECK(number(-0.25) == "-0.25");
    CHECK(number(2e-300) == "2e-300");
    CHECK(percent(0.00123) == "0.12%");
}
