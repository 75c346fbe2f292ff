#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

namespace rarely {

/// Random numbers for one block of work: sixteen interleaved xoshiro256++ generators (Blackman and Vigna).
/// It is an engine for Boost.Random and <random>. A copy repeats the original: common random numbers.
class Stream {
public:
    using result_type = std::uint64_t;

    explicit Stream(std::uint64_t seed, std::uint64_t phase = 0, std::uint64_t block = 0);

    static constexpr result_type min() { return 0; }
    static constexpr result_type max() { return ~result_type{0}; }

    result_type operator()() {
        if (next_ == buffer_.size()) refill();
        return buffer_[next_++];
    }

    /// Strictly between 0 and 1.
    double uniform() { return (static_cast<double>((*this)() >> 12) + 0.5) * 0x1p-52; }

    /// One of 0 to count - 1, for a count far below 2^52.
    std::size_t below(std::size_t count) { return static_cast<std::size_t>(uniform() * static_cast<double>(count)); }

    /// These fill a block in vector instructions, with the standard law of each name.
    void uniform(std::span<double> out);
    void exponential(std::span<double> out);
    void normal(std::span<double> out);
    /// Likewise, with 64 random bits in each.
    void words(std::span<std::uint64_t> out);

private:
    void refill();

    std::array<std::uint64_t, 64> state_{};
    std::array<std::uint64_t, 64> buffer_{};
    std::size_t next_ = buffer_.size();
};

}  // namespace rarely
