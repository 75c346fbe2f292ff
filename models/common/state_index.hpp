#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace rarely::models {

/// Numbers states in the order in which they are found. A state is a fixed count of whole numbers.
class StateIndex {
public:
    static constexpr std::uint32_t none = ~std::uint32_t{0};

    explicit StateIndex(std::size_t width) : width_(width), slots_(64, none) {}

    std::size_t size() const { return numbers_.size() / width_; }
    /// Valid until the next state is added.
    std::span<const double> operator[](std::size_t index) const { return {&numbers_[index * width_], width_}; }

    /// These look at the first numbers of a longer state.
    std::uint32_t find(std::span<const double> state) const { return slots_[slot_of(state.data())]; }

    std::uint32_t add(std::span<const double> state) {
        const std::size_t slot = slot_of(state.data());
        if (slots_[slot] != none) return slots_[slot];
        const auto index = slots_[slot] = static_cast<std::uint32_t>(size());
        numbers_.insert(numbers_.end(), state.data(), state.data() + width_);
        if (2 * size() > slots_.size()) {
            slots_.assign(4 * slots_.size(), none);
            for (std::uint32_t i = 0; i <= index; ++i) slots_[slot_of(&numbers_[i * width_])] = i;
        }
        return index;
    }

private:
    std::size_t slot_of(const double* state) const {
        std::uint64_t hash = 0;
        for (std::size_t i = 0; i < width_; ++i)
            hash = (hash + static_cast<std::uint64_t>(static_cast<std::int64_t>(state[i]))) * 0x9E3779B97F4A7C15;
        for (hash >>= 32;; ++hash) {
            const std::size_t slot = hash & (slots_.size() - 1);
            if (slots_[slot] == none || std::equal(state, state + width_, &numbers_[slots_[slot] * width_]))
                return slot;
        }
    }

    std::size_t width_;
    std::vector<double> numbers_;
    std::vector<std::uint32_t> slots_;
};

}  // namespace rarely::models
