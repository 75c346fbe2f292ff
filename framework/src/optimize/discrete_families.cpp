#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "numeric/rows.hpp"
#include "optimize/families.hpp"
#include "rarely/error.hpp"

namespace rarely::searches {
namespace {

/// A range of more whole numbers than this gets a normal law in place of a table.
constexpr double max_tabled = 16;
constexpr std::size_t max_neighbours = 4000;

/// A table of probabilities for each variable.
class Tables : public Copyable<Tables> {
public:
    explicit Tables(std::vector<std::vector<double>> values) : values_(std::move(values)) {
        for (std::vector<double>& list : values_) {
            if (list.empty()) throw InputError("a variable needs at least one value");
            std::sort(list.begin(), list.end());
            list.erase(std::unique(list.begin(), list.end()), list.end());
            chances_.emplace_back(list.size(), 1 / static_cast<double>(list.size()));
        }
    }

    std::size_t size() const override { return values_.size(); }

    void draw(Stream& stream, std::span<double> point) const override {
        for (std::size_t i = 0; i < size(); ++i) point[i] = values_[i][pick(chances_[i], 1, stream)];
    }

    void update(Points points, std::span<const double> weights, double smoothing) override {
        for (std::size_t i = 0; i < size(); ++i) {
            rows::affine(chances_[i], 1 - smoothing, 0, chances_[i]);
            for (std::size_t k = 0; k < points.size(); ++k)
                chances_[i][index_of(i, points[k][i])] += smoothing * weights[k];
        }
    }

    bool degenerate() const override {
        return std::all_of(chances_.begin(), chances_.end(),
                           [](const auto& row) { return *std::max_element(row.begin(), row.end()) > settled; });
    }

    /// The means.
    std::vector<double> parameters() const override {
        std::vector<double> means(size());
        for (std::size_t i = 0; i < size(); ++i) means[i] = rows::dot(values_[i], chances_[i]);
        return means;
    }

    /// One variable changes; and, since a tight constraint blocks most of those, two change to an adjacent value.
    std::vector<Point> neighbours(const Point& point) const override {
        std::vector<Point> near;
        std::vector<std::pair<std::size_t, double>> steps;
        const auto has_room = [&] { return near.size() < std::min(max_neighbours, 2'000'000 / size()); };
        for (std::size_t i = 0; i < size(); ++i) {
            const std::size_t own = index_of(i, point[i]);
            for (std::size_t k = 0; k < values_[i].size() && has_room(); ++k) {
                if (k != own) near.emplace_back(point)[i] = values_[i][k];
                if (k + 1 == own || k == own + 1) steps.emplace_back(i, values_[i][k]);
            }
        }
        for (std::size_t a = 0; a < steps.size(); ++a) {
            for (std::size_t b = 0; b < a && steps[b].first < steps[a].first && has_room(); ++b) {
                near.emplace_back(point)[steps[a].first] = steps[a].second;
                near.back()[steps[b].first] = steps[b].second;
            }
        }
        return near;
    }

private:
    std::size_t index_of(std::size_t variable, double value) const {
        return std::lower_bound(values_[variable].begin(), values_[variable].end() - 1, value) -
               values_[variable].begin();
    }

    std::vector<std::vector<double>> values_;
    std::vector<std::vector<double>> chances_;
};

/// A square table, drawn from row by row without repeating a column. In a tour, each column drawn is the next row.
class Orders : public Copyable<Orders> {
public:
    Orders(std::size_t count, bool is_tour) : count_(count), is_tour_(is_tour) {
        if (count == 0 || count > 3000) throw InputError("a permutation may have 1 to 3000 elements");
        chances_.assign(count * count, 1 / static_cast<double>(count));
    }

    std::size_t size() const override { return count_; }

    void draw(Stream& stream, std::span<double> point) const override {
        std::vector<std::size_t> columns(count_);
        std::iota(columns.begin(), columns.end(), 0);
        std::vector<std::size_t> rows_left = columns;
        const auto take = [](std::vector<std::size_t>& from, std::size_t index) {
            const std::size_t taken = std::exchange(from[index], from.back());
            from.pop_back();
            return taken;
        };
        std::vector<double> open;
        // Starting anywhere keeps the forced last choices from always falling on the same rows.
        std::size_t row = is_tour_ ? take(columns, stream.below(count_)) : 0;
        if (is_tour_) point[count_ - 1] = static_cast<double>(row);
        for (std::size_t step = 0; !columns.empty(); ++step) {
            if (!is_tour_) row = take(rows_left, stream.below(rows_left.size()));
            open.resize(columns.size());
            for (std::size_t i = 0; i < open.size(); ++i) open[i] = chances_[row * count_ + columns[i]] + 1e-100;
            const std::size_t column = take(columns, pick(open, rows::sum(open), stream));
            point[is_tour_ ? step : row] = static_cast<double>(column);
            row = column;
        }
        if (is_tour_) std::rotate(point.begin(), std::find(point.begin(), point.end(), 0), point.end());
    }

    void update(Points points, std::span<const double> weights, double smoothing) override {
        rows::affine(chances_, 1 - smoothing, 0, chances_);
        for (std::size_t k = 0; k < points.size(); ++k) {
            for (std::size_t i = 0; i < count_; ++i) {
                const auto row = is_tour_ ? static_cast<std::size_t>(points[k][(i + count_ - 1) % count_]) : i;
                chances_[row * count_ + static_cast<std::size_t>(points[k][i])] += smoothing * weights[k];
            }
        }
    }

    bool degenerate() const override {
        const std::vector<double> largest = parameters();
        return *std::min_element(largest.begin(), largest.end()) > settled;
    }

    /// The largest probability of each row.
    std::vector<double> parameters() const override {
        std::vector<double> largest(count_);
        for (std::size_t row = 0; row < count_; ++row)
            largest[row] = *std::max_element(&chances_[row * count_], &chances_[row * count_] + count_);
        return largest;
    }

    /// Two places are exchanged, or a stretch of a tour is reversed.
    std::vector<Point> neighbours(const Point& point) const override {
        std::vector<Point> near;
        for (std::size_t gap = 1; gap < count_; ++gap) {
            for (std::size_t i = is_tour_ ? 1 : 0;
                 i + gap < count_ && near.size() < std::min(max_neighbours, 2'000'000 / count_); ++i) {
                const auto part = std::span(near.emplace_back(point)).subspan(i, gap + 1);
                is_tour_ ? std::reverse(part.begin(), part.end()) : std::swap(part.front(), part.back());
            }
        }
        return near;
    }

private:
    std::size_t count_;
    bool is_tour_;
    std::vector<double> chances_;
};

/// A permutation that counts from 1, and whose neighbours also include moving one item and reversing a stretch.
class Sequence : public Copyable<Sequence> {
public:
    explicit Sequence(std::size_t count) : places_(count, false) {}

    std::size_t size() const override { return places_.size(); }
    bool degenerate() const override { return places_.degenerate(); }
    std::vector<double> parameters() const override { return places_.parameters(); }

    void draw(Stream& stream, std::span<double> point) const override {
        places_.draw(stream, point);
        rows::affine(point, 1, 1, point);
    }

    void update(Points points, std::span<const double> weights, double smoothing) override {
        std::vector<Point> lowered;
        lowered.reserve(points.size());
        for (const auto point : points) rows::affine(point, 1, -1, lowered.emplace_back(size()));
        places_.update(std::vector<std::span<const double>>(lowered.begin(), lowered.end()), weights, smoothing);
    }

    std::vector<Point> neighbours(const Point& point) const override {
        std::vector<Point> near = places_.neighbours(point);
        const auto stretch = [&](std::size_t first, std::size_t gap) {
            return std::span(near.emplace_back(point)).subspan(first, gap + 1);
        };
        for (std::size_t gap = 2; gap < size(); ++gap) {
            for (std::size_t i = 0; i + gap < size() && near.size() < std::min(2 * max_neighbours, 4'000'000 / size());
                 ++i) {
                for (const std::size_t first : {std::size_t{1}, gap}) {
                    const auto part = stretch(i, gap);
                    std::ranges::rotate(part, part.begin() + static_cast<std::ptrdiff_t>(first));
                }
                if (gap > 2) std::ranges::reverse(stretch(i, gap));
            }
        }
        return near;
    }

private:
    Orders places_;
};

}  // namespace

Search integers(const std::vector<Range>& ranges) {
    std::vector<Range> whole = ranges;
    bool tabled = true;
    for (Range& range : whole) {
        range.min = std::ceil(range.min);
        range.max = std::floor(range.max);
        if (!(range.min <= range.max)) throw InputError("there is no whole number between min and max");
        if (range.start_mean) range.start_mean = std::clamp(*range.start_mean, range.min, range.max);
        tabled = tabled && range.max - range.min < max_tabled && !range.start_mean && !range.start_sd;
    }
    if (!tabled) return rounded_normals(whole);
    std::vector<std::vector<double>> values;
    for (const Range& range : whole) {
        std::vector<double>& list = values.emplace_back(static_cast<std::size_t>(range.max - range.min) + 1);
        std::iota(list.begin(), list.end(), range.min);
    }
    return std::make_shared<Tables>(std::move(values));
}

Search categorical(const std::vector<double>& values, std::size_t count) {
    return std::make_shared<Tables>(std::vector(count, values));
}
Search bernoulli(std::size_t count) { return categorical({0, 1}, count); }
Search permutation(std::size_t count) { return std::make_shared<Orders>(count, false); }
Search order(std::size_t count) { return std::make_shared<Sequence>(count); }
Search tour(std::size_t count) { return std::make_shared<Orders>(count, true); }

}  // namespace rarely::searches
