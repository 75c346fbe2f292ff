#pragma once

#include "rarely/sampler.hpp"

namespace rarely {

/// A final stage, made or planned.
struct Precision {
    double log_estimate = 0;
    double relative_error = 0;
    double samples = 0;
};

Audit examine(const Witnesses& witnesses, const Precision& stage);

}  // namespace rarely
