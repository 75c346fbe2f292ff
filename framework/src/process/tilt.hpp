#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "process/bands.hpp"

namespace rarely {

/// Something that a process leaves to chance: which event comes, or which range of an input's law a value comes from.
struct Decision {
    /// Where its options begin among those of all decisions, and their count.
    std::size_t first = 0;
    std::size_t options = 0;
    /// Of an input's ranges, in rising order. A discrete law with few values has a range for each.
    std::vector<double> chances = {};
};

/// The normal scores between a continuous law's ranges.
std::span<const double> range_edges();

/// A sparse table of what was seen, by the bands of the state: for each option, how much of it there was and how much
/// was expected.
class VisitTable {
public:
    static constexpr std::size_t none = ~std::size_t{0};

    VisitTable(std::size_t axes, std::size_t options) : axes_(axes), options_(options), slots_(64, none) {}

    std::size_t cells() const { return bands_.size() / axes_; }
    std::size_t options() const { return options_; }
    /// `none` where there is no such cell, unless it may be added.
    std::size_t find(std::span<const Bands::Band> bands, bool add);
    std::span<const Bands::Band> bands(std::size_t cell) const { return {&bands_[cell * axes_], axes_}; }
    std::span<double> seen(std::size_t cell) { return {&sums_[2 * cell * options_], options_}; }
    std::span<double> expected(std::size_t cell) { return {&sums_[(2 * cell + 1) * options_], options_}; }

private:
    std::size_t& slot_of(std::span<const Bands::Band> bands);

    std::size_t axes_;
    std::size_t options_;
    std::vector<Bands::Band> bands_;
    std::vector<double> sums_;
    std::vector<std::size_t> slots_;
};

/// A proposal that depends on the state. Each option's chance is multiplied by one factor for each axis, according to
/// the band that the state is in. The state's importance, beside what its score says, is a product of the same form.
class ProcessTilt {
public:
    /// The nominal law.
    ProcessTilt(const Course& course, Run& run);

    const Bands& bands() const { return bands_; }
    /// One for each input, then one for the events, and last the importance, as if it were a single option.
    const std::vector<Decision>& decisions() const { return decisions_; }
    const double* factors(std::size_t axis, std::size_t band) const {
        return &factors_[(axis * Bands::count + band) * options_];
    }

    /// The cross-entropy update of one decision, from several tables, which it uses up. `one_path` is what a typical
    /// path adds to a sum.
    void fit(std::size_t decision, std::span<VisitTable* const> tables, double one_path, double smoothing);
    /// Makes options more nearly equally likely from this score up, given how often each was to be expected there.
    void even_out(double score, std::span<const double> expected);
    /// The score's factors at this score, the events' first.
    std::vector<double> parameters(double score) const;

    std::vector<double>& all_factors() { return factors_; }

private:
    std::vector<double> fit_axis(std::size_t axis, const Decision& decision, std::span<VisitTable* const> tables,
                                 double prior, double smoothing);

    Bands bands_;
    std::vector<Decision> decisions_;
    std::size_t options_ = 0;
    std::vector<double> factors_;
};

}  // namespace rarely
