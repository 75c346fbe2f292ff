#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <map>

#include "execution/cluster.hpp"
#include "input/study.hpp"
#include "rarely/run.hpp"

namespace rarely {

/// The saved work of a study. A run is a deterministic series of phases, so a restart runs the method again and takes
/// each phase's result from here. A phase that is missing is simply computed again.
class Checkpoint {
public:
    /// The case of the study, and the phase of its run.
    using Key = std::pair<std::uint64_t, std::uint64_t>;

    /// Loads the file if it exists. Throws InputError, and leaves the file alone, when it is damaged or belongs to
    /// another study. On a cluster (which may be null) only the first rank touches the file.
    Checkpoint(std::filesystem::path file, const Study& study, Cluster* cluster);

    const Record* find(const Key& key) const;
    /// Keeps the record, and saves the file when enough time has passed.
    void store(const Key& key, Record record);
    /// Replaces the file atomically.
    void save();

private:
    void load(Cluster* cluster);

    std::filesystem::path file_;
    std::uint64_t fingerprint_;
    bool writes_;
    std::map<Key, Record> records_;
    std::chrono::steady_clock::time_point next_save_;
};

/// Lets a fresh run share its work with a cluster and keep it in a checkpoint. Either may be null.
void attach(Run& run, Cluster* cluster, Checkpoint* checkpoint, std::uint64_t study_case);

}  // namespace rarely
