#include "study/running.hpp"

#include <fmt/core.h>

#include <array>
#include <boost/uuid/detail/sha1.hpp>
#include <fstream>

namespace rarely {
namespace {

/// As sha1sum prints it. It tells versions of a file apart, and is no seal against forgery.
std::string sha1_of(const std::filesystem::path& file) {
    boost::uuids::detail::sha1 hash;
    std::ifstream stream(file, std::ios::binary);
    std::array<char, 1 << 14> chunk{};
    while (stream.read(chunk.data(), chunk.size()).gcount() > 0)
        hash.process_bytes(chunk.data(), static_cast<std::size_t>(stream.gcount()));
    boost::uuids::detail::sha1::digest_type digest;
    hash.get_digest(digest);
    std::string text;
    for (const auto word : digest) text += fmt::format("{:0{}x}", word, 2 * sizeof word);
    return text;
}

}  // namespace

Stored run_study(const Study& study, const CaseRunner& run_case) {
    Stored stored{RARELY_VERSION, study.name, study.model_type, study.scenario_json, study.sweep_key};
    stored.date = today();
    std::vector<DataFile>& files = stored.files.emplace();
    for (const std::filesystem::path& file : study.files) {
        if (std::filesystem::is_regular_file(file)) files.push_back({file.filename().string(), sha1_of(file)});
    }
    for (const StudyCase& next : study.cases) {
        std::optional<Result> result = run_case(next, stored.runs.size());
        if (!result) break;
        stored.runs.push_back(
            {std::move(*result), next.job.description, next.scenario_json, next.seed, next.sweep_value});
    }
    stored.complete = stored.runs.size() == study.cases.size();
    return stored;
}

Result run_case(const StudyCase& next, Run& run) {
    Result result = next.job.run(run);
    result.evaluations = run.evaluations();
    result.seconds = run.seconds();
    return result;
}

}  // namespace rarely
