#pragma once

#include <memory>

#include "execution/cluster.hpp"

namespace rarely::cli {

/// Starts MPI when a launcher started this process with other ranks, and is null otherwise. Its destructor ends MPI.
/// Throws InputError under a launcher when the program was built without MPI.
std::unique_ptr<Cluster> join_cluster();

/// Ends every rank with this status. A rank that failed alone must not leave the others waiting for it.
void abort_cluster(int status);

}  // namespace rarely::cli
