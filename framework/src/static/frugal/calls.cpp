#include "static/frugal/calls.hpp"

#include <algorithm>

namespace rarely {

Calls::Calls(const Space& space, Run& run)
    : space_(space), run_(run), modes_(space.model().modes.names.size()), has_output_(!space.output_is_least_margin()) {
    if (modes_ == 1 && has_output_) modes_ = 0;
}

Record Calls::evaluate(const Point& point) const {
    const Lease work;
    work->points.reshape(point.size(), 1);
    std::ranges::copy(point, work->points.all().begin());
    Record margins;
    if (modes_ > 0) {
        space_.to_inputs(work->points, work->inputs);
        space_.margins(work->inputs, work->margins);
        margins.assign(work->margins.all().begin(), work->margins.all().end());
    }
    if (has_output_) {
        space_.evaluate(work->points, *work, Space::OnNan::keep);
        margins.push_back(space_.gamma() - work->scores[0]);
    }
    return margins;
}

std::vector<Record> Calls::at(const std::vector<Point>& points) {
    std::vector<Point> fresh;
    for (const Point& point : points) {
        if (!known_.contains(point) && std::ranges::count(fresh, point) == 0) fresh.push_back(point);
    }
    if (!fresh.empty()) {
        run_.spend(static_cast<double>(fresh.size()));
        std::vector<Record> records =
            run_.map(fresh.size(), [&](std::size_t i, Stream& /*stream*/) { return evaluate(fresh[i]); });
        for (std::size_t i = 0; i < fresh.size(); ++i) known_.emplace(std::move(fresh[i]), std::move(records[i]));
    }
    std::vector<Record> margins;
    margins.reserve(points.size());
    for (const Point& point : points) margins.push_back(known_.at(point));
    return margins;
}

}  // namespace rarely
