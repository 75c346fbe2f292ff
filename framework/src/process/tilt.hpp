#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "execution/records.hpp"
#include "rarely/process_model.hpp"

namespace rarely {

/// What paths drew in one band of scores: the statistics of a cross-entropy update.
struct BandRecord {
    /// For each input, what its family drew.
    std::vector<std::vector<double>> values;
    /// For each event, how often it was chosen; and the sum of its rate over the total tilted rate.
    std::vector<double> chosen;
    std::vector<double> exposure;
};

/// A proposal for a process: a member of each input's family, and a factor on each event's rate. It has one such set
/// for each band of the current score; the textbook method has a single band.
class ProcessTilt {
public:
    struct Band {
        /// The lowest score in the band.
        double floor = 0;
        std::vector<Family::Parameters> members;
        std::vector<double> factors;
    };

    /// The nominal law.
    explicit ProcessTilt(const ProcessModel& model);

    const std::vector<Band>& bands() const { return bands_; }
    const Family& family(std::size_t input) const { return *families_[input]; }
    /// Whether the family draws the input's normal score rather than its value.
    bool in_scores(std::size_t input) const { return in_scores_[input]; }

    /// Adds a band from this score up, with the parameters of the one below.
    void add_band(double floor);
    /// Fits each band to paths whose records are as Walker::write gives them.
    void update(const std::vector<std::span<const double>>& paths, std::span<const double> weights, double smoothing);
    /// Makes the events more nearly equally likely in the highest band that the paths reach, given how likely each was.
    void even_out(const std::vector<std::span<const double>>& paths);
    /// Of the top band.
    std::vector<double> parameters() const;

private:
    std::vector<std::shared_ptr<const Family>> families_;
    std::vector<bool> in_scores_;
    std::vector<Band> bands_;
};

}  // namespace rarely
