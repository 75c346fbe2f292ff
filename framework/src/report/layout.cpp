#include <algorithm>
#include <cmath>
#include <numbers>

#include "report/svg.hpp"

namespace rarely {
namespace {

/// Beyond this the table of distances is too large, and the vertices stay on a circle.
constexpr std::size_t max_vertices = 1500;

using Distances = std::vector<std::vector<double>>;

Distances hop_counts(const Drawing& drawing) {
    const std::size_t count = drawing.vertices.size();
    std::vector<std::vector<std::size_t>> neighbours(count);
    for (const Drawing::Link& link : drawing.links) {
        neighbours[link.from].push_back(link.to);
        neighbours[link.to].push_back(link.from);
    }
    Distances hops(count, std::vector<double>(count, -1));
    double longest = 0;
    for (std::size_t source = 0; source < count; ++source) {
        std::vector<std::size_t> queue{source};
        hops[source][source] = 0;
        for (std::size_t head = 0; head < queue.size(); ++head) {
            for (const std::size_t next : neighbours[queue[head]]) {
                if (hops[source][next] >= 0) continue;
                longest = std::max(longest, hops[source][next] = hops[source][queue[head]] + 1);
                queue.push_back(next);
            }
        }
    }
    for (auto& row : hops) std::replace(row.begin(), row.end(), -1.0, longest / 2 + 2);
    return hops;
}

/// Turns the picture so that its longest extent lies across the page, with the first vertex on the left.
void turn_to_landscape(std::vector<Drawing::Vertex>& vertices) {
    double x = 0;
    double y = 0;
    for (const auto& vertex : vertices) {
        x += vertex.x / static_cast<double>(vertices.size());
        y += vertex.y / static_cast<double>(vertices.size());
    }
    double difference = 0;
    double product = 0;
    for (const auto& vertex : vertices) {
        difference += std::pow(vertex.x - x, 2) - std::pow(vertex.y - y, 2);
        product += 2 * (vertex.x - x) * (vertex.y - y);
    }
    double angle = std::atan2(product, difference) / 2;
    if ((vertices[0].x - x) * std::cos(angle) + (vertices[0].y - y) * std::sin(angle) > 0) angle += std::numbers::pi;
    for (auto& vertex : vertices) {
        const double along = vertex.x * std::cos(angle) + vertex.y * std::sin(angle);
        vertex.y = vertex.y * std::cos(angle) - vertex.x * std::sin(angle);
        vertex.x = along;
    }
}

}  // namespace

// Stress majorisation (Gansner, Koren and North), started from the distances to three far-apart vertices.
void lay_out(Drawing& drawing) {
    auto& vertices = drawing.vertices;
    const std::size_t count = vertices.size();
    for (std::size_t i = 0; i < count; ++i) {
        const double angle = 2 * std::numbers::pi * static_cast<double>(i) / static_cast<double>(count);
        vertices[i].x = 0.3 * std::cos(angle);
        vertices[i].y = 0.3 * std::sin(angle);
    }
    if (count < 2 || count > max_vertices) return;
    const Distances hops = hop_counts(drawing);
    const auto farthest = [](const std::vector<double>& row) {
        return std::max_element(row.begin(), row.end()) - row.begin();
    };
    const auto& first = hops[farthest(hops[0])];
    const auto& second = hops[farthest(first)];
    std::vector<double> from_both(count);
    for (std::size_t i = 0; i < count; ++i)
        from_both[i] = first[i] * second[i] + static_cast<double>(i) / static_cast<double>(count);
    const auto& third = hops[farthest(from_both)];
    for (std::size_t i = 0; i < count; ++i) {
        vertices[i].x += (first[i] - second[i]) / 2;
        vertices[i].y += third[i] - (first[i] + second[i]) / 2;
    }
    for (std::size_t sweep = 0; sweep < std::min<std::size_t>(300, 60'000'000 / (count * count)); ++sweep) {
        for (std::size_t i = 0; i < count; ++i) {
            double x = 0;
            double y = 0;
            double total = 0;
            for (std::size_t j = 0; j < count; ++j) {
                if (j == i) continue;
                const double dx = vertices[i].x - vertices[j].x;
                const double dy = vertices[i].y - vertices[j].y;
                const double stretch = hops[i][j] / std::sqrt(dx * dx + dy * dy + 1e-12);
                const double weight = 1 / (hops[i][j] * hops[i][j]);
                x += weight * (vertices[j].x + stretch * dx);
                y += weight * (vertices[j].y + stretch * dy);
                total += weight;
            }
            vertices[i].x = x / total;
            vertices[i].y = y / total;
        }
    }
    turn_to_landscape(vertices);
}

}  // namespace rarely
