#pragma once

#include <type_traits>

#include "report/stored.hpp"

/// The keys of the result format, once for the writer and the reader both. `field(key, member)` is called for each.
/// A key that is added later must be optional, so that older files still open.
namespace rarely {

inline constexpr int result_format = 1;

template <class T, class Of>
concept Is = std::is_same_v<std::remove_const_t<T>, Of>;

void fields(Is<Fact> auto& fact, auto&& field) {
    field("key", fact.key);
    field("label", fact.label);
    field("value", fact.value);
}

void fields(Is<DataFile> auto& file, auto&& field) {
    field("name", file.name);
    field("sha1", file.sha1);
}

void heading_fields(auto& section, auto&& field) {
    field("key", section.key);
    field("title", section.title);
    field("note", section.note);
}

void fields(Is<Table> auto& table, auto&& field) {
    heading_fields(table, field);
    field("columns", table.columns);
    field("share_columns", table.share_columns);
    field("rows", table.rows);
}

void fields(Is<Series> auto& series, auto&& field) {
    field("name", series.name);
    field("x", series.x);
    field("y", series.y);
    field("low", series.low);
    field("high", series.high);
}

void fields(Is<Axis> auto& axis, auto&& field) {
    field("label", axis.label);
    field("logarithmic", axis.logarithmic);
}

void fields(Is<Chart> auto& chart, auto&& field) {
    heading_fields(chart, field);
    field("x", chart.x);
    field("y", chart.y);
    field("series", chart.series);
}

void fields(Is<Drawing::Vertex> auto& vertex, auto&& field) {
    field("label", vertex.label);
    field("x", vertex.x);
    field("y", vertex.y);
    field("marked", vertex.marked);
    field("emphasis", vertex.emphasis);
}

void fields(Is<Drawing::Link> auto& link, auto&& field) {
    field("from", link.from);
    field("to", link.to);
    field("emphasis", link.emphasis);
    field("label", link.label);
}

void fields(Is<Drawing> auto& drawing, auto&& field) {
    heading_fields(drawing, field);
    field("legend", drawing.legend);
    field("placed", drawing.placed);
    field("directed", drawing.directed);
    field("vertices", drawing.vertices);
    field("links", drawing.links);
}

void fields(Is<Level> auto& level, auto&& field) {
    field("gamma", level.gamma);
    field("samples", level.samples);
    field("probability", level.probability);
    field("best_value", level.best_value);
    field("parameters", level.parameters);
}

void fields(Is<Diagnostics> auto& diagnostics, auto&& field) {
    field("samples", diagnostics.samples);
    field("hits", diagnostics.hits);
    field("effective_samples", diagnostics.effective_samples);
    field("largest_share", diagnostics.largest_share);
    field("tail_index", diagnostics.tail_index);
}

void fields(Is<Audit> auto& audit, auto&& field) {
    field("route", audit.route);
    field("points", audit.points);
    field("estimate", audit.estimate);
    field("second_moment", audit.second_moment);
    field("unseen_share", audit.unseen_share);
    field("passed", audit.passed);
}

void answer_fields(Is<Result> auto& result, auto&& field) {
    field("method", result.method);
    field("quantity", result.quantity);
    field("estimate", result.estimate);
    field("best_value", result.best_value);
    field("std_error", result.std_error);
    field("interval", result.interval);
    field("confidence", result.confidence);
}

void detail_fields(Is<Result> auto& result, auto&& field) {
    field("exact", result.exact);
    field("trusted", result.trusted);
    field("target_met", result.target_met);
    field("stop_reason", result.stop_reason);
    field("warnings", result.warnings);
    field("evaluations", result.evaluations);
    field("seconds", result.seconds);
    field("plain_samples", result.plain_samples);
    field("diagnostics", result.diagnostics);
    field("audits", result.audits);
    field("levels", result.levels);
    field("facts", result.facts);
    field("tables", result.tables);
    field("charts", result.charts);
    field("drawings", result.drawings);
}

}  // namespace rarely
