#include "monotone/coins.hpp"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "monotone/coins.cpp"
#include <hwy/foreach_target.h>

// Highway wants its own headers after foreach_target.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace rarely::models::HWY_NAMESPACE {

// From the last digit to the first, a 1 takes a chance p to (1 + p) / 2, and a 0 takes it to p / 2.
void toss_digits(std::span<const std::uint64_t> digits, std::span<const std::uint64_t> words,
                 Lanes* HWY_RESTRICT heads) {
    for (std::size_t place = 0; place < words.size() / digits.size(); ++place) {
        const std::uint64_t* const own = &words[place * digits.size()];
        for (std::size_t coin = 0; coin < digits.size(); ++coin) {
            const Lanes is_one = 0 - ((digits[coin] >> place) & 1);
            heads[coin] = (heads[coin] & own[coin]) | (is_one & (heads[coin] | own[coin]));
        }
    }
}

}  // namespace rarely::models::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rarely::models {
namespace {

/// A digit costs a random word, and halves the Poisson points, each of which costs some dozens.
constexpr int digit_count = 9;
/// Below this, all the points cost less than the digits.
constexpr double least_for_digits = 1.0 / 128;

double next_gap(Stream& stream) { return -std::log(stream.uniform()); }

}  // namespace

HWY_EXPORT(toss_digits);

Coins::Coins(std::span<const double> probabilities, double level) {
    for (std::size_t first = 0, end = 0; first < probabilities.size(); first = end) {
        for (end = first + 1; end < probabilities.size() && probabilities[end] == probabilities[first];) ++end;
        if (probabilities[first] == 0) continue;
        const double p = std::pow(probabilities[first], level);
        const double lesser = std::min(p, 1 - p);
        const auto digits = p < least_for_digits ? 0 : static_cast<std::uint64_t>(lesser * (1 << digit_count));
        const double head = static_cast<double>(digits) / (1 << digit_count);
        const double rate = -std::log1p(-(lesser - head) / (1 - head)) * lane_count;
        (p < least_for_digits ? rare_ : common_).push_back({first, end, digits | std::uint64_t{p > 0.5} << 63, rate});
    }
}

void Coins::toss_batch(const Batch& batch, std::size_t count, Stream& stream, std::span<Lanes> heads) {
    if (count == 0) return;
    std::array<std::uint64_t, digit_count * Batch::size> words;
    std::array<Lanes, Batch::size> tossed;
    std::fill_n(tossed.begin(), count, 0);
    const auto used = std::span(words).first(digit_count * count);
    stream.words(used);
    HWY_DYNAMIC_DISPATCH(toss_digits)(std::span(batch.digits).first(count), used, tossed.data());
    double gap = next_gap(stream);
    for (std::size_t i = 0; i < count; ++i) {
        const auto& [part, lanes, rate] = batch.coins[i];
        for (gap -= rate; gap < 0; gap += next_gap(stream)) tossed[i] |= only_lane(stream() % lane_count);
        heads[part] ^= (heads[part] ^ tossed[i] ^ (0 - (batch.digits[i] >> 63))) & lanes;
    }
}

std::vector<Coins::Point> Coins::rare_points(Stream& stream) const {
    std::vector<Point> points;
    double place = rare_.empty() ? 0 : next_gap(stream);
    for (const auto& [first, end, digits, rate] : rare_) {
        const double length = rate * static_cast<double>(end - first);
        for (; place < length; place += next_gap(stream))
            points.push_back(
                {std::min(first + static_cast<std::size_t>(place / rate), end - 1), only_lane(stream() % lane_count)});
        place -= length;
    }
    return points;
}

}  // namespace rarely::models
#endif
