#include "static/frugal/limits.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "numeric/normal.hpp"

namespace rarely {
namespace {

using Point = Calls::Point;

/// The shares of the budget for the whole search, for inputs moved alone, and for wide points.
constexpr double search_share = 0.6;
constexpr double alone_share = 0.2;
constexpr double wide_share = 0.06;
constexpr double fewest_wide_points = 24;
constexpr double most_wide_points = 120;
/// Long enough for a simulator that prints five digits, and short beside a limit's curvature.
constexpr double difference_step = 0.02;
/// The sampling that follows makes up for a design point that is this far off.
constexpr double tolerance = 0.15;
constexpr int most_gradients = 10;
/// A half-space of this share of the answer is too remote to matter.
constexpr double negligible_share = 0.005;
/// With no limit known, the wide points are spread for each of these indices in turn. A descent that gets beyond the
/// last without failing is given up.
constexpr std::array guessed_indices{3.0, 5.0, 8.0, 12.0};
/// Wide points have the index over this as their spread. About one in ten then lies beyond a plane as likely as the
/// answer, whatever its direction and the dimension.
constexpr double index_over_spread = 1.2;
/// The first design points are mirrored, this far beyond the limit, in each input that has that share of them.
constexpr std::size_t most_mirrored = 8;
constexpr double beyond_mirror = 0.7;
constexpr double main_share = 0.2;
/// A failure this near a known limit's plane is explained by it.
constexpr double explained_within = 0.25;
/// A descent that comes this near a known design point would end there.
constexpr double twin_distance = 0.8;
/// Design points lie side by side at this angle, and that difference of their indices.
constexpr double neighbour_cosine = 0.45;
constexpr double neighbour_gap = 0.7;
/// More limits than this from wide points mean a region that planes do not describe, such as a sphere.
constexpr int most_follow_ups = 14;
/// A margin that falls this many times faster across a bracket than at its middle jumps there.
constexpr double cliff_ratio = 4;
/// A margin is taken as linear where its tangent foretells it to within this distance.
constexpr double linear_within = 0.01;

double length_of(std::span<const double> point) { return std::sqrt(rows::dot(point, point)); }

Point scaled(Point point, double factor) {
    rows::affine(point, factor, 0, point);
    return point;
}

double along(const DesignPoint& plane, const Point& point) {
    double sum = 0;
    for (const auto& [row, value] : plane.direction) sum += value * point[row];
    return sum;
}

struct Tangent {
    Point point;
    double value = 0;
    Point gradient;

    double at(std::span<const double> other) const {
        return value + rows::dot(gradient, other) - rows::dot(gradient, point);
    }
    std::optional<DesignPoint> plane() const {
        return tangent_design_point(value - rows::dot(gradient, point), gradient);
    }
    double index() const { return plane().value_or(DesignPoint{{}, HUGE_VAL}).index; }
};

/// Ends the whole search.
struct Doubt {
    std::string reason;
};
/// Ends a descent that has nothing new to find.
struct NothingNew {};

class LimitSearch {
public:
    LimitSearch(const Space& space, Calls& calls, double budget, Run& run)
        : space_(space),
          calls_(calls),
          run_(run),
          budget_(budget),
          last_call_(run.evaluations() + search_share * budget),
          origin_(space.dimension()) {}

    Limits search() {
        try {
            descend_from_origin();
            if (limits_.fails_as_it_is) return limits_;
            // The origin may have led to a far likelier limit than the probes were first spread for, or to none.
            for (std::size_t round = 0; round < guessed_indices.size() &&
                                        (limits_.found.empty() || limits_.spread < 0.8 * index() / index_over_spread);
                 ++round)
                probe(probes_for(limits_.found.empty() ? guessed_indices[round] : index()));
            for (std::size_t margin = 0; margin < searched_margins(); ++margin) rule_out(margin);
            for (std::size_t k = 0; k < std::min(limits_.found.size(), most_mirrored); ++k) {
                if (limits_.found[k].is_design_point) probe(mirrors_of(limits_.found[k].plane));
            }
            // Where two known regions meet, a descent may well stall.
            for (const auto& [margin, point] : stalls_) {
                if (!is_explained(point, margin))
                    doubt(name_of(margin) + " has a corner, a step or a plateau on the way to failure");
            }
            if (neighbouring_pairs() > 1) doubt("a failure region wraps round the origin");
            if (limits_.found.empty()) doubt("no failure was found");
        } catch (const Doubt& end) {
            doubt(end.reason);
        }
        return limits_;
    }

private:
    /// The output is only the least of the modes, where there are any.
    std::size_t searched_margins() const { return std::max<std::size_t>(calls_.modes(), 1); }
    double index() const { return normal_upper_quantile(std::clamp(limits_.probability(), 1e-300, 0.4)); }
    static double reach_for(double index) {
        return std::min(std::sqrt(index * index - 2 * std::log(negligible_share)), max_score);
    }
    double reach() const { return limits_.found.empty() ? HUGE_VAL : reach_for(index()); }

    void doubt(const std::string& reason) { limits_.doubt = limits_.doubt.value_or(reason); }

    std::string name_of(std::size_t margin) const {
        return margin < calls_.modes() && calls_.modes() > 1 ? "the margin of " + space_.model().modes.names[margin]
                                                             : "the margin";
    }

    std::vector<Record> ask(const std::vector<Point>& points) {
        if (run_.evaluations() + static_cast<double>(points.size()) > last_call_)
            throw Doubt{"the search for failure modes used up its share of the calls"};
        run_.report({.phase = "search", .estimate = limits_.found.empty() ? first_figure_ : limits_.probability()});
        return calls_.at(points);
    }

    std::vector<Record> ask_around(const Point& point) {
        std::vector<Point> stencil(1 + point.size(), point);
        for (std::size_t row = 0; row < point.size(); ++row) stencil[1 + row][row] += difference_step;
        return ask(stencil);
    }

    static Tangent tangent_of(const Point& point, const std::vector<Record>& around, std::size_t margin) {
        Tangent tangent{point, around[0][margin], point};
        for (std::size_t row = 0; row < point.size(); ++row)
            tangent.gradient[row] = (around[1 + row][margin] - tangent.value) / difference_step;
        return tangent;
    }

    void add(Limit limit) {
        if (limit.margin < calls_.modes()) limit.plane.mode = limit.margin;
        limits_.found.push_back(std::move(limit));
        keep_estimate(space_, std::log(std::min(limits_.probability(), 1.0)), 0.7, run_);
    }

    /// By a limit of this margin, or of any.
    bool is_explained(const Point& point, std::optional<std::size_t> margin) const {
        return std::ranges::any_of(limits_.found, [&](const Limit& known) {
            return (!margin || (known.margin == margin && known.is_design_point)) &&
                   along(known.plane, point) >= known.plane.index - explained_within;
        });
    }

    bool is_twin(std::size_t margin, const DesignPoint& plane) const {
        Point nearest = origin_;
        for (const auto& [row, value] : plane.direction) nearest[row] = value * plane.index;
        return std::ranges::any_of(limits_.found, [&](const Limit& known) {
            const double own = known.plane.index;
            return known.is_design_point && (known.margin == margin || margin == calls_.modes()) &&
                   plane.index * plane.index + own * own - 2 * own * along(known.plane, nearest) <
                       twin_distance * twin_distance;
        });
    }

    /// Design points of one margin that lie side by side are mere samples of a ridge of them, as on a sphere.
    std::size_t neighbouring_pairs() const {
        std::size_t pairs = 0;
        for (auto one = limits_.found.begin(); one != limits_.found.end(); ++one) {
            Point direction = origin_;
            for (const auto& [row, value] : one->plane.direction) direction[row] = value;
            for (auto other = limits_.found.begin(); other != one && one->is_design_point; ++other)
                pairs += other->is_design_point && other->margin == one->margin &&
                                 std::abs(other->plane.index - one->plane.index) < neighbour_gap &&
                                 along(other->plane, direction) > neighbour_cosine
                             ? 1
                             : 0;
        }
        return pairs;
    }

    /// Adds the design point that lies downhill from a tangent, unless it is known or too remote.
    void descend(std::size_t margin, Tangent tangent) {
        int gradients = 0;
        const bool started_safe = tangent.value > 0 && tangent.index() > length_of(tangent.point);
        const auto smooth = [&](std::span<const double> at, std::span<double> gradient) {
            const Point point(at.begin(), at.end());
            const double value = ask(std::vector<Point>{point})[0][margin];
            if (gradient.empty()) return value;
            Point step = point;
            rows::add(-1, tangent.point, step);
            const bool is_linear = length_of(step) > 1 &&
                                   std::abs(value - tangent.at(point)) < linear_within * length_of(tangent.gradient);
            if (point != tangent.point && ++gradients > most_gradients) return std::nan("");
            if (point != tangent.point)
                tangent =
                    is_linear ? Tangent{point, value, tangent.gradient} : tangent_of(point, ask_around(point), margin);
            const double far = std::min(reach(), guessed_indices.back());
            if (started_safe && length_of(point) >= far && tangent.index() > (reach() < HUGE_VAL ? reach() : max_score))
                throw NothingNew();
            if (const auto plane = tangent.plane(); plane && is_twin(margin, *plane)) throw NothingNew();
            std::ranges::copy(tangent.gradient, gradient.begin());
            return value;
        };
        try {
            if (const std::optional<DesignPoint> found = find_design_point(smooth, tangent.point, tolerance))
                return add({*found, margin, length_of(tangent.gradient)});
            stalls_.emplace_back(margin, tangent.point);
        } catch (const NothingNew&) {
            return;
        }
    }

    void descend_from_origin() {
        const std::vector<Record> around = ask_around(origin_);
        limits_.fails_as_it_is = std::ranges::any_of(around[0], [](double margin) { return !(margin > 0); });
        if (limits_.fails_as_it_is) return;
        for (std::size_t margin = 0; margin < searched_margins(); ++margin)
            at_origin_.push_back(tangent_of(origin_, around, margin));
        Rows order = first_rows(at_origin_.size());
        std::ranges::stable_sort(order, {}, [&](std::size_t margin) { return at_origin_[margin].index(); });
        if (const double first = at_origin_[order[0]].index(); first < max_score) {
            first_figure_ = normal_survival(first);
            // A tangent so far from the limit may miss it by a third of the way.
            keep_estimate(space_, std::log(*first_figure_), 1 + first * first / 3, run_);
        }
        is_settled_.resize(order.size());
        for (const std::size_t margin : order) {
            is_settled_[margin] = at_origin_[margin].index() < reach();
            if (is_settled_[margin]) descend(margin, at_origin_[margin]);
        }
    }

    /// Each input alone at both extremes, and pairs of opposite wide points.
    std::vector<Point> probes_for(double index) {
        limits_.reach = reach_for(index);
        limits_.spread = std::max(index / index_over_spread, 1.3);
        limits_.inputs_moved = std::min(origin_.size(), static_cast<std::size_t>(alone_share * budget_ / 2));
        limits_.wide_points =
            2 * static_cast<std::size_t>(std::clamp(wide_share * budget_, fewest_wide_points, most_wide_points) / 2);
        std::vector<Point> points(2 * limits_.inputs_moved, origin_);
        for (std::size_t i = 0; i < points.size(); ++i) points[i][i / 2] = i % 2 == 0 ? limits_.reach : -limits_.reach;
        Stream stream = run_.stream();
        for (std::size_t pair = 0; pair < limits_.wide_points / 2; ++pair) {
            Point point = origin_;
            stream.normal(point);
            // No input need go further than it does alone, and a simulator may not stand it.
            for (double& score : point) score = std::clamp(score * limits_.spread, -limits_.reach, limits_.reach);
            points.insert(points.end(), {point, scaled(point, -1)});
        }
        return points;
    }

    /// Structures are often symmetric: a little beyond a design point's opposite, and its images in its main inputs.
    std::vector<Point> mirrors_of(const DesignPoint& plane) const {
        Point beyond = origin_;
        for (const auto& [row, value] : plane.direction) beyond[row] = value * (plane.index + beyond_mirror);
        std::vector<Point> points{scaled(beyond, -1)};
        for (const auto& [row, value] : plane.direction) {
            if (value * value > main_share) points.emplace_back(beyond)[row] *= -1;
        }
        return points;
    }

    void probe(const std::vector<Point>& points) {
        const std::vector<Record> margins = ask(points);
        for (std::size_t i = 0; i < points.size(); ++i) {
            probes_.emplace_back(points[i], margins[i]);
            const auto failed = std::ranges::find_if(margins[i], [](double margin) { return margin <= 0; });
            if (failed == margins[i].end()) continue;
            ++limits_.failures;
            if (is_explained(points[i], std::nullopt)) continue;
            if (++follow_ups_ > most_follow_ups)
                throw Doubt{"failures lie in more directions than a few planes describe"};
            follow_up(points[i], static_cast<std::size_t>(failed - margins[i].begin()));
        }
    }

    /// Finds where the way from the origin to a failure crosses the limit, and descends from there.
    void follow_up(const Point& failure, std::size_t margin) {
        constexpr int rounds = 2;
        constexpr std::size_t parts = 4;
        std::array<double, 2> shares{0, 1};
        for (int round = 0; round < rounds; ++round) {
            std::vector<Point> points;
            const auto share = [&, ends = shares](std::size_t part) {
                return std::lerp(ends[0], ends[1], static_cast<double>(part) / parts);
            };
            for (std::size_t part = 1; part < parts; ++part) points.push_back(scaled(failure, share(part)));
            const std::vector<Record> margins = ask(points);
            const auto safe = static_cast<std::size_t>(
                std::ranges::find_if(margins, [&](const Record& own) { return own[margin] <= 0; }) - margins.begin());
            shares = {share(safe), share(safe + 1)};
        }
        const double before = calls_.at(scaled(failure, shares[0]))[margin];
        const double fall = before - calls_.at(scaled(failure, shares[1]))[margin];
        const Point crossing =
            scaled(failure, std::lerp(shares[0], shares[1], std::isfinite(fall) ? before / fall : 0.5));
        const Tangent tangent = tangent_of(crossing, ask_around(crossing), margin);
        const std::optional<DesignPoint> plane = tangent.plane();
        if (plane && fall < -cliff_ratio * (shares[1] - shares[0]) * rows::dot(tangent.gradient, failure)) {
            descend(margin, tangent);
            if (limits_.probability() > 0 && !is_twin(margin, *plane))
                add({{plane->direction, std::max(plane->index, index())}, margin, length_of(tangent.gradient), false});
        } else if (std::ranges::count(failure, 0.0) + 1 == std::ssize(failure)) {
            // A cliff that one input reaches alone is taken to stand across that input.
            add({Tangent{scaled(failure, shares[0]), 0, scaled(failure, -1)}.plane().value_or(DesignPoint()), margin});
        } else {
            doubt(name_of(margin) + " jumps to failure");
        }
    }

    /// A mode that seemed remote from the origin is so if it nowhere falls faster than its tangent. Else it is followed
    /// from where it came nearest to failing.
    void rule_out(std::size_t margin) {
        if (is_settled_[margin] || std::ranges::count(limits_.found, margin, &Limit::margin) > 0) return;
        const Tangent& first = at_origin_[margin];
        const auto own = [&](const std::pair<Point, Record>& probe) {
            return std::isnan(probe.second[margin]) ? HUGE_VAL : probe.second[margin];
        };
        if (std::ranges::all_of(probes_, [&](const auto& probe) { return own(probe) == first.value; }))
            return doubt(name_of(margin) + " never moved");
        const double slack = linear_within * length_of(first.gradient);
        if (std::ranges::all_of(probes_,
                                [&](const auto& probe) { return own(probe) >= first.at(probe.first) - slack; }))
            return;
        const Point& nearest = std::ranges::min_element(probes_, {}, own)->first;
        descend(margin, tangent_of(nearest, ask_around(nearest), margin));
    }

    const Space& space_;
    Calls& calls_;
    Run& run_;
    double budget_;
    double last_call_;
    Point origin_;
    std::vector<Tangent> at_origin_;
    std::vector<bool> is_settled_;
    std::optional<double> first_figure_;
    std::vector<std::pair<Point, Record>> probes_;
    /// Where descents ended without a design point, each with its margin.
    std::vector<std::pair<std::size_t, Point>> stalls_;
    int follow_ups_ = 0;
    Limits limits_;
};

}  // namespace

double Limits::probability() const {
    double sum = 0;
    for (const Limit& limit : found) sum += limit.is_design_point ? normal_survival(limit.plane.index) : 0;
    return sum;
}

Limits find_limits(const Space& space, Calls& calls, double budget, Run& run) {
    return LimitSearch(space, calls, budget, run).search();
}

}  // namespace rarely
