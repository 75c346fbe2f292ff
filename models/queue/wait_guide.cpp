#include "queue/wait_guide.hpp"

#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
#include <cmath>

namespace rarely::models {
namespace {

constexpr double nodes_per_e_fold = 100;
constexpr std::size_t guide_points = 3000;

}  // namespace

IntegratedTail::IntegratedTail(const Law& service, double reach)
    : service_(service), first_(1e-7 * service.mean()), nodes_{0} {
    for (int i = 0; nodes_.back() < reach; ++i) nodes_.push_back(first_ * std::exp(i / nodes_per_e_fold));
    // Beyond the last node the cells widen, until what is left is a power law's remainder or nothing.
    double beyond = 0;
    double last = 0;
    double ratio = 0;
    for (int i = 0; i < 400; ++i) {
        const double from = nodes_.back() * std::exp(i / 8.0);
        const double part = between(from, from * std::exp(1 / 8.0));
        if (part <= 0) ratio = 0;
        if (part <= 0) break;
        ratio = last > 0 ? part / last : 0;
        beyond += last = part;
    }
    integrals_.assign(nodes_.size(), beyond + (ratio < 1 ? last * ratio / (1 - ratio) : 0));
    for (std::size_t i = nodes_.size() - 1; i-- > 0;)
        integrals_[i] = integrals_[i + 1] + between(nodes_[i], nodes_[i + 1]);
}

double IntegratedTail::between(double from, double to) const {
    double sum = 0;
    for (const Atom& atom : service_.atoms()) sum += atom.probability * (std::clamp(atom.value, from, to) - from);
    if (!service_.atoms().empty()) return sum;
    return boost::math::quadrature::gauss<double, 7>::integrate([&](double x) { return service_.survival(x); }, from,
                                                                to);
}

std::size_t IntegratedTail::cell_of(double x) const {
    return x < first_ ? 0
                      : static_cast<std::size_t>(std::min(1 + nodes_per_e_fold * std::log(x / first_),
                                                          static_cast<double>(nodes_.size() - 2)));
}

double IntegratedTail::operator()(double x) const {
    return integrals_[cell_of(x) + 1] + between(x, nodes_[cell_of(x) + 1]);
}

double IntegratedTail::rough_density(double x) const {
    const std::size_t cell = cell_of(x);
    return (integrals_[cell] - integrals_[cell + 1]) / (nodes_[cell + 1] - nodes_[cell]);
}

double IntegratedTail::rough(double x) const {
    const std::size_t next = cell_of(x) + 1;
    return integrals_[next] + std::max(0.0, nodes_[next] - x) * rough_density(x);
}

double IntegratedTail::rough_inverse(double integral) const {
    const auto next = static_cast<std::size_t>(
        std::lower_bound(integrals_.begin() + 1, integrals_.end() - 1, integral, std::greater<>()) -
        integrals_.begin());
    const double fall = integrals_[next - 1] - integrals_[next];
    return std::lerp(nodes_[next], nodes_[next - 1], fall > 0 ? (integral - integrals_[next]) / fall : 0);
}

// The wait is a geometric sum of ladder heights, whose defective density is survival(x) / E[interarrival].
// Each height is shared between its two neighbouring grid points so as to keep its mean.
WaitGuide::WaitGuide(const Queue& queue, const IntegratedTail& tail)
    : tail_(tail), step_(2 * (queue.wait + queue.service->mean()) / guide_points) {
    const double rate = std::max(1 / queue.interarrival->mean(), 1e-6 / tail(0));
    // The mean of the integrated tail over each cell is the mass that is rounded to beyond the cell's start.
    std::vector<double> beyond(guide_points + 1);
    for (std::size_t i = 0; i < beyond.size(); ++i) {
        const int parts = i == 0 ? 256 : 4;
        for (int k = 0; k < parts; ++k)
            beyond[i] += rate * tail.rough((static_cast<double>(i) + (k + 0.5) / parts) * step_) / parts;
    }
    const double total = std::min(rate * tail(0), 0.999999);
    std::vector<double> chances;
    for (std::size_t i = 0; i < beyond.size(); ++i) {
        double sum = beyond[i];
        for (std::size_t k = 1; k <= i; ++k) sum += (beyond[k - 1] - beyond[k]) * chances[i - k];
        chances.push_back(std::max(sum / (1 - total + beyond[0]), 1e-305));
    }
    // A grid point stands for the middle of its cell.
    logs_.push_back(std::log(total));
    for (std::size_t i = 1; i < chances.size(); ++i)
        logs_.push_back((std::log(chances[i - 1]) + std::log(chances[i])) / 2);
}

double WaitGuide::operator()(double x) const {
    if (x < 0) return 1;
    const double place = x / step_;
    // Far out, the wait's tail is a multiple of the integrated tail (Pakes and Veraverbeke).
    if (place >= guide_points)
        return std::max(1e-305, std::exp(logs_.back()) * tail_.rough(x) / (tail_.rough(guide_points * step_) + 1e-305));
    const auto index = static_cast<std::size_t>(place);
    return std::exp(std::lerp(logs_[index], logs_[index + 1], place - static_cast<double>(index)));
}

}  // namespace rarely::models
