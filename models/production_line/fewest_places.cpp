// The best throughput rises with the total of places. An even split, which costs no search, gives a total that is
// enough; the best allocations are then sought only below it.
#include <fmt/format.h>

#include <array>
#include <cmath>
#include <map>

#include "common/describe.hpp"
#include "common/square.hpp"
#include "production_line/line.hpp"
#include "rarely/error.hpp"

namespace rarely::models {
namespace {

/// A throughput is told from the target when it is this many standard errors away. It is measured ever more finely.
constexpr double telling_errors = 3.5;
constexpr std::array relative_errors{3e-3, 1e-3, 3e-4};

class PlaceSearch {
public:
    PlaceSearch(const std::vector<Machine>& machines, double target, const OptimizeOptions& options, Run& run)
        : machines_(machines), target_(target), options_(options), run_(run) {}

    Result search() {
        try {
            find_enough();
            if (enough_) narrow();
            if (!enough_)
                doubts_.push_back(fmt::format("Even {} places were not seen to reach the target.", max_places));
        } catch (const Stopped& stop) {
            doubts_.push_back(fmt::format("The search was cut short, because {}. Fewer places may do.", stop.what()));
        }
        return report();
    }

private:
    struct Trial {
        Point buffers;
        Result throughput;
        bool is_told = false;
    };

    /// A line that cannot be told from the target counts as short.
    bool reaches(std::size_t places, const Point& buffers, std::size_t finest) {
        Trial trial{buffers, {}};
        for (std::size_t i = 0; i <= finest && !trial.is_told; ++i) {
            trial.throughput =
                estimate_throughput({machines_, as_indices(buffers)},
                                    {.relative_error = relative_errors[i], .confidence = options_.confidence}, run_);
            run_.check();
            if (!trial.throughput.target_met) throw Stopped("max_evaluations was reached");
            trial.is_told =
                std::abs(*trial.throughput.estimate - target_) > telling_errors * trial.throughput.std_error;
        }
        const bool reached = trial.is_told && *trial.throughput.estimate > target_;
        if (reached) enough_ = places;
        if (reached || enough_ != places) trials_[places] = std::move(trial);
        return reached;
    }

    bool even_split_reaches(std::size_t places) { return reaches(places, even_split(machines_.size() - 1, places), 1); }

    bool best_reaches(std::size_t places) {
        const Point buffers = places > 0 && machines_.size() > 2
                                  ? find_allocation(machines_, places, options_, run_).point
                                  : even_split(machines_.size() - 1, places);
        run_.check();
        return reaches(places, buffers, relative_errors.size() - 1);
    }

    void find_enough() {
        std::size_t low = 0;
        for (std::size_t places = 0; !even_split_reaches(places); places = std::min(2 * low, max_places)) {
            if (places == max_places) return;
            low = places + 1;
        }
        while (low < *enough_) {
            const std::size_t middle = (low + *enough_) / 2;
            if (!even_split_reaches(middle)) low = middle + 1;
        }
    }

    void narrow() {
        const std::size_t first = *enough_;
        std::size_t low = 0;
        for (std::size_t stride = 1; low < *enough_; stride *= 2) {
            const std::size_t places = std::max(*enough_ - std::min(stride, *enough_), (low + *enough_) / 2);
            if (!best_reaches(places)) low = places + 1;
            stride = std::min(stride, max_places);
        }
        if (*enough_ == first) best_reaches(first);
    }

    Result report() {
        const std::size_t places = enough_.value_or(trials_.empty() ? 0 : trials_.rbegin()->first);
        const Point buffers = trials_.empty() ? even_split(machines_.size() - 1, 0) : trials_[places].buffers;
        // The estimate that passed the test is biased by its luck, so the one that is shown is fresh.
        const EstimateOptions fresh{
            .relative_error = relative_errors[1], .confidence = options_.confidence, .budget = options_.budget};
        const Line line{machines_, as_indices(buffers)};
        Result result =
            run_method({{"auto", [&] { return estimate_throughput(line, fresh, run_); }}}, "replications", fresh, run_);
        if (!result.diagnostics && !trials_.empty()) result = trials_[places].throughput;
        result.best_value = static_cast<double>(places);
        result.best = {{"buffers", std::vector<Cell>(buffers.begin(), buffers.end())}};
        result.stop_reason = doubts_.empty() ? "one place fewer falls short" : "the search could not be finished";
        for (const std::string& doubt : doubts_) result.doubt(doubt);
        if (const auto fewer = trials_.find(places - 1); fewer != trials_.end() && doubts_.empty()) {
            const double throughput = *fewer->second.throughput.estimate;
            result.facts.push_back({"one_fewer", "the best throughput with one place fewer", throughput});
            if (!fewer->second.is_told)
                result.warnings.push_back(
                    fmt::format("The throughput with {}, {:.4g}, cannot be told from the target. It counts as short.",
                                counted(places - 1, "place"), throughput));
        }
        return result;
    }

    const std::vector<Machine>& machines_;
    double target_;
    const OptimizeOptions& options_;
    Run& run_;
    std::map<std::size_t, Trial> trials_;
    std::optional<std::size_t> enough_;
    std::vector<std::string> doubts_;
};

}  // namespace

Result find_fewest_places(const std::vector<Machine>& machines, double throughput, const OptimizeOptions& options,
                          Run& run) {
    run.limit(options.budget);
    Result result = PlaceSearch(machines, throughput, options, run).search();
    result.evaluations = run.evaluations();
    result.seconds = run.seconds();
    return result;
}

}  // namespace rarely::models
