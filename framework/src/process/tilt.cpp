#include "process/tilt.hpp"

#include <algorithm>
#include <cmath>

#include "laws/shift_family.hpp"

namespace rarely {
namespace {

/// The records of many paths in one band, with their weights.
struct Pooled {
    BandRecord sums;
    std::vector<std::vector<double>> weights;
};

std::vector<Pooled> pool(const std::vector<ProcessTilt::Band>& bands, const std::vector<std::span<const double>>& paths,
                         std::span<const double> weights) {
    const std::vector<std::vector<double>> lists(bands[0].members.size());
    const std::vector<double> zeros(bands[0].factors.size());
    std::vector<Pooled> pooled(bands.size(), {{lists, zeros, zeros}, lists});
    for (std::size_t path = 0; path < paths.size(); ++path) {
        RecordReader reader(paths[path]);
        for (std::size_t band = 0; weights[path] > 0 && !reader.done(); ++band) {
            Pooled& into = pooled[band];
            for (std::size_t input = 0; input < lists.size(); ++input) {
                const auto values = reader.part();
                into.sums.values[input].insert(into.sums.values[input].end(), values.begin(), values.end());
                into.weights[input].insert(into.weights[input].end(), values.size(), weights[path]);
            }
            rows::add(weights[path], reader.take(zeros.size()), into.sums.chosen);
            rows::add(weights[path], reader.take(zeros.size()), into.sums.exposure);
        }
    }
    return pooled;
}

}  // namespace

ProcessTilt::ProcessTilt(const ProcessModel& model) : bands_{{-HUGE_VAL, {}, std::vector<double>(model.events, 1)}} {
    for (const Input& input : model.inputs) {
        std::shared_ptr<const Family> own = input.law->family();
        in_scores_.push_back(own == nullptr);
        families_.push_back(own ? own : std::make_shared<ShiftFamily>());
        bands_[0].members.push_back(families_.back()->nominal());
    }
}

void ProcessTilt::add_band(double floor) {
    if (floor <= bands_.back().floor) return;
    bands_.push_back(bands_.back());
    bands_.back().floor = floor;
}

void ProcessTilt::update(const std::vector<std::span<const double>>& paths, std::span<const double> weights,
                         double smoothing) {
    std::vector<Pooled> pooled = pool(bands_, paths, weights);
    const double one_path = rows::dot(weights, weights);
    for (std::size_t b = 0; b < bands_.size(); ++b) {
        Band& band = bands_[b];
        const BandRecord& sums = pooled[b].sums;
        for (std::size_t input = 0; input < families_.size(); ++input) {
            std::vector<double>& shares = pooled[b].weights[input];
            const double total = rows::sum(shares);
            if (total < 5 * one_path) continue;
            rows::affine(shares, 1 / total, 0, shares);
            rows::combine(smoothing, families_[input]->update(sums.values[input], shares), 1 - smoothing,
                          band.members[input], band.members[input]);
        }
        // Hunter's minorise-maximise step for choice weights. A path's worth of the old factor keeps each above 0.
        for (std::size_t event = 0; event < band.factors.size(); ++event) {
            const double growth =
                (sums.chosen[event] + one_path) / (sums.exposure[event] * band.factors[event] + one_path);
            band.factors[event] *= std::lerp(1.0, growth, smoothing);
        }
    }
}

void ProcessTilt::even_out(const std::vector<std::span<const double>>& paths) {
    const std::vector<Pooled> pooled = pool(bands_, paths, std::vector(paths.size(), 1.0));
    std::size_t highest = bands_.size() - 1;
    while (highest > 0 && rows::sum(pooled[highest].sums.exposure) == 0) --highest;
    const std::vector<double>& exposure = pooled[highest].sums.exposure;
    std::vector<double>& factors = bands_[highest].factors;
    const double total = rows::dot(exposure, factors);
    for (std::size_t event = 0; event < factors.size(); ++event) {
        if (exposure[event] > 0)
            factors[event] *= std::min(10.0, std::sqrt(total / (exposure[event] * factors[event])));
    }
}

std::vector<double> ProcessTilt::parameters() const {
    std::vector<double> all;
    for (const Family::Parameters& member : bands_.back().members) all.insert(all.end(), member.begin(), member.end());
    all.insert(all.end(), bands_.back().factors.begin(), bands_.back().factors.end());
    return all;
}

}  // namespace rarely
