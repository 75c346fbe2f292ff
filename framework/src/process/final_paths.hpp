#pragma once

#include <functional>
#include <memory>

#include "process/course.hpp"
#include "process/window.hpp"
#include "rarely/sampler.hpp"

namespace rarely {

/// How the final stage draws its paths.
struct PathProposal {
    std::function<std::unique_ptr<Steering>(Stream&)> steering;
    WindowRules rules;
    /// The logarithm of a rough answer.
    double log_scale = 0;
};

/// A path to the event, or the rules of an excursion whose home is that of the course.
WindowRules rules_of(const Course& course);

/// Without a proposal it is plain simulation.
Result sample_paths(const Course& course, std::optional<PathProposal> proposal, const EstimateOptions& options,
                    Run& run);

}  // namespace rarely
