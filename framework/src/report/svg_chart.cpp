#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "report/svg.hpp"
#include "report/wording.hpp"

namespace rarely {
namespace {

constexpr double left = 78;
constexpr double right_margin = 24;
constexpr double top = 10;
constexpr double bottom = 215;
/// Okabe and Ito's colours, which stay apart for colour-blind readers.
constexpr std::array colours{"#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#555555", "#b8a800"};

/// Maps values to pixels along one axis.
class Scale {
public:
    Scale(const Axis& axis, const std::vector<double>& values, double from, double to)
        : logarithmic_(axis.logarithmic), from_(from), to_(to) {
        for (const double value : values) {
            if (!shows(value)) continue;
            low_ = std::min(low_, stretched(value));
            high_ = std::max(high_, stretched(value));
            whole_ = whole_ && value == std::floor(value);
        }
        if (empty()) return;
        const double margin = high_ - low_ > 1e-9 * std::abs(high_) + 1e-305 ? 0.04 * (high_ - low_)
                              : high_ != 0                                   ? 0.1 * std::abs(high_) + 1e-305
                                                                             : 1;
        low_ -= margin;
        high_ += margin;
    }

    bool empty() const { return low_ > high_; }
    bool shows(double value) const { return std::abs(value) < 1e300 && (!logarithmic_ || value > 0); }

    double pixel(double value) const {
        const double place = shows(value) ? (stretched(value) - low_) / (high_ - low_) : value > 0 ? 1 : 0;
        return from_ + std::clamp(place, 0.0, 1.0) * (to_ - from_);
    }

    /// Round values, each with its label.
    std::vector<std::pair<double, std::string>> ticks() const {
        const bool decades = logarithmic_ && high_ - low_ >= 1.7;
        const double low = logarithmic_ && !decades ? std::pow(10, low_) : low_;
        const double high = logarithmic_ && !decades ? std::pow(10, high_) : high_;
        std::vector<std::pair<double, std::string>> ticks;
        if (logarithmic_ && !decades && high > 5 * low) {
            for (const double multiple : {1, 2, 5, 10, 20, 50, 100, 200}) {
                const double value = multiple * std::pow(10, std::floor(low_));
                if (value >= low && value <= high) ticks.emplace_back(value, number(value, 3));
            }
            return ticks;
        }
        const double most = to_ > from_ ? std::min((to_ - from_) / 55, 7.0) : 7;
        double step = std::pow(10, std::floor(std::log10((high - low) / most)));
        for (const double factor : {2.0, 2.5, 2.0}) step *= (high - low) / step > most ? factor : 1;
        if (decades || whole_) step = std::max(step, 1.0);
        const int digits =
            static_cast<int>(std::clamp(std::log10(std::max(std::abs(low), std::abs(high)) / step) + 2, 3.0, 12.0));
        for (int i = 0; i < 10; ++i) {
            const double value = (std::ceil(low / step) + i) * step;
            if (!(value <= high)) break;
            ticks.emplace_back(decades ? std::pow(10, value) : value,
                               number(decades ? std::pow(10, value) : value, digits));
        }
        return ticks;
    }

private:
    double stretched(double value) const { return logarithmic_ ? std::log10(value) : value; }

    bool logarithmic_;
    bool whole_ = true;
    double from_;
    double to_;
    double low_ = HUGE_VAL;
    double high_ = -HUGE_VAL;
};

std::string frame(const Chart& chart, const Scale& x, const Scale& y, double right) {
    std::string svg;
    for (const auto& [value, label] : x.ticks()) {
        svg += fmt::format(
            R"(<path d="M{0:.1f} {1}V{2}" stroke="#e6eaee"/><text x="{0:.1f}" y="{3}" text-anchor="middle">{4}</text>)",
            x.pixel(value), top, bottom, bottom + 16, label);
    }
    for (const auto& [value, label] : y.ticks()) {
        svg += fmt::format(
            R"(<path d="M{1} {0:.1f}H{2}" stroke="#e6eaee"/><text x="{3}" y="{0:.1f}" dy="4" text-anchor="end">{4}</text>)",
            y.pixel(value), left, right, left - 6, label);
    }
    svg += fmt::format(R"(<path d="M{} {}V{}H{}" fill="none" stroke="#8794a1"/>)", left, top, bottom, right);
    svg += fmt::format(R"(<text x="{}" y="{}" text-anchor="middle">{}</text>)", (left + right) / 2, bottom + 35,
                       escape_markup(shortened(chart.x.label, static_cast<std::size_t>(right / 8))));
    return svg +
           fmt::format(R"svg(<text transform="translate(12 {}) rotate(-90)" text-anchor="middle">{}</text>)svg",
                       (top + bottom) / 2, escape_markup(shortened(chart.y.label, 34))) +
           "\n";
}

std::string curve(const Series& series, const Scale& x, const Scale& y, const char* colour, bool is_scatter) {
    const std::size_t count = std::min(series.x.size(), series.y.size());
    const bool banded = series.low.size() >= count && series.high.size() >= count;
    std::string line;
    std::string upper;
    std::string lower;
    std::string dots;
    for (std::size_t i = 0; i < count; ++i) {
        if (!x.shows(series.x[i]) || !y.shows(series.y[i])) continue;
        const auto point = [&](double value) {
            return fmt::format("{:.1f},{:.1f} ", x.pixel(series.x[i]), y.pixel(value));
        };
        if (!is_scatter) line += point(series.y[i]);
        if (banded) upper += point(series.high[i]);
        if (banded) lower.insert(0, point(series.low[i]));
        if (count <= 40 || is_scatter)
            dots += fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="{}" fill="{}"/>)", x.pixel(series.x[i]),
                                y.pixel(series.y[i]), count == 1 ? 6 : 2.6, colour);
    }
    return (banded ? fmt::format(R"(<polygon points="{}{}" fill="{}" opacity=".18"/>)", upper, lower, colour) : "") +
           fmt::format(R"(<polyline points="{}" fill="none" stroke="{}" stroke-width="1.6" stroke-linejoin="round"/>)",
                       line, colour) +
           dots + "\n";
}

}  // namespace

std::string chart_svg(const Chart& chart, double width) {
    const double right = width - right_margin;
    const std::size_t count = std::min(chart.series.size(), colours.size());
    std::vector<double> xs;
    std::vector<double> ys;
    for (std::size_t k = 0; k < count; ++k) {
        const Series& series = chart.series[k];
        xs.insert(xs.end(), series.x.begin(), series.x.end());
        ys.insert(ys.end(), series.y.begin(), series.y.end());
        // A band's first, widest part may leave the frame rather than flatten the rest.
        for (const auto* edge : {&series.low, &series.high})
            ys.insert(ys.end(), edge->begin() + static_cast<std::ptrdiff_t>(edge->size() / 5), edge->end());
    }
    const Scale x(chart.x, xs, left, right);
    const Scale y(chart.y, ys, bottom, top);
    if (x.empty() || y.empty()) return "";
    std::string svg = frame(chart, x, y, right);
    for (std::size_t k = count; k-- > 0;)
        svg += curve(chart.series[k], x, y, colours[k], k == 0 && chart.key == "designs");
    double legend_x = left;
    double legend_y = bottom + (count > 1 ? 56 : 36);
    for (std::size_t k = 0; count > 1 && k < count; ++k) {
        const std::string name = shortened(chart.series[k].name, 24);
        const double length = 36 + 7 * static_cast<double>(width_of(name));
        if (legend_x + length > width) {
            legend_x = left;
            legend_y += 18;
        }
        svg += fmt::format(R"(<path d="M{} {}h16" stroke="{}" stroke-width="3"/><text x="{}" y="{}">{}</text>)",
                           legend_x, legend_y - 4, colours[k], legend_x + 21, legend_y, escape_markup(name));
        legend_x += length;
    }
    return fmt::format("<svg viewBox=\"0 0 {} {}\" role=\"img\" aria-label=\"{}\">\n{}</svg>\n", width, legend_y + 6,
                       escape_markup(chart.title), svg);
}

}  // namespace rarely
