#pragma once

#include <memory>
#include <vector>

#include "monotone/structure.hpp"
#include "network/arcs.hpp"

namespace rarely::models {

/// A random capacity is made of independent parts, one for each value but the highest: the link carries the least
/// value whose part is down. So a part's probability is that of its value, given that the capacity is no lower.
struct CapacityDrop {
    std::size_t link = 0;
    /// The value's place among the link's.
    std::size_t index = 0;
};
std::vector<CapacityDrop> capacity_drops(const Network& network);

/// A network as a monotone structure. Its parts are the network's, and then the capacity drops.
class NetworkStructure : public Structure {
public:
    explicit NetworkStructure(const Network& network);

    const Arcs& arcs() const { return arcs_; }
    /// A link counts as down whenever its capacity has dropped.
    void tally(std::span<const Lanes> down, const LaneValues& weights, std::span<double> tallies) const override;

protected:
    bool has_risks() const { return !risks_.empty(); }
    /// The states in which the members of each risk that is down are down too. It may return a view of `scratch`.
    std::span<const Lanes> with_risks(std::span<const Lanes> down, States& scratch) const;
    /// Marks each risk in the lanes in which one of its members is marked.
    void mark_risks(std::span<Lanes> marks) const;
    /// Blames whatever has brought the marked links and nodes down.
    void blame(States& marks, std::span<const Lanes> down, std::span<Lanes> blamed) const;

private:
    Arcs arcs_;
    std::size_t first_risk_;
    std::vector<Network::Risk> risks_;
    std::vector<CapacityDrop> drops_;
};

std::unique_ptr<NetworkStructure> reach_structure(const Network& network);
/// For a network with a demand or a length limit.
std::unique_ptr<NetworkStructure> service_structure(const Network& network);

inline std::unique_ptr<NetworkStructure> structure_of(const Network& network) {
    return network.asks_only_reach() ? reach_structure(network) : service_structure(network);
}

}  // namespace rarely::models
