#include <algorithm>
#include <cmath>
#include <numeric>

#include "numeric/normal.hpp"
#include "optimize/families.hpp"
#include "rarely/error.hpp"

namespace rarely::searches {
namespace {

/// A whole number's law is degenerate below this standard deviation.
constexpr double whole_resolution = 0.1;

Coordinate with_start(const Range& range) {
    if (!(range.min <= range.max)) throw InputError("a variable's min must not be above its max");
    const Coordinate start{range.min, range.max, range.start_mean.value_or(range.min / 2 + range.max / 2),
                           range.start_sd.value_or((range.max - range.min) / 2)};
    if (!std::isfinite(start.mean) || !std::isfinite(start.sd))
        throw InputError("an unbounded variable needs a start_mean and a start_sd");
    if (start.mean < range.min || start.mean > range.max || start.sd < 0)
        throw InputError("start_mean must lie within the range, and start_sd must not be negative");
    return start;
}

class Normals : public Copyable<Normals>, public Separable {
public:
    Normals(const std::vector<Range>& ranges, bool whole) : whole_(whole) {
        for (const Range& range : ranges) start_.push_back(with_start(range));
        now_ = start_;
    }

    std::size_t size() const override { return now_.size(); }

    void draw(Stream& stream, std::span<double> point) const override {
        stream.normal(point);
        const double margin = whole_ ? 0.5 : 0;
        for (std::size_t i = 0; i < point.size(); ++i) {
            const auto& [min, max, mean, sd] = now_[i];
            double value = mean + sd * point[i];
            if (value < min - margin || value > max + margin) {
                value = mean + sd * normal_upper_quantile(std::lerp(normal_survival((max + margin - mean) / sd),
                                                                    normal_survival((min - margin - mean) / sd),
                                                                    stream.uniform()));
            }
            point[i] = std::clamp(whole_ ? std::round(value) : value, min, max);
        }
    }

    void update(Points points, std::span<const double> weights, double smoothing) override {
        for (std::size_t i = 0; i < now_.size(); ++i)
            fit_normal(points, weights, i, smoothing, now_[i].mean, now_[i].sd);
    }

    bool degenerate() const override {
        return std::equal(now_.begin(), now_.end(), start_.begin(),
                          [&](const Coordinate& now, const Coordinate& start) {
                              return now.sd <= (whole_ ? whole_resolution : 1e-8 * start.sd);
                          });
    }

    std::vector<double> parameters() const override {
        std::vector<double> all;
        for (const Coordinate& coordinate : now_) all.insert(all.end(), {coordinate.mean, coordinate.sd});
        return all;
    }

    std::vector<Point> neighbours(const Point& point) const override {
        std::vector<Point> near;
        for (std::size_t i = 0; whole_ && i < std::min<std::size_t>(point.size(), 500); ++i) {
            for (const double value : {point[i] - 1, point[i] + 1}) {
                if (value >= now_[i].min && value <= now_[i].max) near.emplace_back(point)[i] = value;
            }
        }
        return near;
    }

    std::vector<Axis> axes() const override {
        std::vector<Axis> all(size());
        for (std::size_t i = 0; i < size(); ++i) all[i] = {whole_ ? Kind::whole : Kind::real, start_[i]};
        return all;
    }

    std::unique_ptr<SearchFamily> for_auto(std::size_t restart, Stream& stream) const override {
        std::vector<Coordinate> start = start_;
        Point elsewhere(size());
        draw(stream, elsewhere);
        for (std::size_t i = 0; i < start.size(); ++i) {
            start[i].sd = std::min(start[i].sd, 0.3 * (start[i].max - start[i].min));
            if (restart % 2 == 1) start[i].mean = elsewhere[i];
        }
        return adaptive_normal(std::move(start), whole_);
    }

private:
    bool whole_;
    std::vector<Coordinate> start_;
    std::vector<Coordinate> now_;
};

/// Independent normal laws, given their sum, and then rounded so as to keep it.
class Allocation : public Copyable<Allocation> {
public:
    Allocation(std::size_t count, std::size_t total)
        : total_(static_cast<double>(total)),
          means_(count, total_ / static_cast<double>(count)),
          sds_(count, count > 1 ? 0.5 + 0.6 * means_[0] : 0) {}

    std::size_t size() const override { return means_.size(); }

    void draw(Stream& stream, std::span<double> point) const override {
        stream.normal(point);
        for (std::size_t i = 0; i < size(); ++i) point[i] = means_[i] + sds_[i] * point[i];
        const double excess = std::accumulate(point.begin(), point.end(), -total_);
        const double variance = std::inner_product(sds_.begin(), sds_.end(), sds_.begin(), 1e-300);
        for (std::size_t i = 0; i < size(); ++i)
            point[i] = std::max(1e-9, point[i] - excess * sds_[i] * sds_[i] / variance);
        const double scale = total_ / std::accumulate(point.begin(), point.end(), 0.0);
        double running = std::min(stream.uniform(), 1 - 1e-6);
        double given = 0;
        for (double& share : point) given += share = std::min(std::floor(running += scale * share), total_) - given;
        point.back() += total_ - given;
    }

    void update(Points points, std::span<const double> weights, double smoothing) override {
        for (std::size_t i = 0; i < size(); ++i) fit_normal(points, weights, i, smoothing, means_[i], sds_[i]);
    }

    bool degenerate() const override { return *std::max_element(sds_.begin(), sds_.end()) <= whole_resolution; }
    std::vector<double> parameters() const override { return means_; }

    /// One place moves; in a long line, only to a position nearby.
    std::vector<Point> neighbours(const Point& point) const override {
        const std::size_t reach = std::max<std::size_t>(1, 500 / size());
        std::vector<Point> near;
        for (std::size_t from = 0; from < size(); ++from) {
            for (std::size_t to = from - std::min(from, reach); to < std::min(size(), from + reach + 1); ++to) {
                if (to == from || point[from] == 0) continue;
                --near.emplace_back(point)[from];
                ++near.back()[to];
            }
        }
        return near;
    }

private:
    double total_;
    std::vector<double> means_;
    std::vector<double> sds_;
};

}  // namespace

void fit_normal(Points points, std::span<const double> weights, std::size_t index, double smoothing, double& mean,
                double& sd) {
    double fitted = 0;
    double variance = 0;
    for (std::size_t k = 0; k < points.size(); ++k) fitted += weights[k] * points[k][index];
    for (std::size_t k = 0; k < points.size(); ++k) variance += weights[k] * std::pow(points[k][index] - fitted, 2);
    mean = std::lerp(mean, fitted, smoothing);
    sd = std::lerp(sd, std::sqrt(variance), smoothing);
}

Search reals(const std::vector<Range>& ranges) { return std::make_shared<Normals>(ranges, false); }

Search rounded_normals(const std::vector<Range>& ranges) { return std::make_shared<Normals>(ranges, true); }

Search allocation(std::size_t count, std::size_t total) {
    if (count == 0) throw InputError("an allocation needs at least one position");
    return std::make_shared<Allocation>(count, total);
}

}  // namespace rarely::searches
