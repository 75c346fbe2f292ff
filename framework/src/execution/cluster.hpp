#pragma once

#include <cstddef>
#include <vector>

#include "rarely/run.hpp"

namespace rarely {

/// The processes that share a run. All of them make the same calls in the same order.
class Cluster {
public:
    virtual ~Cluster() = default;

    virtual std::size_t rank() const = 0;
    virtual std::size_t size() const = 0;
    /// Hands every rank the message of every rank, in rank order.
    virtual std::vector<Record> exchange(const Record& message) = 0;
};

}  // namespace rarely
