#include "network/purchases.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace rarely::models {
namespace {

/// A purchase probability within this of 0 or 1 has been decided.
constexpr double decided = 0.02;
/// Moves that give up two links are left out where they would be more than this many.
constexpr std::size_t most_double_moves = 5000;

class Purchases final : public SearchFamily {
public:
    explicit Purchases(const Market& market) : market_(market), chances_(market.offers.size(), 0.5) {}

    std::size_t size() const override { return chances_.size(); }
    std::unique_ptr<SearchFamily> clone() const override { return std::make_unique<Purchases>(*this); }
    std::vector<double> parameters() const override { return chances_; }
    bool degenerate() const override {
        return std::ranges::all_of(chances_, [](double chance) { return std::min(chance, 1 - chance) < decided; });
    }

    void draw(Stream& stream, std::span<double> point) const override {
        std::vector<std::size_t> order(size());
        for (std::size_t i = 0; i < order.size(); ++i) {
            order[i] = i;
            std::swap(order[i], order[stream.below(i + 1)]);
        }
        std::ranges::fill(point, 0);
        double spent = 0;
        for (const bool spends_the_rest : {false, true}) {
            for (const std::size_t offer : order) {
                if (point[offer] != 0 || !market_.affords(spent + market_.offers[offer].cost)) continue;
                if (!spends_the_rest && stream.uniform() >= chances_[offer]) continue;
                point[offer] = 1;
                spent += market_.offers[offer].cost;
            }
        }
    }

    void update(std::span<const std::span<const double>> points, std::span<const double> weights,
                double smoothing) override {
        for (std::size_t offer = 0; offer < size(); ++offer) {
            double bought = 0;
            for (std::size_t i = 0; i < points.size(); ++i) bought += weights[i] * points[i][offer];
            chances_[offer] = std::lerp(chances_[offer], bought, smoothing);
        }
    }

    std::vector<Point> neighbours(const Point& point) const override {
        std::vector<Point> points;
        for (const Purchase& purchase : market_.neighbours(as_purchase(point)))
            points.emplace_back(purchase.begin(), purchase.end());
        return points;
    }

private:
    const Market& market_;
    std::vector<double> chances_;
};

}  // namespace

double Market::cost(const Purchase& purchase) const {
    double sum = 0;
    for (std::size_t offer = 0; offer < offers.size(); ++offer) sum += purchase[offer] ? offers[offer].cost : 0;
    return sum;
}

std::vector<Purchase> Market::neighbours(const Purchase& purchase) const {
    std::vector<Purchase> all;
    const auto add_one = [&](const Purchase& kept, double least_cost) {
        const double spent = cost(kept);
        for (std::size_t offer = 0; offer < offers.size(); ++offer) {
            if (!purchase[offer] && offers[offer].cost > least_cost && affords(spent + offers[offer].cost))
                all.emplace_back(kept)[offer] = true;
        }
    };
    add_one(purchase, -1);
    const double spare = budget - cost(purchase);
    const auto bought = static_cast<std::size_t>(std::ranges::count(purchase, true));
    const bool by_twos = bought * bought * (offers.size() - bought) / 2 <= most_double_moves;
    for (std::size_t first = 0; first < offers.size(); ++first) {
        if (!purchase[first]) continue;
        Purchase fewer = purchase;
        fewer[first] = false;
        add_one(fewer, spare);
        for (std::size_t second = 0; by_twos && second < first; ++second) {
            if (!purchase[second]) continue;
            fewer[second] = false;
            add_one(fewer, spare + std::max(offers[first].cost, offers[second].cost));
            fewer[second] = true;
        }
    }
    return all;
}

Search purchases(const Market& market) { return std::make_shared<Purchases>(market); }

}  // namespace rarely::models
