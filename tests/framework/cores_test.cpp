#include "execution/cores.hpp"

#include <catch2/catch.hpp>

#include "support/scenarios.hpp"

using namespace rarely;

TEST_CASE("The quota of cores is the least over a process's control groups, of either version") {
    const test::Folder root;
    for (const char* folder : {"proc/self", "sys/fs/cgroup/pod/job", "sys/fs/cgroup/cpu,cpuacct"})
        std::filesystem::create_directories(root.path() / folder);
    root.write("proc/self/cgroup", "0::/pod/job\n");
    root.write("sys/fs/cgroup/pod/job/cpu.max", "max 100000\n");
    CHECK_FALSE(quota_in_cores(root.path()));
    root.write("sys/fs/cgroup/pod/cpu.max", "250000 100000\n");
    CHECK(quota_in_cores(root.path()) == 3U);
    root.write("proc/self/cgroup", "5:cpuset:/\n4:cpu,cpuacct:/elsewhere\n");
    root.write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n");
    root.write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "-1\n");
    CHECK_FALSE(quota_in_cores(root.path()));
    root.write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "50000\n");
    CHECK(quota_in_cores(root.path()) == 1U);
}
