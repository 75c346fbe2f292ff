#pragma once

#include <optional>

#include "study/design/trials.hpp"

namespace rarely {

/// Models of a static model's response that need no further runs. A weighted sample of normal scores holds at every
/// design, so evaluating it again at nearby ones gives slopes without noise (Rubinstein and Shapiro's stochastic
/// counterpart). Each failure mode gets a sample of its own, however unlikely it is now, since an optimiser would
/// weaken for free a mode that it does not see.
class ReusedSamples {
public:
    struct Model {
        std::function<double(const Design&)> at;
        double slope = 0;
    };

    explicit ReusedSamples(DesignTrials& trials) : trials_(trials) {}

    /// Absent where the model is not static, or its modes' design points do not account for the trial's estimate.
    std::optional<Model> model_about(const Trial& trial, const std::vector<bool>& free);

private:
    DesignTrials& trials_;
    int misfits_ = 0;
};

}  // namespace rarely
