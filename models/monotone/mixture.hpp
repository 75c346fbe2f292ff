#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "monotone/cut_list.hpp"
#include "rarely/run.hpp"

namespace rarely::models {

/// Forces each of some parts down by a coin of its own. It covers a family of cuts that is too large to list.
struct Tilt {
    struct Raised {
        std::size_t part = 0;
        double frequency = 0;
    };

    double share = 0;
    std::vector<Raised> raised = {};
};

/// The proposal of every importance sampler here: listed cuts, and tilts.
class Mixture {
public:
    /// `nominal` are the parts' true probabilities. The tilts' shares are scaled to leave a list some share, and an
    /// empty one none.
    Mixture(std::vector<double> nominal, std::shared_ptr<const CutList> list, std::vector<Tilt> tilts = {});

    const std::vector<double>& nominal() const { return nominal_; }
    const std::shared_ptr<const CutList>& list() const { return list_; }
    const std::vector<Tilt>& tilts() const { return tilts_; }
    double list_share() const { return list_share_; }
    bool empty() const { return list_->empty() && tilts_.empty(); }

    /// The lanes are shared out among the components, so each has the mixture's law but they are not independent.
    States draw(Stream& stream) const;
    /// For each tilt and then for the list: its share of the mixture's density, over the nominal density.
    std::vector<LaneValues> densities(std::span<const Lanes> down, Lanes lanes) const;
    /// Nominal density over the mixture's, which may be infinite. It is 0 outside the lanes.
    static LaneValues weights(std::span<const LaneValues> densities, Lanes lanes);
    LaneValues weights(std::span<const Lanes> down, Lanes lanes) const {
        return weights(densities(down, lanes), lanes);
    }

private:
    struct Prepared {
        Coins coins;
        /// The log density with the raised parts up, and what each adds by being down.
        double if_all_up = 0;
        std::vector<double> if_down = {};
    };

    std::vector<double> nominal_;
    Coins coins_;
    std::shared_ptr<const CutList> list_;
    std::vector<Tilt> tilts_;
    std::vector<Prepared> prepared_;
    double list_share_ = 0;
};

/// Up to 64 failures, each with a minimal cut that it holds. Lanes without one have the weight 0.
struct FailedStates {
    States down;
    States cuts = {};
    LaneValues weights{};
};
/// Its weights sum to 1.
using FailureSample = std::vector<FailedStates>;

/// The cross-entropy update. It starts new tilts at failures that the mixture covers poorly, fits all by weighted EM
/// beside the fixed list, and drops those that explain nothing. `answer` is the rough probability of failure.
std::vector<Tilt> fit_tilts(const Mixture& start, const FailureSample& sample, double answer, Stream& stream, Run& run);

}  // namespace rarely::models
