#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>

namespace rarely::models {

/// All that the swept part of a network means for the rest: who reaches whom among the frontier's nodes, each of which
/// has a slot. The one form serves one-way and two-way links.
class FrontierState {
public:
    using Slots = std::uint16_t;
    static constexpr std::size_t slots = 15;

    bool operator==(const FrontierState&) const = default;

    bool has_reached() const { return reached_ != 0; }
    bool has_needs() const { return needs_[0] != 0; }

    /// Adds a working node. Returns false when there is no room for its need.
    bool enter(std::size_t slot, bool source, bool terminal) {
        (source ? reached_ : reaches_[slot]) |= bit(slot);
        if (source || !terminal) return true;
        if (needs_.back() != 0) return false;
        needs_.back() = bit(slot);
        tidy_needs();
        return true;
    }

    void add_arc(std::size_t from, std::size_t to) {
        const Slots gained = reaches_[to];
        if (gained == 0) return;
        if ((reached_ & bit(from)) != 0) {
            reached_ |= gained;
            for (std::size_t slot = 0; slot < slots; ++slot) reaches_[slot] &= (gained & bit(slot)) != 0 ? 0 : ~gained;
            for (Slots& need : needs_) need = (need & gained) != 0 ? 0 : need;
        } else {
            Slots senders = 0;
            for (std::size_t slot = 0; slot < slots; ++slot) {
                if ((reaches_[slot] & bit(from)) == 0) continue;
                reaches_[slot] |= gained;
                senders |= bit(slot);
            }
            for (Slots& need : needs_) need |= (need & bit(to)) != 0 ? senders : 0;
        }
        untidy_ = 1;
    }

    /// Removes nodes that have no links left. Returns false when that strands a terminal.
    bool leave(Slots leaving) {
        if (leaving != 0) {
            reached_ &= ~leaving;
            for (std::size_t slot = 0; slot < slots; ++slot)
                reaches_[slot] &= (leaving & bit(slot)) != 0 ? 0 : ~leaving;
            for (Slots& need : needs_) {
                if (need != 0 && (need & ~leaving) == 0) return false;
                need &= ~leaving;
            }
        }
        if (leaving != 0 || untidy_ != 0) tidy_needs();
        return true;
    }

    std::uint64_t hash() const {
        std::uint64_t sum = 0;
        for (const std::uint64_t word : std::bit_cast<std::array<std::uint64_t, 8>>(*this))
            sum = std::rotl(sum + word, 23) * 0x9E3779B97F4A7C15;
        return sum >> 32;
    }

    static Slots bit(std::size_t slot) { return static_cast<Slots>(1U << slot); }

private:
    /// Sorts the needs, and drops each that another implies, so that equal states look equal.
    void tidy_needs() {
        std::size_t count = 0;
        for (const Slots need : needs_) {
            if (need != 0) needs_[count++] = need;
        }
        if (count > 1) std::sort(needs_.begin(), needs_.begin() + static_cast<std::ptrdiff_t>(count));
        std::size_t kept = 0;
        for (std::size_t i = 0; i < count; ++i) {
            bool implied = false;
            for (std::size_t j = 0; j < kept; ++j) implied = implied || (needs_[j] & ~needs_[i]) == 0;
            if (!implied) needs_[kept++] = needs_[i];
        }
        std::fill(needs_.begin() + static_cast<std::ptrdiff_t>(kept), needs_.end(), 0);
        untidy_ = 0;
    }

    /// For each working node that the source has not reached, the like nodes that it reaches, itself among them.
    std::array<Slots, slots> reaches_{};
    Slots reached_ = 0;
    /// For each terminal that still waits, the nodes that reach it; the source must come to reach one of them.
    std::array<Slots, slots> needs_{};
    Slots untidy_ = 0;
};

}  // namespace rarely::models
