#include "process/walker.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "rarely/error.hpp"

namespace rarely {
namespace {

constexpr std::size_t max_steps = 20'000'000;

}  // namespace

Walker::Walker(const ProcessModel& model, const ProcessTilt& tilt, From from, Stream& stream, const Run& run,
               std::size_t kept_values)
    : model_(model),
      tilt_(tilt),
      from_(from),
      stream_(stream),
      run_(run),
      kept_values_(kept_values),
      supplies_(tilt.bands().size() * model.inputs.size()) {}

Path Walker::begin() {
    const std::vector<double> zeros(kept_values_ > 0 ? model_.events : 0);
    if (kept_values_ > 0)
        records_.assign(tilt_.bands().size(), {std::vector<std::vector<double>>(model_.inputs.size()), zeros, zeros});
    highest_band_ = 0;
    Path path{model_.start};
    path.peak = score_of(path);
    return path;
}

double Walker::score_of(const Path& path) {
    const double score = model_.score(path.state);
    if (std::isnan(score))
        throw ModelError(fmt::format("the model's score is NaN in the state {}", fmt::join(path.state, ", ")));
    const auto& bands = tilt_.bands();
    while (score < bands[band_].floor) --band_;
    while (band_ + 1 < bands.size() && score >= bands[band_ + 1].floor) ++band_;
    highest_band_ = std::max(highest_band_, band_);
    return score;
}

bool Walker::advance(Path& path, double level) {
    log_ratio_ = path.log_ratio;
    ratio_ = 1;
    score_of(path);
    for (const std::size_t first = steps_; path.peak < level && model_.step(path.state, *this);) {
        path.peak = std::max(path.peak, score_of(path));
        if (++steps_ % 256 == 0) run_.poll();
        if (steps_ - first > max_steps)
            throw Stopped("a path had neither ended nor reached its level after 20 million steps");
    }
    path.log_ratio = log_ratio_ + std::log(ratio_);
    return path.peak >= level;
}

void Walker::write(Record& record) const {
    for (std::size_t band = 0; band <= highest_band_; ++band) {
        for (const std::vector<double>& values : records_[band].values) append_part(record, values);
        record.insert(record.end(), records_[band].chosen.begin(), records_[band].chosen.end());
        record.insert(record.end(), records_[band].exposure.begin(), records_[band].exposure.end());
    }
}

void Walker::refill(Supply& supply, std::size_t input) {
    const Family& family = tilt_.family(input);
    const Family::Parameters& member = tilt_.bands()[band_].members[input];
    family.draw(from_ == From::tilt ? member : family.nominal(), stream_, supply.drawn);
    supply.log_ratios.fill(0);
    family.add_log_ratio(member, supply.drawn, supply.log_ratios);
    supply.values = supply.drawn;
    if (tilt_.in_scores(input)) model_.inputs[input].law->from_normal(supply.drawn, supply.values);
    supply.next = 0;
}

double Walker::draw(std::size_t input) {
    if (input >= model_.inputs.size())
        throw ModelError(fmt::format("the model draws input {}, but has only {}", input, model_.inputs.size()));
    auto& supply = supplies_[band_ * model_.inputs.size() + input];
    if (!supply) supply = std::make_unique<Supply>();
    if (supply->next == Supply::size) refill(*supply, input);
    const std::size_t i = supply->next++;
    log_ratio_ += supply->log_ratios[i];
    if (kept_values_ > 0 && records_[band_].values[input].size() < kept_values_)
        records_[band_].values[input].push_back(supply->drawn[i]);
    return supply->values[i];
}

std::size_t Walker::choose(std::span<const double> rates) {
    const std::vector<double>& factors = tilt_.bands()[band_].factors;
    if (rates.size() != factors.size())
        throw ModelError(fmt::format("the model gives {} rates, but declares {} events", rates.size(), factors.size()));
    double nominal = 0;
    double tilted = 0;
    double least = 0;
    for (std::size_t k = 0; k < rates.size(); ++k) {
        nominal += rates[k];
        tilted += rates[k] * factors[k];
        least = std::min(least, rates[k]);
    }
    if (!(nominal > 0) || std::isinf(nominal) || least < 0) {
        throw ModelError(fmt::format("rates must be finite, none negative and one above 0, but they are {}",
                                     fmt::join(rates, ", ")));
    }
    double left = stream_.uniform() * (from_ == From::tilt ? tilted : nominal);
    std::size_t event = 0;
    for (std::size_t k = 0; k < rates.size(); ++k) {
        event = left > 0 && rates[k] > 0 ? k : event;
        left -= from_ == From::tilt ? rates[k] * factors[k] : rates[k];
    }
    ratio_ *= tilted / (nominal * factors[event]);
    if (ratio_ < 1e-100 || ratio_ > 1e100) log_ratio_ += std::log(std::exchange(ratio_, 1));
    if (kept_values_ == 0) return event;
    ++records_[band_].chosen[event];
    for (std::size_t k = 0; k < rates.size(); ++k) records_[band_].exposure[k] += rates[k] / tilted;
    return event;
}

}  // namespace rarely
