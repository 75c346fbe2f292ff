#include "statistics/accumulator.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>

#include "numeric/rows.hpp"

namespace rarely {

Accumulator::Accumulator(std::span<const double> values, double cutoff)
    : count_(static_cast<double>(values.size())),
      mean_(rows::sum(values) / count_),
      deviations_(rows::squares_about(values, mean_)) {
    negatives_ = count_ - static_cast<double>(rows::count_at_least(values, 0));
    hits_ = negatives_ + static_cast<double>(rows::count_at_least(values, std::numeric_limits<double>::min()));
    if (negatives_ == 0 && rows::count_at_least(values, std::nextafter(cutoff, HUGE_VAL)) == 0) return;
    for (const double value : values) {
        if (std::abs(value) > cutoff) extremes_.push_back(std::abs(value));
    }
    trim_extremes();
}

Accumulator::Accumulator(RecordReader& reader)
    : count_(reader.number()),
      mean_(reader.number()),
      deviations_(reader.number()),
      hits_(reader.number()),
      negatives_(reader.number()),
      extremes_(reader.vector()) {}

void Accumulator::write(Record& record) const {
    record.insert(record.end(), {count_, mean_, deviations_, hits_, negatives_});
    append_part(record, extremes_);
}

void Accumulator::merge(const Accumulator& other) {
    const double share = other.count_ / (count_ + other.count_);
    const double gap = other.mean_ - mean_;
    deviations_ += other.deviations_ + gap * gap * count_ * share;
    mean_ += gap * share;
    count_ += other.count_;
    hits_ += other.hits_;
    negatives_ += other.negatives_;
    if (other.largest() <= cutoff()) return;
    const auto middle = extremes_.insert(extremes_.end(), other.extremes_.begin(), other.extremes_.end());
    std::inplace_merge(extremes_.begin(), middle, extremes_.end(), std::greater<>());
    extremes_.resize(std::min(extremes_.size(), kept_extremes));
}

void Accumulator::trim_extremes() {
    if (extremes_.size() > kept_extremes) {
        std::nth_element(extremes_.begin(), extremes_.begin() + kept_extremes, extremes_.end(), std::greater<>());
        extremes_.resize(kept_extremes);
    }
    std::sort(extremes_.begin(), extremes_.end(), std::greater<>());
}

}  // namespace rarely
