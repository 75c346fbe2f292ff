#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <mutex>
#include <numbers>
#include <utility>

#include "numeric/normal.hpp"
#include "rarely/distribution.hpp"

namespace rarely {
namespace {

double value_at_score(const Law& law, double score) {
    const double tail = normal_survival(std::abs(score));
    return score > 0 ? law.upper_quantile(tail) : law.quantile(tail);
}

/// The value as a Chebyshev series in the normal score, over one short range of scores.
class Piece {
public:
    static constexpr double usual_width = 0.25;

    /// A range with a bend or a kink is halved a few times. What is then still not smooth is left to the law itself.
    Piece(const Law& law, double start, double width = usual_width) : start_(start), width_(width) {
        std::array<double, terms> values{};
        for (std::size_t i = 0; i < terms; ++i)
            values[i] = value_at_score(law, start + width * (1 + chebyshev(1, i)) / 2);
        low_ = value_at_score(law, start);
        high_ = value_at_score(law, start + width);
        // Values that span orders of magnitude are smooth in their logarithm.
        logarithmic_ = low_ > 0 && high_ > 1.5 * low_;
        if (logarithmic_)
            std::transform(values.begin(), values.end(), values.begin(), [](double x) { return std::log(x); });
        for (std::size_t k = 0; k < terms; ++k) {
            for (std::size_t i = 0; i < terms; ++i) series_[k] += values[i] * chebyshev(k, i) * (k > 0 ? 2 : 1) / terms;
        }
        const double tolerance = 1e-10 * std::abs(series_[1]) + 1e-14 * std::abs(series_[0]);
        smooth_ = std::abs(series_[terms - 1]) + std::abs(series_[terms - 2]) <= tolerance && std::isfinite(tolerance);
        if (smooth_ || width <= usual_width / 16 || !law.atoms().empty()) return;
        halves_.emplace_back(law, start, width / 2);
        halves_.emplace_back(law, start + width / 2, width / 2);
    }

    double value(const Law& law, double score) const {
        if (!halves_.empty()) return halves_[score < start_ + width_ / 2 ? 0 : 1].value(law, score);
        if (!smooth_) return value_at_score(law, score);
        // Clenshaw's recurrence.
        const double t = 2 * (score - start_) / width_ - 1;
        double next = 0;
        double after = 0;
        for (std::size_t k = terms - 1; k > 0; --k) after = std::exchange(next, series_[k] - after + 2 * t * next);
        const double sum = series_[0] + t * next - after;
        return std::min(high_, std::max(low_, logarithmic_ ? std::exp(sum) : sum));
    }

private:
    static constexpr std::size_t terms = 10;

    static double chebyshev(std::size_t degree, std::size_t node) {
        return std::cos(std::numbers::pi * static_cast<double>(degree) * (static_cast<double>(node) + 0.5) / terms);
    }

    double start_;
    double width_;
    double low_;
    double high_;
    bool logarithmic_;
    bool smooth_;
    std::array<double, terms> series_{};
    std::vector<Piece> halves_;
};

}  // namespace

/// Quantiles such as the gamma law's cost microseconds. Pieces are fitted as they are first needed.
class Law::QuantileTable {
public:
    void map(const Law& law, std::span<const double> scores, std::span<double> x) {
        std::call_once(allocated_, [&] { slots_ = std::vector<std::atomic<const Piece*>>(piece_count); });
        for (std::size_t i = 0; i < scores.size(); ++i) {
            const double score = std::clamp(scores[i], -max_score, max_score);
            const auto index =
                std::min(static_cast<std::size_t>((score + max_score) / Piece::usual_width), piece_count - 1);
            const Piece* piece = slots_[index].load(std::memory_order_acquire);
            x[i] = (piece != nullptr ? piece : fit(law, index))->value(law, score);
        }
    }

private:
    static constexpr auto piece_count = static_cast<std::size_t>(2 * max_score / Piece::usual_width);

    const Piece* fit(const Law& law, std::size_t index) {
        auto piece = std::make_unique<Piece>(law, static_cast<double>(index) * Piece::usual_width - max_score);
        const std::lock_guard lock(mutex_);
        slots_[index].store(piece.get(), std::memory_order_release);
        return pieces_.emplace_back(std::move(piece)).get();
    }

    std::once_flag allocated_;
    std::vector<std::atomic<const Piece*>> slots_;
    std::mutex mutex_;
    std::vector<std::unique_ptr<Piece>> pieces_;
};

Law::Law() : table_(std::make_unique<QuantileTable>()) {}

Law::~Law() = default;

void Law::from_normal(std::span<const double> scores, std::span<double> x) const { table_->map(*this, scores, x); }

void Law::draw(Stream& stream, std::span<double> x) const {
    stream.normal(x);
    from_normal(x, x);
}

double Law::mean() const {
    double sum = 0;
    for (const Atom& atom : atoms()) sum += atom.value * atom.probability;
    if (!atoms().empty()) return sum;
    // The trapezoidal rule in the normal score, which converges fast on smooth integrands that vanish at both ends.
    constexpr double step = 1.0 / 16;
    double term = 0;
    for (int i = 0; i * step <= max_score; ++i) {
        const double score = i * step;
        const double both_sides = value_at_score(*this, score) + (i > 0 ? value_at_score(*this, -score) : 0);
        term = both_sides * step * std::exp(-score * score / 2) / std::sqrt(2 * std::numbers::pi);
        sum += term;
        if (score > 8 && std::abs(term) <= 1e-14 * std::abs(sum)) return sum;
    }
    return std::abs(term) < 1e-6 * std::abs(sum) ? sum : std::copysign(HUGE_VAL, term);
}

}  // namespace rarely
