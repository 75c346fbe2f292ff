#pragma once

#include <memory>
#include <set>
#include <vector>

#include "network/network_structure.hpp"

namespace rarely::models {

/// For each offer, whether it is bought.
using Purchase = std::vector<bool>;

/// The network in which the links that were not bought are always down.
Network built(const LabelledNetwork& model, const Purchase& purchase);

/// Cuts of the network with every link bought. A link that is not bought counts as down, so one pool judges all
/// purchases, in microseconds. It flatters those whose weakest cuts it has not met.
class CutPool {
public:
    explicit CutPool(const LabelledNetwork& model);

    bool can_work(const Purchase& purchase) const;
    /// Adds cuts of the network that this purchase builds.
    void add(const Purchase& purchase, std::span<const Cut> cuts);
    /// The sum of the probabilities of the minimal cuts that the purchase leaves of the pool.
    double failure(const Purchase& purchase) const;

private:
    struct Entry {
        Cut parts;
        /// Of the parts that are not for sale.
        double probability = 1;
        /// The offers among the others, each with its part's probability.
        std::vector<std::pair<std::size_t, double>> for_sale = {};
    };

    std::unique_ptr<NetworkStructure> structure_;
    /// For each part, the offer that it belongs to, if any.
    std::vector<std::optional<std::size_t>> offer_of_;
    const std::vector<Offer>& offers_;
    std::set<Cut> known_;
    std::vector<Entry> entries_;
};

}  // namespace rarely::models
