#include "support/scenarios.hpp"

#include <catch2/catch.hpp>
#include <cmath>
#include <cstdlib>
#include <fstream>

#include "catalogue.hpp"
#include "rarely/error.hpp"

namespace rarely::test {
namespace {

template <class Section>
const Section& by_key(const std::vector<Section>& sections, const std::string& key) {
    for (const Section& section : sections) {
        if (section.key == key) return section;
    }
    throw std::runtime_error("the result has no '" + key + "'");
}

}  // namespace

Folder::Folder() {
    std::string pattern = (std::filesystem::temp_directory_path() / "rarely-test-XXXXXX").string();
    if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot make " + pattern);
    path_ = pattern;
}

Folder::~Folder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
}

std::filesystem::path Folder::write(const std::string& name, const std::string& content) const {
    std::ofstream(path_ / name, std::ios::binary) << content;
    return path_ / name;
}

Study read_file(const std::filesystem::path& file, const std::vector<std::string>& settings) {
    return cli::open_study({.file = file, .settings = settings, .allow_commands = true}, cli::load_registry({}));
}

Result run_file(const std::filesystem::path& file, const std::vector<std::string>& settings, unsigned threads) {
    const Study study = read_file(file, settings);
    Run run({.seed = study.seed, .threads = threads});
    return study.cases.front().job.run(run);
}

Result run_scenario(const std::string& yaml, const std::vector<std::string>& settings, unsigned threads) {
    const Folder folder;
    return run_file(folder.write("scenario.yaml", yaml), settings, threads);
}

std::string refusal(const std::string& yaml, const std::vector<std::string>& settings) {
    const Folder folder;
    try {
        read_file(folder.write("scenario.yaml", yaml), settings);
    } catch (const InputError& error) {
        return error.what();
    }
    return "accepted";
}

void check_estimate(const Result& result, double truth) {
    CAPTURE(result.method, result.warnings, result.std_error, truth);
    REQUIRE(result.estimate.has_value());
    CHECK(result.trusted);
    CHECK(result.target_met);
    CHECK(std::abs(result.estimate.value() - truth) <= 4 * result.std_error + 1e-6 * std::abs(truth));
}

const Table& table(const Result& result, const std::string& key) { return by_key(result.tables, key); }

double cell(const Result& result, const std::string& key, std::size_t row, std::size_t column) {
    return std::get<double>(table(result, key).rows.at(row).at(column));
}

const Cell& fact(const Result& result, const std::string& key) { return by_key(result.facts, key).value; }

}  // namespace rarely::test
