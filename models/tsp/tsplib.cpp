#include "tsp/tsplib.hpp"

#include <fmt/core.h>

#include <map>

#include "common/scanner.hpp"

namespace rarely::models {
namespace {

constexpr std::size_t max_cities = 3000;

using Position = std::array<double, 3>;
using Metric = double (*)(const Position&, const Position&);

double nearest(double x) { return std::floor(x + 0.5); }
Position gaps(const Position& a, const Position& b) {
    return {std::abs(a[0] - b[0]), std::abs(a[1] - b[1]), std::abs(a[2] - b[2])};
}

double straight(const Position& a, const Position& b) {
    const auto [x, y, z] = gaps(a, b);
    return std::sqrt(x * x + y * y + z * z);
}

double euclidean(const Position& a, const Position& b) { return nearest(straight(a, b)); }
double ceiling(const Position& a, const Position& b) { return std::ceil(straight(a, b)); }
double manhattan(const Position& a, const Position& b) {
    return nearest(gaps(a, b)[0] + gaps(a, b)[1] + gaps(a, b)[2]);
}
double maximum(const Position& a, const Position& b) {
    return nearest(std::max({gaps(a, b)[0], gaps(a, b)[1], gaps(a, b)[2]}));
}

double pseudo_euclidean(const Position& a, const Position& b) {
    const auto [x, y, z] = gaps(a, b);
    return std::ceil(std::sqrt((x * x + y * y) / 10));
}

/// The coordinates are degrees.minutes, and the constants are the specification's own.
double geographical(const Position& a, const Position& b) {
    const auto radians = [](double x) { return 3.141592 * (std::trunc(x) + 5 * (x - std::trunc(x)) / 3) / 180; };
    const double q1 = std::cos(radians(a[1]) - radians(b[1]));
    const double q2 = std::cos(radians(a[0]) - radians(b[0]));
    const double q3 = std::cos(radians(a[0]) + radians(b[0]));
    return std::trunc(6378.388 * std::acos(std::clamp(((1 + q1) * q2 - (1 - q1) * q3) / 2, -1.0, 1.0)) + 1);
}

/// The time of the slowest of a diffractometer's three motors; the first angle wraps round.
double slowest_motor(const Position& a, const Position& b, const Position& speeds) {
    const auto [x, y, z] = gaps(a, b);
    return nearest(100 * std::max({std::min(x, std::abs(x - 360)) / speeds[0], y / speeds[1], z / speeds[2]}));
}

double xray1(const Position& a, const Position& b) { return slowest_motor(a, b, {1, 1, 1}); }
double xray2(const Position& a, const Position& b) { return slowest_motor(a, b, {1.25, 1.5, 1.15}); }

const std::map<std::string, std::pair<Metric, std::size_t>> metrics{
    {"euc_2d", {euclidean, 2}}, {"euc_3d", {euclidean, 3}}, {"man_2d", {manhattan, 2}}, {"man_3d", {manhattan, 3}},
    {"max_2d", {maximum, 2}},   {"max_3d", {maximum, 3}},   {"ceil_2d", {ceiling, 2}},  {"att", {pseudo_euclidean, 2}},
    {"geo", {geographical, 2}}, {"xray1", {xray1, 3}},      {"xray2", {xray2, 3}}};

/// Which entries a layout lists, row by row. Since the matrix is symmetric, a triangle by columns is the other by rows.
struct Layout {
    bool below;
    bool diagonal;
    bool above;
};
const std::map<std::string, Layout> layouts{
    {"full_matrix", {true, true, true}},     {"upper_row", {false, false, true}},
    {"lower_col", {false, false, true}},     {"lower_row", {true, false, false}},
    {"upper_col", {true, false, false}},     {"upper_diag_row", {false, true, true}},
    {"lower_diag_col", {false, true, true}}, {"lower_diag_row", {true, true, false}},
    {"upper_diag_col", {true, true, false}}};

class Reader {
public:
    Reader(std::string_view text, const std::string& name) : in_(text, name) {}

    Cities read() {
        while (in_.peek() != '\0') {
            const std::string_view typed = in_.until(" \t\n:");
            const std::string key = lower_case(typed);
            if (key == "eof") break;
            in_.take(in_.rest().find_first_not_of(" \t"));
            in_.accept(":");
            if (key != "comment" && !keys_.emplace(key, "").second) in_.fail(excerpt(typed) + " is repeated");
            key.ends_with("_section") ? read_section(key, typed) : read_entry(key, typed);
        }
        if (cities_.distances.size() == 0)
            in_.fail("the file ends without a NODE_COORD_SECTION or an EDGE_WEIGHT_SECTION that gives its distances");
        return std::move(cities_);
    }

private:
    void read_entry(const std::string& key, std::string_view typed) {
        if (key == "dimension") {
            size_ = in_.count("the DIMENSION", 1, max_cities);
            return;
        }
        const std::string_view value = trim(in_.until("\n"));
        const std::string word = keys_[key] = lower_case(value.substr(0, value.find_first_of(" \t")));
        const bool unsupported = (key == "type" && word != "tsp" && word != "atsp") ||
                                 (key == "edge_weight_type" && word != "explicit" && !metrics.contains(word)) ||
                                 (key == "edge_weight_format" && word != "function" && !layouts.contains(word)) ||
                                 key == "edge_data_format" || key == "capacity";
        if (unsupported) in_.fail(fmt::format("{} {} is not supported", typed, excerpt(value)));
        if (parse_number(key)) in_.fail("there are more numbers here than the DIMENSION calls for");
        if (key != "name" && key != "comment" && !key.ends_with("type") && !key.ends_with("_format"))
            in_.fail(excerpt(typed) + " is not a keyword of TSPLIB");
    }

    std::string entry(const char* key) const { return keys_.contains(key) ? keys_.at(key) : ""; }

    void read_section(const std::string& key, std::string_view typed) {
        if (key != "node_coord_section" && key != "display_data_section" && key != "edge_weight_section")
            in_.fail(excerpt(typed) + " is not supported");
        if (size_ == 0 || entry("edge_weight_type").empty())
            in_.fail("DIMENSION and EDGE_WEIGHT_TYPE must come before this section");
        if (key == "edge_weight_section") return read_matrix();
        const auto metric = key == "node_coord_section" ? metrics.find(entry("edge_weight_type")) : metrics.end();
        const bool in_space = key == "node_coord_section" && entry("node_coord_type") == "threed_coords";
        const std::vector<Position> positions = read_positions(metric != metrics.end() ? metric->second.second
                                                               : in_space              ? 3
                                                                                       : 2);
        const bool latitude_first = metric != metrics.end() && metric->first == "geo";
        cities_.places.clear();
        for (const Position& position : positions)
            cities_.places.push_back({position[latitude_first ? 1 : 0], position[latitude_first ? 0 : 1]});
        if (metric == metrics.end()) return;
        cities_.distances = Square(size_);
        for (std::size_t from = 0; from < size_; ++from) {
            for (std::size_t to = 0; to < from; ++to)
                cities_.distances(from, to) = cities_.distances(to, from) =
                    metric->second.first(positions[from], positions[to]);
        }
    }

    double bounded(const std::string& what) {
        const double value = in_.number(what);
        if (std::abs(value) > 1e100) in_.fail(what + " is beyond 1e100");
        return value;
    }

    std::vector<Position> read_positions(std::size_t dimensions) {
        std::vector<Position> positions(size_);
        std::vector<bool> seen(size_);
        for (std::size_t i = 0; i < size_; ++i) {
            const std::size_t city = in_.count("a city's number", 1, size_) - 1;
            if (seen[city]) in_.fail(fmt::format("city {} is given twice", city + 1));
            seen[city] = true;
            for (std::size_t k = 0; k < dimensions; ++k) positions[city][k] = bounded("a coordinate");
        }
        return positions;
    }

    void read_matrix() {
        const auto found = layouts.find(entry("edge_weight_format"));
        if (entry("edge_weight_type") != "explicit" || found == layouts.end())
            in_.fail("this section needs EDGE_WEIGHT_TYPE: EXPLICIT and a matrix's EDGE_WEIGHT_FORMAT");
        const Layout layout = found->second;
        Square& distances = cities_.distances = Square(size_);
        for (std::size_t row = 0; row < size_; ++row) {
            for (std::size_t column = 0; column < size_; ++column) {
                if (!(column < row ? layout.below : column == row ? layout.diagonal : layout.above)) continue;
                const double distance = bounded("a distance");
                if (row != column) distances(row, column) = distance;
                if (layout.below != layout.above) distances(column, row) = distances(row, column);
            }
        }
    }

    Scanner in_;
    std::map<std::string, std::string> keys_;
    std::size_t size_ = 0;
    Cities cities_;
};

}  // namespace

Cities parse_tsplib(std::string_view text, const std::string& name) { return Reader(text, name).read(); }

}  // namespace rarely::models
