#pragma once

#include <map>
#include <vector>

#include "static/space/space.hpp"

namespace rarely {

/// A model's margins at single points of the normal scores, of which none is evaluated twice. There is a margin for
/// each of its failure modes, and a last one for its output if it has one; each fails at 0 or less.
class Calls {
public:
    using Point = std::vector<double>;

    Calls(const Space& space, Run& run);

    std::size_t modes() const { return modes_; }
    std::size_t margins() const { return modes_ + (has_output_ ? 1 : 0); }

    /// Each point is a task of its own, so that all workers get a share.
    std::vector<Record> at(const std::vector<Point>& points);
    Record at(const Point& point) { return at(std::vector<Point>{point})[0]; }

private:
    Record evaluate(const Point& point) const;

    const Space& space_;
    Run& run_;
    std::size_t modes_;
    bool has_output_;
    std::map<Point, Record> known_;
};

}  // namespace rarely
