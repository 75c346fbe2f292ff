#include <algorithm>

#include "network/network_structure.hpp"

namespace rarely::models {
namespace {

/// All lanes are searched at once, and a sweep redraws whole regions of the network between two searches.
class ReachStructure final : public NetworkStructure {
public:
    using NetworkStructure::NetworkStructure;

    Lanes test(std::span<const Lanes> down, Lanes wanted, std::span<Lanes> blamed) const override {
        States scratch;
        const std::span<const Lanes> broken = with_risks(down, scratch);
        std::vector<Lanes> reached;
        const Lanes failed = arcs().reach(broken, reached) & wanted;
        if (failed == 0 || blamed.empty()) return failed;
        States cut = cut_around(far_side(broken, first_unreached(reached, failed)));
        blame(cut, down, blamed);
        return failed;
    }

    // Given what the source reaches, the parts that it cannot touch are free. Given what reaches the first stranded
    // terminal, the parts that do not lead there are free too, but a draw that strands an earlier terminal is refused.
    void sweep(States& down, const Coins& coins, Stream& stream) const override {
        States scratch;
        std::vector<Lanes> reached;
        arcs().reach(with_risks(down, scratch), reached);
        redraw_apart_from(reached, &Arcs::Arc::from, down, coins, stream);

        const std::vector<Lanes> stranded = first_unreached(reached, all_lanes);
        States moved = down;
        redraw_apart_from(far_side(with_risks(down, scratch), stranded), &Arcs::Arc::to, moved, coins, stream);
        Lanes accepted = all_lanes;
        if (arcs().targets().size() > 1) {
            arcs().reach(with_risks(moved, scratch), reached);
            const std::vector<Lanes> now_stranded = first_unreached(reached, all_lanes);
            for (const std::uint32_t target : arcs().targets()) accepted &= ~(stranded[target] ^ now_stranded[target]);
        }
        for (std::size_t part = 0; part < down.size(); ++part) down[part] ^= (down[part] ^ moved[part]) & accepted;
    }

    void shrink(States& down, Lanes lanes) const override {
        States blamed(parts());
        test(down, lanes, blamed);
        down = std::move(blamed);
        if (has_risks()) Structure::shrink(down, lanes);
    }

private:
    std::vector<Lanes> first_unreached(const std::vector<Lanes>& reached, Lanes open) const {
        std::vector<Lanes> marks(reached.size());
        for (const std::uint32_t target : arcs().targets()) {
            marks[target] = open & ~reached[target];
            open &= reached[target];
        }
        return marks;
    }

    std::vector<Lanes> far_side(std::span<const Lanes> broken, std::vector<Lanes> stranded) const {
        arcs().reach_backwards(broken, stranded);
        return stranded;
    }

    /// The parts that enter the far side from where the source could be, were all else working.
    States cut_around(const std::vector<Lanes>& far) const {
        States boundary(parts());
        for (const Arcs::Arc& arc : arcs().all()) boundary[arc.part] |= far[arc.to] & ~far[arc.from];
        std::vector<Lanes> near;
        arcs().reach(boundary, near);
        std::ranges::fill(boundary, 0);
        for (const Arcs::Arc& arc : arcs().all()) boundary[arc.part] |= near[arc.from] & far[arc.to];
        return boundary;
    }

    void redraw_apart_from(const std::vector<Lanes>& region, std::uint32_t Arcs::Arc::* end, States& down,
                           const Coins& coins, Stream& stream) const {
        States held(parts());
        for (const Arcs::Arc& arc : arcs().all()) held[arc.part] |= region[arc.*end];
        mark_risks(held);
        coins.toss(stream, down, [&](std::size_t part) { return ~held[part]; });
    }
};

}  // namespace

std::unique_ptr<NetworkStructure> reach_structure(const Network& network) {
    return std::make_unique<ReachStructure>(network);
}

}  // namespace rarely::models
