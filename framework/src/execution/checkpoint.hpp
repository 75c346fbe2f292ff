#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <string>

#include "execution/cluster.hpp"
#include "rarely/run.hpp"
#include "study/study.hpp"

namespace rarely {

/// A digest of each thing that a study's digits depend on, by its name.
using Identity = std::map<std::string, double>;

/// The saved work of a study. A run is a deterministic series of phases, so a restart runs the method again and takes
/// each phase's result from here. A phase that is missing is simply computed again.
class Checkpoint {
public:
    /// The case of the study, and the phase of its run.
    using Key = std::pair<std::uint64_t, std::uint64_t>;

    /// Loads the file if it exists. Throws InputError, and leaves the file alone, when it is damaged or belongs to
    /// another study. On a cluster (which may be null) only the first rank touches the file.
    Checkpoint(std::filesystem::path file, const Study& study, Cluster* cluster);

    /// Where the scenario's target is not that of the first run, the setting that restores it. The search must be read
    /// with that, so that it repeats its steps, and the final stage then goes on to `new_target`.
    std::optional<std::string> first_target_setting() const;
    std::optional<double> new_target() const;

    /// The latest phase of a case that is saved, or 0.
    std::uint64_t last_phase(std::uint64_t study_case) const;
    const Record* find(const Key& key) const;
    /// Keeps the record, and saves the file when enough time has passed.
    void store(const Key& key, Record record);
    /// Replaces the file atomically.
    void save();

private:
    Record header() const;
    void load(Cluster* cluster);

    std::filesystem::path file_;
    Identity identity_;
    /// The relative error that this run and the first asked for; 0 where they named none.
    double target_;
    double first_target_;
    bool writes_;
    std::map<Key, Record> records_;
    std::chrono::steady_clock::time_point next_save_;
};

/// Throws InputError on every rank unless all hold the same scenario, files and version.
void require_same_study(const Study& study, Cluster& cluster);

/// Lets a fresh run share its work with a cluster and keep it in a checkpoint. Either may be null.
void attach(Run& run, Cluster* cluster, Checkpoint* checkpoint, std::uint64_t study_case);

}  // namespace rarely
