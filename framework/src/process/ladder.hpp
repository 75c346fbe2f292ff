#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

namespace rarely {

/// The importance of a state as far as its score alone tells: the mean value of a path, over its chance of rising to
/// that score. Between the rungs its logarithm is interpolated.
class Ladder {
public:
    struct Rung {
        double score = 0;
        double chance = 1;
    };

    /// A ladder that gives no state any importance.
    Ladder() = default;

    /// The rungs rise from the base, whose chance is 1.
    Ladder(const std::vector<Rung>& rungs, double value) : base_(rungs[0].score), importances_{value} {
        if (rungs.size() == 1) return;
        scale_ = points / (rungs.back().score - base_);
        for (std::size_t point = 1, rung = 1; point <= points; ++point) {
            const double score = base_ + static_cast<double>(point) / scale_;
            while (rung + 1 < rungs.size() && rungs[rung].score < score) ++rung;
            const Rung& below = rungs[rung - 1];
            const double rise = (score - below.score) / (rungs[rung].score - below.score);
            importances_.push_back(value / below.chance * std::pow(below.chance / rungs[rung].chance, rise));
        }
    }

    double operator()(double score) const {
        const double point = std::min((score - base_) * scale_ + 0.5, static_cast<double>(importances_.size() - 1));
        return importances_[point > 0 ? static_cast<std::size_t>(point) : 0];
    }

    double at_base() const { return importances_[0]; }

private:
    static constexpr std::size_t points = 2048;

    double base_ = 0;
    double scale_ = 0;
    std::vector<double> importances_{0};
};

}  // namespace rarely
