#include <algorithm>
#include <utility>

#include "optimize/families.hpp"
#include "rarely/error.hpp"

namespace rarely::searches {
namespace {

class Product : public SearchFamily, public Separable {
public:
    void add(std::unique_ptr<SearchFamily> part) {
        const std::size_t first = std::exchange(size_, size_ + part->size());
        parts_.push_back({std::move(part), first});
    }

    std::size_t size() const override { return size_; }

    std::unique_ptr<SearchFamily> clone() const override {
        auto copy = std::make_unique<Product>();
        for (const Part& part : parts_) copy->add(part.family->clone());
        return copy;
    }

    std::unique_ptr<SearchFamily> for_auto(std::size_t restart, Stream& stream) const override {
        auto copy = std::make_unique<Product>();
        for (const Part& part : parts_) {
            auto richer = part.family->for_auto(restart, stream);
            copy->add(richer ? std::move(richer) : part.family->clone());
        }
        return copy;
    }

    void draw(Stream& stream, std::span<double> point) const override {
        for (const Part& part : parts_) part.family->draw(stream, part.of(point));
    }

    void update(Points points, std::span<const double> weights, double smoothing) override {
        std::vector<std::span<const double>> pieces(points.size());
        for (const Part& part : parts_) {
            std::transform(points.begin(), points.end(), pieces.begin(),
                           [&](std::span<const double> point) { return part.of(point); });
            part.family->update(pieces, weights, smoothing);
        }
    }

    bool degenerate() const override {
        return std::all_of(parts_.begin(), parts_.end(), [](const Part& part) { return part.family->degenerate(); });
    }

    std::vector<double> parameters() const override {
        std::vector<double> all;
        for (const Part& part : parts_) {
            const std::vector<double> own = part.family->parameters();
            all.insert(all.end(), own.begin(), own.end());
        }
        return all;
    }

    std::vector<Point> neighbours(const Point& point) const override {
        std::vector<Point> near;
        for (const Part& part : parts_) {
            const auto own = part.of(std::span(point));
            for (const Point& piece : part.family->neighbours({own.begin(), own.end()})) {
                if (near.size() * size_ < 4'000'000)
                    std::copy(piece.begin(), piece.end(), &near.emplace_back(point)[part.first]);
            }
        }
        return near;
    }

    std::vector<Axis> axes() const override {
        std::vector<Axis> all;
        for (const Part& part : parts_) std::ranges::copy(axes_of(*part.family), std::back_inserter(all));
        return all;
    }

private:
    struct Part {
        std::unique_ptr<SearchFamily> family;
        std::size_t first;

        template <class T>
        std::span<T> of(std::span<T> point) const {
            return point.subspan(first, family->size());
        }
    };

    std::vector<Part> parts_;
    std::size_t size_ = 0;
};

}  // namespace

Search product(const std::vector<Search>& parts) {
    auto whole = std::make_shared<Product>();
    for (const Search& part : parts) {
        if (!part) throw InputError("a part of the search is missing");
        if (part->size() > 0) whole->add(part->clone());
    }
    return whole;
}

}  // namespace rarely::searches
