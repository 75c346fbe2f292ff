#pragma once

#include <span>
#include <vector>

#include "execution/records.hpp"

namespace rarely {

/// What the final stage keeps of any number of values.
class Accumulator {
public:
    static constexpr std::size_t kept_extremes = 128;

    Accumulator() = default;
    /// Magnitudes below `cutoff` are known not to be among the largest of the run.
    Accumulator(std::span<const double> values, double cutoff);
    explicit Accumulator(RecordReader& reader);

    void write(Record& record) const;
    /// Chan, Golub and LeVeque's update. Merging in a fixed order fixes every digit.
    void merge(const Accumulator& other);

    double count() const { return count_; }
    double mean() const { return mean_; }
    double hits() const { return hits_; }
    bool has_negatives() const { return negatives_ > 0; }
    double variance() const { return count_ > 1 ? deviations_ / (count_ - 1) : 0; }
    double sum_of_squares() const { return deviations_ + count_ * mean_ * mean_; }
    /// The largest magnitudes, largest first.
    const std::vector<double>& extremes() const { return extremes_; }
    double largest() const { return extremes_.empty() ? 0 : extremes_.front(); }
    double cutoff() const { return extremes_.size() < kept_extremes ? 0 : extremes_.back(); }

private:
    void trim_extremes();

    double count_ = 0;
    double mean_ = 0;
    double deviations_ = 0;
    double hits_ = 0;
    double negatives_ = 0;
    std::vector<double> extremes_;
};

}  // namespace rarely
