#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "rarely/stream.hpp"
#include "static/cloud.hpp"

namespace rarely {

/// One law of any shape for several rows that play the same part. It suits events such as "some seven of these thirty
/// are small", where each row is ordinary in most failures and extreme in a few, and the regions are too many to list.
class Histogram {
public:
    /// Fits the law to the rows' values in the cloud, all together.
    Histogram(std::vector<std::size_t> of_rows, const Cloud& cloud);
    ~Histogram();

    const std::vector<std::size_t>& rows() const { return rows_; }
    void draw(Stream& stream, std::span<double> scores) const;
    /// sum += log(its density / the standard normal density)
    void add_log_density_ratio(std::span<const double> scores, std::span<double> sum) const;

private:
    struct Picker;

    std::vector<std::size_t> rows_;
    std::vector<double> log_densities_;
    std::unique_ptr<const Picker> picker_;
};

}  // namespace rarely
