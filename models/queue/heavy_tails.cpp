// Both methods imitate the law given the event: a move of size x from distance d is made likelier by the factor
// guide(d - x). The guide's errors cost variance, never bias.
#include <algorithm>
#include <array>
#include <cmath>

#include "common/alias_table.hpp"
#include "queue/wait_guide.hpp"
#include "rarely/error.hpp"

namespace rarely::models {
namespace {

class Ladder {
public:
    explicit Ladder(const Queue& queue)
        : queue_(queue),
          tail_(*queue.service, 3 * (queue.wait + queue.service->mean())),
          guide_(queue, tail_),
          rate_(1 / queue.interarrival->mean()) {
        // The ranges of a height grow finer towards both ends of the distance left.
        for (std::size_t i = 1; i < ranges; ++i) {
            const double fraction = std::pow(static_cast<double>(i) / ranges, 3);
            edges_[i] = fraction / (fraction + std::pow(1 - static_cast<double>(i) / ranges, 3));
        }
        edges_.back() = 1;
    }

    double scale() const { return guide_(queue_.wait); }

    /// At each height it scores the exact chance of crossing, and then goes on with a height that does not cross.
    double draw(Stream& stream, const Run& run) const {
        double value = 0;
        double weight = 1 / scale();
        for (double left = queue_.wait; weight > 0;) {
            run.poll();
            value += weight * rate_ * tail_(left);
            std::array<double, ranges + 1> integrals{};
            std::array<double, ranges> guides{};
            std::array<double, ranges> running{};
            for (std::size_t i = 0; i <= ranges; ++i) integrals[i] = tail_.rough(left * edges_[i]);
            double total = 0;
            for (std::size_t i = 0; i < ranges; ++i) {
                guides[i] = guide_(left * (1 - (edges_[i] + edges_[i + 1]) / 2));
                running[i] = total += std::max(0.0, integrals[i] - integrals[i + 1]) * guides[i];
            }
            // Russian roulette, once what is still to come is small beside the answer.
            const double survival = std::min(1.0, 10 * weight * rate_ * total);
            if (stream.uniform() >= survival) break;
            const auto i = static_cast<std::size_t>(
                std::lower_bound(running.begin(), running.end(), stream.uniform() * total) - running.begin());
            const double height =
                std::clamp(tail_.rough_inverse(std::lerp(integrals[i + 1], integrals[i], stream.uniform())), 0.0, left);
            weight *=
                rate_ * total / guides[i] / survival * queue_.service->survival(height) / tail_.rough_density(height);
            left -= height;
        }
        return value;
    }

private:
    static constexpr std::size_t ranges = 48;

    const Queue& queue_;
    IntegratedTail tail_;
    WaitGuide guide_;
    double rate_;
    std::array<double, ranges + 1> edges_{};
};

class SteeredWalk {
public:
    explicit SteeredWalk(const Queue& queue)
        : queue_(queue),
          unit_(queue.service->mean()),
          reach_(1e5 * (queue.wait + unit_)),
          tail_(*queue.service, 2 * reach_),
          guide_(queue, tail_) {
        // Cells of the service law, by their upper tail probability: even in the bulk, then geometric in the value.
        std::vector<double> tops;
        for (int i = 0; i < 8; ++i) tails_.push_back(1 - i / 8.0);
        for (double top = std::max(queue.service->upper_quantile(tails_.back()), 1e-3 * unit_);
             top < reach_ && tails_.back() > 1e-300;) {
            top *= 1.06;
            if (queue.service->survival(top) < tails_.back()) tails_.push_back(queue.service->survival(top));
        }
        if (tails_.back() > 0) tails_.push_back(0);
        for (std::size_t i = 1; i < tails_.size(); ++i)
            tops.push_back(queue.service->upper_quantile(i < 8 ? (tails_[i - 1] + tails_[i]) / 2
                                                               : 0.9 * tails_[i] + 0.1 * tails_[i - 1]));
        for (std::size_t band = 0; band <= band_of(reach_); ++band) {
            const double left = unit_ * std::expm1(static_cast<double>(band) / bands_per_e_fold);
            std::vector<double> factors;
            std::vector<double> chances(tops.size());
            for (std::size_t i = 0; i < tops.size(); ++i)
                chances[i] = (tails_[i] - tails_[i + 1]) * factors.emplace_back(guide_(left - tops[i]));
            const double total = std::accumulate(chances.begin(), chances.end(), 0.0);
            for (double& factor : factors) factor = total / factor;
            bands_.push_back({AliasTable(chances), std::move(factors)});
        }
    }

    double scale() const { return guide_(queue_.wait); }

    double draw(Stream& stream, const Run& run) const {
        std::array<double, 64> gaps{};
        double weight = 1 / scale();
        for (double left = queue_.wait, steps = 0; steps < 3e8; steps += gaps.size()) {
            run.poll();
            queue_.interarrival->draw(stream, gaps);
            for (const double gap : gaps) {
                left += gap;
                // This far out, the guide is the asymptotic tail, and stands in for the rest of the walk.
                if (left > reach_) return weight * guide_(left);
                const Band& band = bands_[band_of(left)];
                const std::size_t cell = band.cells.pick(stream());
                weight *= band.ratios[cell];
                left -= queue_.service->upper_quantile(std::lerp(tails_[cell + 1], tails_[cell], stream.uniform()));
                if (left < 0) return weight;
            }
        }
        throw Stopped("a walk had not crossed after 300 million steps, as happens when service times have no variance");
    }

private:
    static constexpr double bands_per_e_fold = 30;

    struct Band {
        AliasTable cells;
        std::vector<double> ratios;
    };

    std::size_t band_of(double left) const {
        return static_cast<std::size_t>(bands_per_e_fold * std::log1p(std::max(left, 0.0) / unit_));
    }

    const Queue& queue_;
    double unit_;
    double reach_;
    IntegratedTail tail_;
    WaitGuide guide_;
    std::vector<double> tails_;
    std::vector<Band> bands_;
};

template <class Method>
Result sample(const Method& method, const char* name, const EstimateOptions& options, Run& run) {
    run.keep({.value = method.scale(), .log_error = 1});
    Sampler sampler{.log_scale = std::log(method.scale()), .min_samples = 2048, .min_block = 16, .max_block = 256};
    sampler.draw = [&](Stream& stream, std::span<double> values, std::span<double> /*tallies*/) {
        for (double& value : values) value = method.draw(stream, run);
        return static_cast<double>(values.size());
    };
    Result result = run_final_stage(sampler, options, run).result;
    result.method = name;
    // Where the guide is far off, the walks that matter are not the ones that it steers towards.
    const double ratio = *result.estimate / method.scale();
    if (!result.diagnostics || !result.trusted) return result;
    const bool steered_well =
        ratio > 0.3 && ratio < 3.3 && 200 * result.diagnostics->effective_samples > result.diagnostics->samples;
    if (!steered_well) {
        result.doubt(
            "The approximation that steered the sampling fits this queue badly, so the interval may be too narrow. "
            "Compare it with method: crude at a shorter wait.");
    }
    return result;
}

}  // namespace

Result sample_ladder_heights(const Queue& queue, const EstimateOptions& options, Run& run) {
    return sample(Ladder(queue), "ladder_heights", options, run);
}

Result sample_steered_walk(const Queue& queue, const EstimateOptions& options, Run& run) {
    return sample(SteeredWalk(queue), "steered_walk", options, run);
}

}  // namespace rarely::models
