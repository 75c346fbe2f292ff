#include "rarely/stream.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numeric/stream.cpp"
#include <hwy/foreach_target.h>

#include "numeric/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace rarely::HWY_NAMESPACE {
namespace {

// The count of generators is fixed, so the numbers and their order do not depend on the width of a vector.
constexpr std::size_t generators = 16;
constexpr std::size_t round_size = 2 * generators;

template <int Bits>
HWY_INLINE Words rotate_left(Words x) {
    return hn::RotateRight<64 - Bits>(x);
}

HWY_INLINE Words xoshiro_step(Words& a, Words& b, Words& c, Words& d) {
    const Words output = hn::Add(rotate_left<23>(hn::Add(a, d)), a);
    const Words shifted = hn::ShiftLeft<17>(b);
    c = hn::Xor(c, a);
    d = hn::Xor(d, b);
    b = hn::Xor(b, c);
    a = hn::Xor(a, d);
    c = hn::Xor(c, shifted);
    d = rotate_left<45>(d);
    return output;
}

/// Each round gives every generator two steps, and `Emit` turns the two words into two outputs.
template <class Output, void Emit(Words, Words, Output*)>
HWY_INLINE void run_rounds(std::uint64_t* state, Output* out, std::size_t rounds) {
    for (std::size_t lane = 0; lane < generators; lane += hn::Lanes(words)) {
        Words a = hn::LoadU(words, state + lane);
        Words b = hn::LoadU(words, state + generators + lane);
        Words c = hn::LoadU(words, state + 2 * generators + lane);
        Words d = hn::LoadU(words, state + 3 * generators + lane);
        for (std::size_t round = 0; round < rounds; ++round) {
            const Words first = xoshiro_step(a, b, c, d);
            const Words second = xoshiro_step(a, b, c, d);
            Emit(first, second, out + round * round_size + lane);
        }
        hn::StoreU(a, words, state + lane);
        hn::StoreU(b, words, state + generators + lane);
        hn::StoreU(c, words, state + 2 * generators + lane);
        hn::StoreU(d, words, state + 3 * generators + lane);
    }
}

/// `Rounds` fills whole rounds, which it gets in pieces that stay in the nearest cache.
template <void Rounds(std::uint64_t*, std::span<double>)>
HWY_INLINE void fill(std::uint64_t* state, std::span<double> out) {
    constexpr std::size_t piece = 32 * round_size;
    const std::size_t rest = out.size() % round_size;
    const std::size_t whole = out.size() - rest;
    for (std::size_t i = 0; i < whole; i += piece) Rounds(state, out.subspan(i, std::min(piece, whole - i)));
    if (rest == 0) return;
    std::array<double, round_size> last{};
    Rounds(state, last);
    std::copy_n(last.data(), rest, out.last(rest).data());
}

/// The midpoint of one of 2^52 equal cells of (0, 1).
HWY_INLINE Reals to_unit(Words bits) {
    return hn::Sub(hn::Or(hn::BitCast(reals, hn::ShiftRight<12>(bits)), all(1)), all(1 - 0x1p-53));
}

HWY_INLINE void emit_words(Words first, Words second, std::uint64_t* out) {
    hn::StoreU(first, words, out);
    hn::StoreU(second, words, out + generators);
}

HWY_INLINE void emit_uniform(Words first, Words second, double* out) {
    hn::StoreU(to_unit(first), reals, out);
    hn::StoreU(to_unit(second), reals, out + generators);
}

HWY_INLINE Reals minus_log(Reals x) { return hn::Neg(log_of_normal_number(x)); }

/// Box and Muller's method, on rounds of uniform variates for the radii, and random bits for the angles.
/// An angle is pi/4 + t pi/2 with |t| < 1/2, where Chebyshev fits are short; two spare bits pick the quadrant.
/// Radii and angles take a pass each, since a processor overlaps short loops far better than a long one.
HWY_INLINE void to_normals(double* rounds, std::size_t count) {
    constexpr std::array sine{-3.556386260704784e-06, 0.00016042926504495616, -0.004681752591458209,
                              0.07969262615574603,    -0.645964097504309,     1.57079632679489};
    constexpr std::array cosine{-2.4850963357813638e-05, 0.0009191617369539572, -0.020863468002244645,
                                0.25366950715370434,     -1.2337005501201592,   0.9999999999999444};
    const std::size_t lanes = hn::Lanes(reals);
    for (double* round = rounds; round < rounds + count; round += round_size) {
        for (std::size_t i = 0; i < generators; i += 2 * lanes) {
            const Pair x{hn::LoadU(reals, round + i), hn::LoadU(reals, round + i + lanes)};
            hn::StoreU(minus_log(x[0]), reals, round + i);
            hn::StoreU(minus_log(x[1]), reals, round + i + lanes);
        }
    }
    for (double* round = rounds; round < rounds + count; round += round_size) {
        for (std::size_t i = 0; i < generators; i += lanes) {
            const Reals radius = hn::Sqrt(hn::LoadU(reals, round + i));
            const Words bits = hn::BitCast(words, hn::LoadU(reals, round + generators + i));
            const Reals t = hn::Sub(hn::Or(hn::BitCast(reals, hn::ShiftRight<12>(bits)), all(1)), all(1.5));
            const Reals square = hn::Mul(t, t);
            const Reals s = hn::Mul(t, polynomial(square, sine));
            const Reals c = polynomial(square, cosine);
            hn::StoreU(hn::Xor(hn::Mul(radius, hn::Sub(c, s)), hn::BitCast(reals, hn::ShiftLeft<63>(bits))), reals,
                       round + i);
            hn::StoreU(hn::Xor(hn::Mul(radius, hn::Add(c, s)),
                               hn::And(all(-0.0), hn::BitCast(reals, hn::ShiftLeft<62>(bits)))),
                       reals, round + generators + i);
        }
    }
}

HWY_INLINE void emit_unit_and_bits(Words first, Words second, double* out) {
    hn::StoreU(to_unit(first), reals, out);
    hn::StoreU(hn::BitCast(reals, second), reals, out + generators);
}

HWY_INLINE void uniform_rounds(std::uint64_t* state, std::span<double> out) {
    run_rounds<double, emit_uniform>(state, out.data(), out.size() / round_size);
}

HWY_INLINE void exponential_rounds(std::uint64_t* state, std::span<double> out) {
    uniform_rounds(state, out);
    transform<on_each<minus_log>>(out, out);
}

HWY_INLINE void normal_rounds(std::uint64_t* state, std::span<double> out) {
    run_rounds<double, emit_unit_and_bits>(state, out.data(), out.size() / round_size);
    to_normals(out.data(), out.size());
}

}  // namespace

void fill_words(std::uint64_t* state, std::span<std::uint64_t> out) {
    run_rounds<std::uint64_t, emit_words>(state, out.data(), out.size() / round_size);
}
void fill_uniform(std::uint64_t* state, std::span<double> out) { fill<uniform_rounds>(state, out); }
void fill_exponential(std::uint64_t* state, std::span<double> out) { fill<exponential_rounds>(state, out); }
void fill_normal(std::uint64_t* state, std::span<double> out) { fill<normal_rounds>(state, out); }

}  // namespace rarely::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rarely {
namespace {

constexpr std::uint64_t golden_ratio = 0x9E3779B97F4A7C15;

/// SplitMix64's output function (Steele, Lea and Flood).
std::uint64_t scramble(std::uint64_t x) {
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9;
    x = (x ^ (x >> 27)) * 0x94D049BB133111EB;
    return x ^ (x >> 31);
}

}  // namespace

HWY_EXPORT(fill_words);
HWY_EXPORT(fill_uniform);
HWY_EXPORT(fill_exponential);
HWY_EXPORT(fill_normal);

Stream::Stream(std::uint64_t seed, std::uint64_t phase, std::uint64_t block) {
    std::uint64_t counter = scramble(scramble(scramble(seed + golden_ratio) + phase) + block);
    for (std::uint64_t& word : state_) word = scramble(counter += golden_ratio);
}

void Stream::refill() {
    HWY_DYNAMIC_DISPATCH(fill_words)(state_.data(), buffer_);
    next_ = 0;
}

void Stream::words(std::span<std::uint64_t> out) {
    const std::size_t whole = out.size() - out.size() % buffer_.size();
    HWY_DYNAMIC_DISPATCH(fill_words)(state_.data(), out.first(whole));
    for (std::uint64_t& word : out.subspan(whole)) word = (*this)();
}

void Stream::uniform(std::span<double> out) { HWY_DYNAMIC_DISPATCH(fill_uniform)(state_.data(), out); }
void Stream::exponential(std::span<double> out) { HWY_DYNAMIC_DISPATCH(fill_exponential)(state_.data(), out); }
void Stream::normal(std::span<double> out) { HWY_DYNAMIC_DISPATCH(fill_normal)(state_.data(), out); }

}  // namespace rarely
#endif
