#pragma once

#include <memory>
#include <vector>

#include "static/space/space.hpp"

namespace rarely {

/// Numbers of a model's failure modes, in rising order.
using ModeList = std::vector<std::size_t>;

/// A part of a model's event, as an event of its own, over just the rows that it depends on.
struct Part {
    /// The modes of which any one fails in it.
    ModeList modes;
    /// Where its rows lie in the whole space.
    Rows rows;
    std::shared_ptr<const StaticModel> model;
    Space space;
};

Part whole_event(const Space& whole);

/// For an expectation, a part is what the output contributes where its modes fail.
Part one_mode(const Space& whole, std::size_t mode, const Run& run);

/// Each margin is divided by its mode's entry in `units`, so that no mode hides another by its scale.
Part several_modes(const Space& whole, ModeList modes, const std::vector<double>& units, const Run& run);

/// The points of a part as points of the whole space. The rows that it does not depend on get fresh scores.
Matrix lift(const Part& part, const Matrix& points, std::size_t dimension, Stream stream);

}  // namespace rarely
