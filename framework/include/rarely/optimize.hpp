#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "rarely/block.hpp"
#include "rarely/result.hpp"
#include "rarely/run.hpp"

namespace rarely {

using Point = std::vector<double>;

/// A law over candidate solutions, with its cross-entropy update. `draw` is called from several threads at once.
class SearchFamily {
public:
    virtual ~SearchFamily() = default;

    /// The count of numbers in a point.
    virtual std::size_t size() const = 0;
    virtual std::unique_ptr<SearchFamily> clone() const = 0;
    virtual void draw(Stream& stream, std::span<double> point) const = 0;
    /// Fits the law to points, the best first, whose weights sum to 1. The fit gets the share `smoothing`.
    virtual void update(std::span<const std::span<const double>> points, std::span<const double> weights,
                        double smoothing) = 0;
    /// Whether the law has shrunk to a point.
    virtual bool degenerate() const = 0;
    /// For the record; a few dozen at most are kept.
    virtual std::vector<double> parameters() const = 0;

    /// Optional: the points one move away, among which `auto` ends with a local search.
    virtual std::vector<Point> neighbours(const Point& /*point*/) const { return {}; }
    /// Optional: a richer family that `auto` uses for its start number `restart`, counted from 0.
    virtual std::unique_ptr<SearchFamily> for_auto(std::size_t /*restart*/, Stream& /*stream*/) const {
        return nullptr;
    }
};

using Search = std::shared_ptr<const SearchFamily>;

/// A real variable, which may be unbounded if it has a start.
struct Range {
    double min = 0;
    double max = 1;
    std::optional<double> start_mean = {};
    std::optional<double> start_sd = {};
};

/// The built-in families. Each throws InputError for arguments that make no sense.
namespace searches {

/// Normal laws, truncated to the ranges.
Search reals(const std::vector<Range>& ranges);
/// Whole numbers within the ranges.
Search integers(const std::vector<Range>& ranges);
/// Each of `count` variables takes one of the values.
Search categorical(const std::vector<double>& values, std::size_t count = 1);
Search bernoulli(std::size_t count);
/// Element i is the place of item i, from 0 to count - 1.
Search permutation(std::size_t count);
/// The numbers 1 to count in some order, such as that in which jobs are done.
Search order(std::size_t count);
/// A round trip that starts at 0; it learns which element follows which.
Search tour(std::size_t count);
/// Whole numbers, none negative, that sum to `total`.
Search allocation(std::size_t count, std::size_t total);
/// The parts' points, one after the other.
Search product(const std::vector<Search>& parts);

}  // namespace searches

/// Give one of the four objectives. All functions are called from several threads at once.
struct Problem {
    Search search = {};
    std::function<double(std::span<const double> point)> objective = {};
    bool maximize = false;
    /// Optional: by how much a point breaks the constraints; 0 when it meets them.
    std::function<double(std::span<const double> point)> violation = {};
    /// The objective at each point of a block: an optional speed-up.
    std::function<void(const Block& points, std::span<double> values)> block_objective = {};
    /// The mean of `count` noisy observations, whose expectation is the objective. Rival points get equal streams.
    std::function<double(std::span<const double> point, std::size_t count, Stream& stream)> noisy_objective = {};
    /// Optional: a local search, which `auto` applies to each candidate. Its work is not counted as evaluations.
    std::function<void(std::span<double> point, Stream& stream)> improve = {};
    /// Optional: a name for each number of a point.
    std::vector<std::string> names = {};
    /// `noisy_objective` at several points, on the same random numbers: a speed-up where drawing those is the main
    /// cost.
    std::function<std::vector<double>(std::span<const Point> points, std::size_t count, Stream& stream)>
        noisy_objectives = {};
};

/// The `optimize` section of a scenario.
struct OptimizeOptions {
    enum class Weighting { elite, score, exponential };
    enum class Constraints { automatic, rejection, penalty };

    /// "auto", "ce" or "face".
    std::string method = "auto";
    Budget budget = {};
    /// N; for `face`, its least value.
    std::optional<std::size_t> level_samples = {};
    /// For `face`: the largest N, and the fixed count of elite samples.
    std::optional<std::size_t> max_level_samples = {};
    std::optional<std::size_t> elite = {};
    double rarity = 0.1;
    /// alpha. The method chooses when it is absent.
    std::optional<double> smoothing = {};
    /// d, the count of iterations without change that ends a search.
    std::size_t patience = 5;
    Weighting weighting = Weighting::elite;
    /// Of exponential weights, in the objective's units. Without one, each iteration sets it by the rarity.
    std::optional<double> temperature = {};
    Constraints constraints = Constraints::automatic;
    /// The cost of a unit of violation. Without one, it is set from the first sample and grows as needed.
    std::optional<double> penalty = {};
    double confidence = 0.95;
};

struct Optimum {
    /// Another point that noise does not let one tell from the best, and how much worse it seemed.
    struct Rival {
        Point point;
        double shortfall = 0;
        double std_error = 0;
    };

    Point point;
    Result result;
    std::vector<Rival> rivals = {};
};

/// Throws InputError for a problem or options that make no sense, ModelError for an objective of NaN at a point that
/// meets the constraints, and whatever the problem itself throws.
Optimum optimize(const Problem& problem, const OptimizeOptions& options, Run& run);
Optimum optimize(const Problem& problem, const OptimizeOptions& options = {}, const Controls& controls = {});

}  // namespace rarely
