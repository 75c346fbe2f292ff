#include <algorithm>
#include <cmath>
#include <numbers>

#include "common/describe.hpp"
#include "rarely/plugin.hpp"
#include "rarely/text.hpp"
#include "tsp/tours.hpp"
#include "tsp/tsplib.hpp"

namespace rarely::models {
namespace {

Cities read_cities(const Node& model) {
    model.expect_keys({"file", "distances", "names"});
    if (model.find("distances") && model.find("file"))
        model.at("file").fail("give either 'file' or 'distances', not both");
    if (const auto distances = model.find("distances")) return {Square(*distances)};
    const std::filesystem::path file = model.at("file").file();
    return parse_tsplib(read_text(file), file.string());
}

Drawing draw_tour(const Tours& tours, const std::vector<std::array<double, 2>>& places,
                  const std::vector<std::size_t>& tour, const std::vector<Cell>& names) {
    Drawing drawing{.key = "tour",
                    .title = "The tour",
                    .note = places.empty()
                                ? "The cities have no coordinates, so they stand in a ring, with each leg's length."
                                : "",
                    .placed = true,
                    .directed = !tours.symmetric()};
    for (std::size_t i = 0; i < tour.size(); ++i) {
        const double angle = 2 * std::numbers::pi * static_cast<double>(i) / static_cast<double>(tour.size());
        const auto [x, y] = places.empty() ? std::array{-2 * std::cos(angle), std::sin(angle)} : places[tour[i]];
        const std::size_t next = (i + 1) % tour.size();
        drawing.vertices.push_back(
            {std::visit([](const auto& name) { return fmt::format("{}", name); }, names[tour[i]]), x, y, i == 0});
        drawing.links.push_back(
            {i, next, 0,
             places.empty() && tour.size() <= 40 ? fmt::format("({:g})", tours.distance(tour[i], tour[next])) : ""});
    }
    return drawing;
}

Table legs_table(const Tours& tours, const std::vector<std::size_t>& tour, const std::vector<Cell>& names) {
    Table table{.key = "legs", .title = "The legs", .columns = {"from", "to", "length"}};
    for (std::size_t i = 0; i < tour.size(); ++i) {
        const std::size_t next = tour[(i + 1) % tour.size()];
        table.rows.push_back({names[tour[i]], names[next], tours.distance(tour[i], next)});
    }
    return table;
}

}  // namespace

Job read_tsp(const Scenario& scenario) {
    Cities cities = read_cities(scenario.model);
    const auto tours = std::make_shared<const Tours>(std::move(cities.distances));
    return {fmt::format("The shortest tour of {}, with {} distances.", counted(tours->size(), "place"),
                        tours->symmetric() ? "symmetric" : "asymmetric"),
            [tours, places = cities.places, names = read_row_names(scenario.model, "names", tours->size()),
             options = read_optimize_options(scenario)](Run& run) {
                Optimum optimum =
                    optimize({.search = searches::tour(tours->size()),
                              .objective = [&](std::span<const double> tour) { return tours->length(tour); },
                              .improve = [&](std::span<double> tour, Stream& /*stream*/) { tours->improve(tour); }},
                             options, run);
                if (!optimum.result.target_met) {
                    optimum.point = std::ranges::min(optimum.point, tours->greedy(), {},
                                                     [&](const Point& tour) { return tours->length(tour); });
                    optimum.result.best_value = tours->length(optimum.point);
                }
                optimum.result.quantity = "length of the shortest tour found";
                optimum.result.best = {{"tour", counted_from_one(optimum.point)}};
                optimum.result.drawings.push_back(draw_tour(*tours, places, as_indices(optimum.point), names));
                optimum.result.tables.push_back(legs_table(*tours, as_indices(optimum.point), names));
                return optimum.result;
            }};
}

}  // namespace rarely::models
