#include "execution/cores.hpp"

#include <tbb/info.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <string>

namespace rarely {
namespace {

/// Microseconds of processor time for each microsecond. Without a limit the first number is "max", or -1.
double quota_of(const std::filesystem::path& group) {
    double quota = 0;
    double period = 0;
    if (!(std::ifstream(group / "cpu.max") >> quota >> period)) {
        std::ifstream(group / "cpu.cfs_quota_us") >> quota;
        std::ifstream(group / "cpu.cfs_period_us") >> period;
    }
    return quota > 0 && period > 0 ? quota / period : HUGE_VAL;
}

}  // namespace

std::optional<unsigned> quota_in_cores(const std::filesystem::path& root) {
    double least = HUGE_VAL;
    std::ifstream groups(root / "proc/self/cgroup");
    // Each line is number:controllers:path, and version 2 names no controllers.
    for (std::string line; std::getline(groups, line);) {
        const std::size_t first = line.find(':') + 1;
        const std::size_t end = line.find(':', first);
        if (end == std::string::npos) continue;
        const std::string controllers = line.substr(first, end - first);
        if (!controllers.empty() && ("," + controllers + ",").find(",cpu,") == std::string::npos) continue;
        std::filesystem::path group = root / "sys/fs/cgroup" / controllers;
        least = std::min(least, quota_of(group));
        for (const auto& step : std::filesystem::path(line.substr(end + 1)).relative_path())
            least = std::min(least, quota_of(group /= step));
    }
    return least < HUGE_VAL ? std::optional(static_cast<unsigned>(std::clamp(std::ceil(least), 1.0, 4096.0)))
                            : std::nullopt;
}

unsigned usable_cores() {
    static const std::optional<unsigned> quota = quota_in_cores("/");
    const auto cores = static_cast<unsigned>(tbb::info::default_concurrency());
    return std::min(cores, quota.value_or(cores));
}

}  // namespace rarely
