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
constexpr double least_for_digits = 1.0 / 512;
/// Their random words stay in the nearest cache.
constexpr std::size_t coins_at_once = 128;

}  // namespace

HWY_EXPORT(toss_digits);

Coins::Coins(std::span<const double> probabilities) {
    parts_.reserve(probabilities.size());
    ends_.reserve(probabilities.size());
    auto add_coin = [&, last = 0.0, hazard = 0.0](std::size_t part, double rest) mutable {
        parts_.push_back(part);
        // Neighbouring parts mostly have the same probability.
        if (rest != last) hazard = -std::log1p(-rest);
        ends_.push_back((ends_.empty() ? 0 : ends_.back()) + lane_count * hazard);
        last = rest;
    };
    for (std::size_t part = 0; part < probabilities.size(); ++part) {
        const double p = probabilities[part];
        if (p < least_for_digits) continue;
        const double lesser = std::min(p, 1 - p);
        const auto digits = static_cast<std::uint64_t>(lesser * (1 << digit_count));
        const double head = static_cast<double>(digits) / (1 << digit_count);
        digits_.push_back(digits | std::uint64_t{p > 0.5} << 63);
        add_coin(part, (lesser - head) / (1 - head));
    }
    for (std::size_t part = 0; part < probabilities.size(); ++part) {
        if (probabilities[part] > 0 && probabilities[part] < least_for_digits) add_coin(part, probabilities[part]);
    }
}

std::vector<Lanes> Coins::toss_coins(Stream& stream) const {
    std::vector<Lanes> heads(parts_.size());
    if (heads.empty()) return heads;
    std::array<std::uint64_t, digit_count * coins_at_once> words;
    for (std::size_t first = 0; first < digits_.size(); first += coins_at_once) {
        const auto digits = std::span(digits_).subspan(first, std::min(coins_at_once, digits_.size() - first));
        const auto own = std::span(words).first(digit_count * digits.size());
        stream.words(own);
        HWY_DYNAMIC_DISPATCH(toss_digits)(digits, own, &heads[first]);
    }
    auto end = ends_.begin();
    for (double point = -std::log(stream.uniform()); point < ends_.back(); point -= std::log(stream.uniform())) {
        while (*end <= point) ++end;
        heads[end - ends_.begin()] |= only_lane(stream() % lane_count);
    }
    for (std::size_t coin = 0; coin < digits_.size(); ++coin) heads[coin] ^= 0 - (digits_[coin] >> 63);
    return heads;
}

}  // namespace rarely::models
#endif
