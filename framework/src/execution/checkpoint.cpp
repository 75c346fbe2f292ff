#include "execution/checkpoint.hpp"

#include <boost/crc.hpp>
#include <cstring>
#include <fstream>
#include <sstream>

#include "execution/atomic_file.hpp"
#include "execution/engine.hpp"
#include "execution/records.hpp"
#include "rarely/error.hpp"

// The file is a signature, and then doubles: the study's fingerprint; each record as case, phase, length and numbers;
// and a checksum of all that.
namespace rarely {
namespace {

constexpr std::string_view signature = "rarely saved run";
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

std::uint64_t fingerprint_of(const Study& study) {
    std::string all = RARELY_VERSION + study.scenario_json + std::to_string(study.seed);
    for (const auto& file : study.files) all += std::to_string(checksum(read_bytes(file)));
    return checksum(all);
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
    : file_(std::move(file)), fingerprint_(fingerprint_of(study)), writes_(cluster == nullptr || cluster->rank() == 0) {
    load(cluster);
    save();
}

void Checkpoint::load(Cluster* cluster) {
    Record numbers{static_cast<double>(fingerprint_)};
    if (writes_ && std::filesystem::exists(file_)) numbers = read_numbers(file_);
    if (cluster != nullptr) numbers = cluster->exchange(numbers).front();
    const auto refuse = [&](const std::string& cause) {
        throw InputError(file_.string(), 0, cause + "; it is left as it is. Remove it, or name another file");
    };
    if (numbers.empty()) refuse("this is not a checkpoint, or it is damaged");
    RecordReader reader(numbers);
    if (reader.number() != static_cast<double>(fingerprint_))
        refuse("this checkpoint is of another scenario, seed or version");
    while (!reader.done()) {
        const Key key{reader.count(), reader.count()};
        records_[key] = reader.vector();
    }
}

const Record* Checkpoint::find(const Key& key) const {
    const auto found = records_.find(key);
    return found != records_.end() ? &found->second : nullptr;
}

void Checkpoint::store(const Key& key, Record record) {
    if (!writes_) return;
    records_[key] = std::move(record);
    if (std::chrono::steady_clock::now() >= next_save_) save();
}

void Checkpoint::save() {
    if (!writes_) return;
    const auto start = std::chrono::steady_clock::now();
    Record numbers{static_cast<double>(fingerprint_)};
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

void attach(Run& run, Cluster* cluster, Checkpoint* checkpoint, std::uint64_t study_case) {
    run.engine().attach(cluster, checkpoint, study_case);
}

}  // namespace rarely
