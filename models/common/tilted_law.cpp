#include "common/tilted_law.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "common/far_tails.hpp"
#include "rarely/vector_math.hpp"

namespace rarely::models {
namespace {

/// Cells at either end that the tilt makes less likely than this are never drawn.
constexpr double negligible = 1e-18;

double log_mass(double score, double log_width) {
    return log_width - score * score / 2 - std::log(2 * std::numbers::pi) / 2;
}

}  // namespace

CellLaw::CellLaw(const Law& law, double cell_width, double cap) : law_(law), width_(cell_width), cap_(cap) {
    for (const Atom& atom : law.atoms()) {
        values_.push_back(atom.value);
        log_masses_.push_back(std::log(atom.probability));
    }
    if (!values_.empty()) return;
    const double log_width = std::log(width_);
    for (int cell = 0; cell < 2 * max_score / width_; ++cell) {
        scores_.push_back((cell + 0.5) * width_ - max_score);
        log_masses_.push_back(log_mass(scores_.back(), log_width));
    }
    values_.resize(scores_.size());
    law.from_normal(scores_, values_);
    for (double& value : values_) value = std::clamp(value, -1e200, 1e200);
}

std::vector<double> CellLaw::tilted(double theta, double& cumulant) const {
    std::vector<double> chances(values_.size());
    for (std::size_t i = 0; i < chances.size(); ++i) chances[i] = log_masses_[i] + theta * std::min(values_[i], cap_);
    const double largest = *std::max_element(chances.begin(), chances.end());
    for (double& chance : chances) chance = chance - largest < -200 ? -HUGE_VAL : chance - largest;
    vector_math::exp(chances, chances);
    const double sum = std::accumulate(chances.begin(), chances.end(), 0.0);
    for (double& chance : chances) chance /= sum;
    cumulant = largest + std::log(sum);
    return chances;
}

CellLaw::Moments CellLaw::moments(double theta) const {
    Moments moments;
    const std::vector<double> chances = tilted(theta, moments.cumulant);
    for (std::size_t i = 0; i < chances.size(); ++i) {
        moments.mean += chances[i] * std::min(values_[i], cap_);
        if (values_[i] > cap_ || log_masses_[i] < -660) moments.clipped += chances[i];
    }
    return moments;
}

TiltedLaw::TiltedLaw(const CellLaw& cells, double theta) : cells_(cells) {
    double cumulant = 0;
    std::vector<double> chances = cells.tilted(theta, cumulant);
    while (chances.back() < negligible) chances.pop_back();
    while (chances[first_] < negligible) ++first_;
    const auto kept = std::span(chances).subspan(first_);
    table_ = AliasTable(kept);
    log_chances_.resize(kept.size());
    vector_math::log(kept, log_chances_);
}

void TiltedLaw::draw(Stream& stream, std::span<double> values, std::span<double> log_ratios) const {
    const bool discrete = cells_.scores_.empty();
    const double log_width = std::log(cells_.width_);
    stream.uniform(values);
    for (std::size_t i = 0; i < values.size(); ++i) {
        const std::size_t pick = table_.pick(stream());
        const std::size_t cell = first_ + pick;
        values[i] = discrete ? cells_.values_[cell] : cells_.scores_[cell] + (values[i] - 0.5) * cells_.width_;
        log_ratios[i] += (discrete ? cells_.log_masses_[cell] : log_mass(values[i], log_width)) - log_chances_[pick];
    }
    if (!discrete) cells_.law_.from_normal(values, values);
}

}  // namespace rarely::models
