// Uniformisation: the chain jumps at the points of a Poisson process, and may stay where it is.
#include "common/transient_chain.hpp"

#include <Eigen/Dense>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace rarely::models {
namespace {

using Laws = std::vector<std::vector<double>>;

/// A dense product is this much quicker than a sparse one, for each multiplication.
constexpr double dense_speed = 8;

std::vector<double> leaving_rates(const MarkovChain& chain) {
    std::vector<double> rates;
    for (const auto& moves : chain) {
        rates.push_back(0);
        for (const Transition& move : moves) rates.back() += move.rate;
    }
    return rates;
}

class Uniformised {
public:
    explicit Uniformised(const MarkovChain& chain) : chain_(chain), leaving_(leaving_rates(chain)) {
        rate = std::max(std::ranges::max(leaving_), 1e-300);
        // States come after one that leads to them, as a rule, so this is about the longest of the shortest paths.
        std::vector<double> depths(chain.size(), -1);
        for (std::size_t state = 0; state < chain.size(); ++state) {
            depth_ = std::max(depth_, depths[state] = std::max(depths[state], 0.0));
            for (const Transition& move : chain[state]) {
                if (depths[move.to] < 0) depths[move.to] = depths[state] + 1;
            }
            size += static_cast<double>(1 + chain[state].size());
        }
    }

    /// Beyond these, the Poisson tail is negligible even beside the chance of the furthest state.
    double jumps(double time) const { return std::ceil(rate * time + 9 * std::sqrt(rate * time) + depth_ + 24); }

    void jump(std::span<const double> law, std::span<double> next) const {
        for (std::size_t state = 0; state < law.size(); ++state)
            next[state] = law[state] * (1 - leaving_[state] / rate);
        for (std::size_t state = 0; state < law.size(); ++state) {
            // Numbers below the normal range are very slow to compute with.
            if (law[state] < 1e-290) continue;
            const double share = law[state] / rate;
            for (const Transition& move : chain_[state]) next[move.to] += share * move.rate;
        }
    }

    double sparse_work(double time) const { return jumps(time) * size; }
    double dense_work(double time) const {
        const auto states = static_cast<double>(chain_.size());
        return states * sparse_work(1 / rate) + std::log2(2 + rate * time) * states * states * states / dense_speed;
    }

    double rate = 0;
    double size = 0;

private:
    const MarkovChain& chain_;
    std::vector<double> leaving_;
    double depth_ = 0;
};

double poisson(double mean, double count) {
    int sign = 0;
    return std::exp(count * std::log(mean) - mean - lgamma_r(count + 1, &sign));
}

std::vector<double> by_class(std::span<const double> law, const TransientQuestion& question) {
    std::vector<double> sums(question.classes);
    for (std::size_t state = 0; state < law.size(); ++state) sums[question.class_of[state]] += law[state];
    return sums;
}

Laws by_jumps(const Uniformised& chain, const TransientQuestion& question, const Run& run) {
    Laws laws(question.points, std::vector<double>(question.classes));
    std::vector<double> law(question.start.begin(), question.start.end());
    std::vector<double> next(law.size());
    const auto jumps = static_cast<std::size_t>(chain.jumps(question.horizon));
    for (std::size_t count = 0; count <= jumps; ++count) {
        if (count % 16 == 0) run.poll();
        const std::vector<double> sums = by_class(law, question);
        for (std::size_t point = 0; point < question.points; ++point) {
            const double time =
                question.horizon * static_cast<double>(point + 1) / static_cast<double>(question.points);
            if (static_cast<double>(count) > chain.jumps(time)) continue;
            const double weight = poisson(chain.rate * time, static_cast<double>(count));
            for (std::size_t i = 0; i < sums.size(); ++i) laws[point][i] += weight * sums[i];
        }
        chain.jump(law, next);
        std::swap(law, next);
    }
    return laws;
}

/// For a small chain with very many jumps: the matrix of a short step is squared until it spans a point.
Laws by_squaring(const Uniformised& chain, const TransientQuestion& question, const Run& run) {
    const auto size = static_cast<Eigen::Index>(question.start.size());
    const double between = question.horizon / static_cast<double>(question.points);
    const int squarings = std::max(0, std::ilogb(chain.rate * between) + 1);
    const double step = std::ldexp(between, -squarings);
    Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(size, size);
    Eigen::MatrixXd power = Eigen::MatrixXd::Identity(size, size);
    Eigen::VectorXd next(size);
    for (int count = 0; count <= chain.jumps(step); ++count) {
        matrix += poisson(chain.rate * step, count) * power;
        for (Eigen::Index from = 0; from < size; ++from) {
            chain.jump({power.col(from).data(), question.start.size()}, {next.data(), question.start.size()});
            power.col(from) = next;
        }
    }
    for (int i = 0; i < squarings; ++i) {
        run.poll();
        matrix = (matrix * matrix).unaryExpr([](double chance) { return chance < 1e-300 ? 0 : chance; }).eval();
        // Rounding in the sums would double with each squaring.
        matrix.array().rowwise() /= matrix.colwise().sum().eval().array();
    }
    Eigen::VectorXd law = Eigen::Map<const Eigen::VectorXd>(question.start.data(), size);
    Laws laws;
    while (laws.size() < question.points) {
        law = (matrix * law).eval();
        laws.push_back(by_class({law.data(), question.start.size()}, question));
    }
    return laws;
}

}  // namespace

double transient_work(const MarkovChain& chain, double horizon) {
    const Uniformised uniformised(chain);
    return std::min(uniformised.sparse_work(horizon), uniformised.dense_work(horizon));
}

Laws transient_law(const MarkovChain& chain, const TransientQuestion& question, const Run& run) {
    const Uniformised uniformised(chain);
    // Each jump also costs a weight for each point.
    const double weighing = uniformised.jumps(question.horizon) * 40 * static_cast<double>(question.points);
    return uniformised.sparse_work(question.horizon) + weighing < uniformised.dense_work(question.horizon)
               ? by_jumps(uniformised, question, run)
               : by_squaring(uniformised, question, run);
}

// Each sweep pushes on what has arrived at each state, and the mean times spent there in a cycle rise to their limit.
std::optional<std::vector<double>> law_by_cycles(const MarkovChain& chain, const Run& run) {
    constexpr int most_sweeps = 300;
    constexpr double tolerance = 1e-10;
    const std::vector<double> leaving = leaving_rates(chain);
    if (std::ranges::min(leaving) <= 0) return std::nullopt;
    std::vector<double> times(chain.size());
    std::vector<double> arrived(chain.size());
    arrived[0] = 1;
    for (int sweep = 0; sweep < most_sweeps; ++sweep) {
        run.poll();
        bool has_settled = true;
        for (std::size_t i = 0; i < chain.size(); ++i) {
            const std::size_t state = sweep % 2 == 0 ? i : chain.size() - 1 - i;
            const double time = std::exchange(arrived[state], 0) / leaving[state];
            has_settled = has_settled && time <= tolerance * times[state];
            times[state] += time;
            for (const Transition& move : chain[state]) arrived[move.to] += move.to != 0 ? time * move.rate : 0;
        }
        if (!has_settled) continue;
        const double sum = std::accumulate(times.begin(), times.end(), 0.0);
        for (double& time : times) time /= sum;
        return times;
    }
    return std::nullopt;
}

}  // namespace rarely::models
