#include "execution/checkpoint.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/crc.hpp>
#include <cstring>
#include <fstream>
#include <sstream>

#include "execution/atomic_file.hpp"
#include "execution/engine.hpp"
#include "execution/records.hpp"
#include "rarely/error.hpp"
#include "rarely/text.hpp"

// The file is a signature, and then doubles: the study's identity; each record as case, phase, length and numbers;
// and a checksum of all that.
namespace rarely {
namespace {

constexpr std::string_view signature = "rarely saved v.2";
constexpr std::uintmax_t max_bytes = std::uintmax_t{1} << 30;

using Crc = boost::crc_optimal<64, 0x42F0E1EBA9EA3693, ~std::uint64_t{0}, ~std::uint64_t{0}, true, true>;

/// Short enough for a double to hold.
std::uint64_t checksum(std::string_view bytes) {
    Crc crc;
    crc.process_bytes(bytes.data(), bytes.size());
    return crc.checksum() >> 11;
}

std::string_view bytes_of(std::span<const double> numbers) {
    return {reinterpret_cast<const char*>(numbers.data()), numbers.size_bytes()};
}

std::string read_bytes(const std::filesystem::path& file) {
    std::ostringstream bytes;
    bytes << std::ifstream(file, std::ios::binary).rdbuf();
    return std::move(bytes).str();
}

/// These may change between a run and its restart. They change no sample, or the run goes on under them from where it
/// was.
bool may_change(const std::string& path) {
    return path == "name" || path.starts_with("report.") || path == "model.timeout" || path == "model.workers" ||
           path == "model.calls" || path == "estimate.relative_error" || path == "estimate.max_evaluations" ||
           path == "estimate.max_seconds";
}

Identity identity_of(const Study& study) {
    const auto digest = [](std::string_view bytes) { return static_cast<double>(checksum(bytes)); };
    Identity identity{{"the version of rarely", digest(RARELY_VERSION)}};
    for (const auto& [path, value] : study.keys) identity[path] = digest(value);
    for (std::size_t k = 0; k < study.files.size(); ++k)
        identity[fmt::format("the content of file {} ({})", k + 1, study.files[k].filename().string())] =
            digest(read_bytes(study.files[k]));
    return identity;
}

Record to_record(const Identity& identity) {
    Record record;
    for (const auto& [name, digest] : identity) {
        append_part(record, Record(name.begin(), name.end()));
        record.push_back(digest);
    }
    return record;
}

Identity identity_in(std::span<const double> record) {
    Identity identity;
    for (RecordReader reader(record); !reader.done();) {
        std::string name;
        for (const double letter : reader.part()) name += static_cast<char>(letter);
        identity[name] = reader.number();
    }
    return identity;
}

/// The name of something in which they differ.
std::optional<std::string> difference(const Identity& first, const Identity& second) {
    const auto [mine, theirs] = std::mismatch(first.begin(), first.end(), second.begin(), second.end());
    if (mine == first.end()) return theirs == second.end() ? std::nullopt : std::optional(theirs->first);
    return theirs == second.end() ? mine->first : std::min(mine->first, theirs->first);
}

/// The target that the scenario names, or 0.
double relative_error_of(const Study& study) {
    for (const auto& [path, value] : study.keys) {
        if (path == "estimate.relative_error") return parse_number(value).value_or(0);
    }
    return 0;
}

/// The numbers before the checksum, or none when the file is damaged.
Record read_numbers(const std::filesystem::path& file) {
    if (!std::filesystem::is_regular_file(file) || std::filesystem::file_size(file) > max_bytes) return {};
    const std::string bytes = read_bytes(file);
    if (!bytes.starts_with(signature) || bytes.size() % sizeof(double) != 0 || bytes.size() == signature.size())
        return {};
    Record numbers((bytes.size() - signature.size()) / sizeof(double));
    std::memcpy(numbers.data(), bytes.data() + signature.size(), bytes.size() - signature.size());
    const double stored = numbers.back();
    numbers.pop_back();
    return stored == static_cast<double>(checksum(bytes_of(numbers))) ? numbers : Record{};
}

}  // namespace

Checkpoint::Checkpoint(std::filesystem::path file, const Study& study, Cluster* cluster)
    : file_(std::move(file)),
      identity_(identity_of(study)),
      target_(relative_error_of(study)),
      first_target_(target_),
      writes_(cluster == nullptr || cluster->rank() == 0) {
    std::erase_if(identity_, [](const auto& entry) { return may_change(entry.first); });
    load(cluster);
    save();
}

Record Checkpoint::header() const {
    Record numbers{first_target_};
    append_part(numbers, to_record(identity_));
    return numbers;
}

void Checkpoint::load(Cluster* cluster) {
    Record numbers = header();
    if (writes_ && std::filesystem::exists(file_)) numbers = read_numbers(file_);
    if (cluster != nullptr) numbers = cluster->exchange(numbers).front();
    const auto refuse = [&](const std::string& cause) {
        throw InputError(file_.string(), 0, cause + "; it is left as it is. Remove it, or name another file");
    };
    if (numbers.empty()) refuse("this is not a checkpoint of this version, or it is damaged");
    RecordReader reader(numbers);
    first_target_ = reader.number();
    if (const auto name = difference(identity_in(reader.part()), identity_))
        refuse("this checkpoint is of another scenario: " + *name + " differs");
    while (!reader.done()) {
        const Key key{reader.count(), reader.count()};
        records_[key] = reader.vector();
    }
}

const Record* Checkpoint::find(const Key& key) const {
    const auto found = records_.find(key);
    return found != records_.end() ? &found->second : nullptr;
}

std::optional<std::string> Checkpoint::first_target_setting() const {
    if (first_target_ == target_) return std::nullopt;
    return fmt::format("estimate.relative_error={}",
                       first_target_ > 0 ? first_target_ : EstimateOptions().relative_error);
}

std::optional<double> Checkpoint::new_target() const {
    if (first_target_ == target_) return std::nullopt;
    return target_ > 0 ? target_ : EstimateOptions().relative_error;
}

std::uint64_t Checkpoint::last_phase(std::uint64_t study_case) const {
    const auto last = std::make_reverse_iterator(records_.lower_bound({study_case + 1, 0}));
    return last != records_.rend() && last->first.first == study_case ? last->first.second : 0;
}

void Checkpoint::store(const Key& key, Record record) {
    if (!writes_) return;
    records_[key] = std::move(record);
    if (std::chrono::steady_clock::now() >= next_save_) save();
}

void Checkpoint::save() {
    if (!writes_) return;
    const auto start = std::chrono::steady_clock::now();
    Record numbers = header();
    for (const auto& [key, record] : records_) {
        if ((numbers.size() + record.size()) * sizeof(double) > max_bytes / 2) continue;
        numbers.insert(numbers.end(), {static_cast<double>(key.first), static_cast<double>(key.second)});
        append_part(numbers, record);
    }
    numbers.push_back(static_cast<double>(checksum(bytes_of(numbers))));
    replace_file(file_, std::string(signature).append(bytes_of(numbers)));
    // Saving takes at most a twentieth of the time.
    const auto now = std::chrono::steady_clock::now();
    next_save_ =
        now + std::max<std::chrono::steady_clock::duration>(20 * (now - start), std::chrono::milliseconds(250));
}

void require_same_study(const Study& study, Cluster& cluster) {
    const std::vector<Record> all = cluster.exchange(to_record(identity_of(study)));
    for (std::size_t rank = 1; rank < all.size(); ++rank) {
        if (const auto name = difference(identity_in(all[0]), identity_in(all[rank])))
            throw InputError(fmt::format("ranks 0 and {} hold different scenarios: {} differs", rank, *name));
    }
}

void attach(Run& run, Cluster* cluster, Checkpoint* checkpoint, std::uint64_t study_case) {
    run.engine().attach(cluster, checkpoint, study_case);
}

}  // namespace rarely
