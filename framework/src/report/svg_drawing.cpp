#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>

#include "report/svg.hpp"
#include "report/wording.hpp"

namespace rarely {
namespace {

constexpr double max_height = 520;
constexpr double margin = 40;
constexpr std::size_t max_labels = 60;

double unit(double emphasis) { return emphasis > 0 ? std::min(emphasis, 1.0) : 0; }

/// From grey through amber to red. The square root lets small shares show.
std::string colour(double emphasis) {
    constexpr std::array<std::array<double, 3>, 3> stops{{{170, 181, 192}, {232, 160, 32}, {190, 30, 30}}};
    const double place = 2 * std::sqrt(unit(emphasis));
    const std::size_t first = place < 1 ? 0 : 1;
    const auto part = [&](std::size_t k) {
        return std::lround(std::lerp(stops[first][k], stops[first + 1][k], place - static_cast<double>(first)));
    };
    return fmt::format("#{:02x}{:02x}{:02x}", part(0), part(1), part(2));
}

struct Box {
    double left, top, right, bottom;

    bool meets(const Box& other) const {
        return left < other.right && other.left < right && top < other.bottom && other.top < bottom;
    }
};

class Painter {
public:
    Painter(Drawing& drawing, double width)
        : drawing_(drawing),
          width_(width),
          radius_(drawing.vertices.size() > 200  ? 1.6
                  : drawing.vertices.size() > 24 ? 3.2
                                                 : 7) {
        fit_to_page();
    }

    std::string paint() {
        std::string svg = links() + vertices();
        svg += labels();
        if (!drawing_.legend.empty()) svg += legend();
        return fmt::format("<svg viewBox=\"0 0 {} {:.0f}\" role=\"img\" aria-label=\"{}\">\n{}</svg>\n", width_,
                           height_ + (drawing_.legend.empty() ? 0 : 40), escape_markup(drawing_.title), svg);
    }

private:
    void fit_to_page() {
        Box bounds{HUGE_VAL, HUGE_VAL, -HUGE_VAL, -HUGE_VAL};
        for (auto& vertex : drawing_.vertices) {
            if (!(std::abs(vertex.x) + std::abs(vertex.y) < 1e100)) vertex.x = vertex.y = 0;
            bounds = {std::min(bounds.left, vertex.x), std::min(bounds.top, vertex.y), std::max(bounds.right, vertex.x),
                      std::max(bounds.bottom, vertex.y)};
        }
        const double across = bounds.right - bounds.left;
        const double down = bounds.bottom - bounds.top;
        const double scale =
            std::min((width_ - 2 * margin) / (across + 1e-100), (max_height - 2 * margin) / (down + 1e-100));
        height_ = down * scale + 2 * margin;
        for (auto& vertex : drawing_.vertices) {
            vertex.x = width_ / 2 + (vertex.x - bounds.left - across / 2) * scale;
            vertex.y = margin + (bounds.bottom - vertex.y) * scale;
        }
    }

    double radius(const Drawing::Vertex& vertex) const {
        return vertex.marked ? std::max(radius_ + 1, 5.5)
                             : radius_ + (radius_ < 5 ? 3 * std::sqrt(unit(vertex.emphasis)) : 0);
    }

    std::string links() {
        std::stable_sort(drawing_.links.begin(), drawing_.links.end(),
                         [](const auto& a, const auto& b) { return unit(a.emphasis) < unit(b.emphasis); });
        std::map<std::pair<std::size_t, std::size_t>, int> drawn;
        std::string svg;
        for (const Drawing::Link& link : drawing_.links) {
            const auto& from = drawing_.vertices[link.from];
            const auto& to = drawing_.vertices[link.to];
            const double length = std::hypot(to.x - from.x, to.y - from.y) + 1e-9;
            const double dx = (to.x - from.x) / length;
            const double dy = (to.y - from.y) / length;
            // Parallel links bow out to alternate sides.
            const int earlier = drawn[std::minmax(link.from, link.to)]++;
            const double bow = (link.from < link.to ? 1 : -1) * (earlier % 2 == 0 ? -1 : 1) * std::ceil(earlier / 2.0) *
                               std::min(length / 4, link.label.empty() ? 22.0 : 70.0);
            const double x = (from.x + to.x) / 2 - bow / 2 * dy;
            const double y = (from.y + to.y) / 2 + bow / 2 * dx;
            svg += fmt::format(R"(<path d="M{:.1f} {:.1f}Q{:.1f} {:.1f} {:.1f} {:.1f})", from.x, from.y,
                               x - bow / 2 * dy, y + bow / 2 * dx, to.x, to.y);
            if (drawing_.directed)
                svg += fmt::format("M{:.1f} {:.1f}L{:.1f} {:.1f}L{:.1f} {:.1f}", x - 4 * (dx + dy), y - 4 * (dy - dx),
                                   x + 3 * dx, y + 3 * dy, x - 4 * (dx - dy), y - 4 * (dy + dx));
            svg += fmt::format(
                "\" fill=\"none\" stroke-linecap=\"round\" stroke=\"{}\" stroke-width=\"{:.1f}\"/>\n",
                colour(link.emphasis),
                radius_ < 2 ? 0.8 + 9 * std::sqrt(unit(link.emphasis)) : 1.3 + 3 * std::sqrt(unit(link.emphasis)));
            // A label would hide a short link altogether.
            if (link.emphasis > 0.05 && length < 30) taken_.push_back({x - 7, y - 7, x + 7, y + 7});
            if (link.label.empty()) continue;
            link_labels_.push_back({link.label, x, y});
            // Keeps the label off a steep link.
            if (std::abs(dy) > 0.8) taken_.push_back({x - 1, y - 20, x + 1, y + 20});
        }
        return svg;
    }

    std::string vertices() {
        std::string svg;
        for (const bool marked : {false, true}) {
            for (const auto& vertex : drawing_.vertices) {
                if (vertex.marked != marked) continue;
                const double r = radius(vertex);
                const std::string fill = unit(vertex.emphasis) > 1e-3 ? colour(vertex.emphasis)
                                         : marked                     ? "#0b4f9c"
                                                                      : "#6b7886";
                svg += fmt::format(
                    "<circle cx=\"{:.1f}\" cy=\"{:.1f}\" r=\"{:.1f}\" fill=\"{}\"{}><title>{}</title></circle>\n",
                    vertex.x, vertex.y, r, fill, marked ? R"( stroke="#0b4f9c" stroke-width="2")" : "",
                    escape_markup(vertex.label));
                if (marked || drawing_.vertices.size() <= max_labels)
                    taken_.push_back({vertex.x - r, vertex.y - r, vertex.x + r, vertex.y + r});
            }
        }
        return svg;
    }

    /// Beside the point, on the first side where it covers nothing; or not at all. A marked point tries further out.
    std::string label(const Drawing::Vertex& at, double gap, bool below_first) {
        const std::string text = shortened(at.label, 22);
        const double half = (at.marked ? 3.8 : 3.4) * static_cast<double>(width_of(text));
        const double rise = below_first ? gap + 8 : -gap - 8;
        const std::array<std::array<double, 2>, 8> offsets{{{0, rise},
                                                            {half + gap + 2, 0},
                                                            {-half - gap - 2, 0},
                                                            {0, -rise},
                                                            {half, rise},
                                                            {-half, rise},
                                                            {half, -rise},
                                                            {-half, -rise}}};
        for (const auto& [dx, dy] : offsets) {
            const Box box{at.x + dx - half, at.y + dy - 6.5, at.x + dx + half, at.y + dy + 6.5};
            if (box.left < 0 || box.right > width_ ||
                std::any_of(taken_.begin(), taken_.end(), [&](const Box& other) { return box.meets(other); }))
                continue;
            taken_.push_back(box);
            return fmt::format("<text class=\"halo\" x=\"{:.1f}\" y=\"{:.1f}\" text-anchor=\"middle\"{}>{}</text>\n",
                               at.x + dx, at.y + dy + 4, at.marked ? R"( font-weight="700" fill="#0b4f9c")" : "",
                               escape_markup(text));
        }
        return at.marked && gap < 24 ? label(at, gap + 8, below_first) : "";
    }

    std::string labels() {
        std::vector<double> priority;
        priority.reserve(drawing_.vertices.size());
        for (const auto& vertex : drawing_.vertices) priority.push_back(vertex.marked ? 2 : unit(vertex.emphasis));
        for (const auto& link : drawing_.links) {
            for (const std::size_t end : {link.from, link.to})
                priority[end] = std::max(priority[end], unit(link.emphasis));
        }
        std::vector<std::size_t> order(priority.size());
        std::iota(order.begin(), order.end(), 0);
        std::stable_sort(order.begin(), order.end(),
                         [&](std::size_t a, std::size_t b) { return priority[a] > priority[b]; });
        std::string svg;
        for (std::size_t i = 0; i < std::min(order.size(), max_labels); ++i) {
            if (order.size() > max_labels && (priority[order[i]] < 0.02 || i >= 24)) break;
            svg +=
                label(drawing_.vertices[order[i]], radius(drawing_.vertices[order[i]]) + (radius_ < 2 ? 6 : 0), false);
        }
        for (std::size_t i = 0; i < std::min(link_labels_.size(), max_labels); ++i)
            svg += label(link_labels_[i], 5, true);
        return svg;
    }

    std::string legend() const {
        std::string svg = fmt::format(R"(<text x="{}" y="{:.0f}" text-anchor="end">{}</text>)", width_ - 12,
                                      height_ + 14, escape_markup(shortened(drawing_.legend, 56)));
        double x = width_ - 278;
        for (const double share : {0.0, 0.05, 0.25, 1.0}) {
            svg += fmt::format(
                R"(<path d="M{} {:.0f}h20" stroke="{}" stroke-width="5"/><text x="{}" y="{:.0f}">{}</text>)", x,
                height_ + 28, colour(share), x + 25, height_ + 32, percent(share));
            x += 68;
        }
        return svg + "\n";
    }

    Drawing& drawing_;
    double width_;
    double radius_;
    double height_ = 0;
    std::vector<Box> taken_;
    std::vector<Drawing::Vertex> link_labels_;
};

}  // namespace

Drawing laid_out(Drawing drawing) {
    std::erase_if(drawing.links,
                  [&](const Drawing::Link& link) { return std::max(link.from, link.to) >= drawing.vertices.size(); });
    if (!drawing.placed && !drawing.vertices.empty()) lay_out(drawing);
    return drawing;
}

std::string drawing_svg(Drawing drawing, double width) {
    return drawing.vertices.empty() ? "" : Painter(drawing, width).paint();
}

}  // namespace rarely
