#include "mpi_cluster.hpp"

#include <algorithm>
#include <climits>
#include <cstdio>
#include <cstdlib>

#include "rarely/error.hpp"

#ifdef RARELY_HAS_MPI
#include <mpi.h>
#endif

namespace rarely::cli {
namespace {

long count_in(const char* variable) {
    const char* value = std::getenv(variable);
    return value != nullptr ? std::strtol(value, nullptr, 10) : 0;
}

/// The ranks that Open MPI's launcher or MPICH's Hydra started, or 0.
long launched_ranks() {
    return count_in("OMPI_COMM_WORLD_SIZE") > 0 ? count_in("OMPI_COMM_WORLD_SIZE") : count_in("PMI_SIZE");
}

/// Slurm's PMIx gives no count.
bool launched_with_others() {
    if (launched_ranks() > 0) return launched_ranks() > 1;
    if (std::getenv("PMIX_RANK") != nullptr) return true;
    // Tasks of one step may well be meant to run apart, on different scenarios.
    if (count_in("SLURM_STEP_NUM_TASKS") > 1) {
        std::fputs(
            "warning: srun started several tasks without MPI, so each does a whole run by itself. To share one run, "
            "use mpirun or srun --mpi=pmix.\n",
            stderr);
    }
    return false;
}

}  // namespace

#ifdef RARELY_HAS_MPI
namespace {

class MpiCluster : public Cluster {
public:
    MpiCluster() {
        // Only the thread that starts a run ever calls MPI.
        int provided = 0;
        MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
        MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
        MPI_Comm_size(MPI_COMM_WORLD, &size_);
    }

    MpiCluster(const MpiCluster&) = delete;
    MpiCluster& operator=(const MpiCluster&) = delete;
    ~MpiCluster() override { MPI_Finalize(); }

    std::size_t rank() const override { return static_cast<std::size_t>(rank_); }
    std::size_t size() const override { return static_cast<std::size_t>(size_); }

    std::vector<Record> exchange(const Record& message) override {
        const int length = static_cast<int>(std::min<std::size_t>(message.size(), INT_MAX));
        std::vector<int> lengths(size());
        MPI_Allgather(&length, 1, MPI_INT, lengths.data(), 1, MPI_INT, MPI_COMM_WORLD);
        std::vector<int> starts;
        std::size_t total = 0;
        for (const int theirs : lengths) {
            starts.push_back(static_cast<int>(total));
            total += static_cast<std::size_t>(theirs);
        }
        if (total >= INT_MAX) throw std::runtime_error("one exchange between the ranks is larger than MPI can carry");
        Record all(total);
        MPI_Allgatherv(message.data(), length, MPI_DOUBLE, all.data(), lengths.data(), starts.data(), MPI_DOUBLE,
                       MPI_COMM_WORLD);
        std::vector<Record> messages;
        messages.reserve(size());
        for (std::size_t i = 0; i < size(); ++i)
            messages.emplace_back(all.begin() + starts[i], all.begin() + starts[i] + lengths[i]);
        return messages;
    }

private:
    int rank_ = 0;
    int size_ = 1;
};

}  // namespace

std::unique_ptr<Cluster> join_cluster() {
    if (!launched_with_others()) return nullptr;
    const long launched = launched_ranks();
    auto cluster = std::make_unique<MpiCluster>();
    if (launched > static_cast<long>(cluster->size())) {
        throw InputError(
            "the launcher belongs to another MPI than the one that rarely was built with, so every rank would "
            "do the whole run; use that MPI's own mpirun");
    }
    return cluster;
}

void abort_cluster(int status) { MPI_Abort(MPI_COMM_WORLD, status); }

#else

std::unique_ptr<Cluster> join_cluster() {
    if (launched_with_others())
        throw InputError("this rarely was built without MPI, so every rank would do the whole run");
    return nullptr;
}

void abort_cluster(int /*status*/) {}

#endif

}  // namespace rarely::cli
