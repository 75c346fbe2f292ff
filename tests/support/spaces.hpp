#pragma once

#include <string>

#include "rarely/static_model.hpp"

namespace rarely::test {

/// A black box over standard normal inputs, which fails where its margin is 0 or less.
inline StaticModel normal_model(std::size_t count, std::function<double(std::span<const double>)> margin) {
    StaticModel model{.output = std::move(margin), .goal = at_most(0)};
    const Distribution law = laws::normal(0, 1);
    for (std::size_t i = 0; i < count; ++i) model.inputs.push_back({"x" + std::to_string(i + 1), law});
    return model;
}

}  // namespace rarely::test
