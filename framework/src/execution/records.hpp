#pragma once

#include <span>
#include <string>
#include <vector>

#include "rarely/run.hpp"

namespace rarely {

/// Appends a length and then the numbers, so that several parts can share a record.
inline void append_part(Record& record, std::span<const double> part) {
    record.push_back(static_cast<double>(part.size()));
    record.insert(record.end(), part.begin(), part.end());
}

/// Reads a record in the order in which it was written.
class RecordReader {
public:
    explicit RecordReader(std::span<const double> record) : rest_(record) {}

    bool done() const { return rest_.empty(); }
    double number() { return take(1)[0]; }
    std::size_t count() { return static_cast<std::size_t>(number()); }
    std::span<const double> part() { return take(count()); }

    std::vector<double> vector() {
        const auto numbers = part();
        return {numbers.begin(), numbers.end()};
    }

    std::span<const double> take(std::size_t size) {
        const auto taken = rest_.first(size);
        rest_ = rest_.subspan(size);
        return taken;
    }

private:
    std::span<const double> rest_;
};

}  // namespace rarely
