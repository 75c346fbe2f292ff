#pragma once

#include <span>
#include <vector>

#include "network/cut_pool.hpp"
#include "rarely/optimize.hpp"

namespace rarely::models {

/// What there is to buy, and the money for it.
struct Market {
    double cost(const Purchase& purchase) const;
    bool affords(double cost) const { return cost <= budget * (1 + 1e-12); }
    /// The affordable purchases that add one link, after giving up as many as two.
    std::vector<Purchase> neighbours(const Purchase& purchase) const;

    std::vector<Offer> offers;
    double budget = 0;
};

inline Purchase as_purchase(std::span<const double> point) { return {point.begin(), point.end()}; }

/// After Kroese, Hui and Nariai: a draw visits the links in random order, and buys each with its own probability if it
/// is still affordable. It then spends what is left, since no link does harm.
Search purchases(const Market& market);

}  // namespace rarely::models
