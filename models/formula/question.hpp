#pragma once

#include <string>

#include "formula/expression.hpp"

namespace rarely::models {

/// The `event` or `expectation` of a model, compiled.
struct Question {
    Expression output;
    Goal goal;
    /// "probability that ..." or "expectation of ...".
    std::string quantity;
};

inline Question read_question(const Node& model, Compiler& compiler) {
    if (const auto mean = model.find("expectation")) {
        if (model.find("event")) mean->fail("give either 'event' or 'expectation', not both");
        return {compiler.expression(*mean), expectation(), "expectation of " + mean->text()};
    }
    const Inequality event = compiler.inequality(model.at("event"));
    return {event.output, event.goal, "probability that " + model.at("event").text()};
}

}  // namespace rarely::models
