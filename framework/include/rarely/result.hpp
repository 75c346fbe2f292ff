#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

namespace rarely {

struct Interval {
    double low = 0;
    double high = 0;
};

/// Text or a number. Reports show text as text, whatever it holds.
using Cell = std::variant<std::string, double>;

/// One named value. Scripts look for `key`; people read `label`, and reports leave out a fact that has none.
struct Fact {
    std::string key;
    std::string label;
    Cell value;
};

/// Rows come in order of importance, since a report may show only the first.
struct Table {
    std::string key;
    std::string title;
    std::string note = {};
    std::vector<std::string> columns = {};
    std::vector<std::vector<Cell>> rows = {};
    /// The columns that hold a share from 0 to 1, which a report draws as bars.
    std::vector<std::size_t> share_columns = {};
};

/// A curve, with a band where `low` and `high` are given.
struct Series {
    std::string name;
    std::vector<double> x = {};
    std::vector<double> y = {};
    std::vector<double> low = {};
    std::vector<double> high = {};
};

struct Axis {
    std::string label;
    bool logarithmic = false;
};

struct Chart {
    std::string key;
    std::string title;
    std::string note = {};
    Axis x = {};
    Axis y = {};
    std::vector<Series> series = {};
};

/// Nodes and links. The report lays them out when `placed` is false. `emphasis`, from 0 to 1, sets the colour.
struct Drawing {
    struct Vertex {
        std::string label;
        double x = 0;
        double y = 0;  ///< grows upwards
        bool marked = false;
        double emphasis = 0;
    };
    struct Link {
        std::size_t from = 0;
        std::size_t to = 0;
        double emphasis = 0;
        std::string label = {};
    };

    std::string key;
    std::string title;
    std::string note = {};
    /// What the colour means; empty when it means nothing.
    std::string legend = {};
    bool placed = false;
    bool directed = false;
    std::vector<Vertex> vertices = {};
    std::vector<Link> links = {};
};

/// One level of an estimation, or one iteration of an optimisation.
struct Level {
    double gamma = 0;
    double samples = 0;
    /// Estimation: the rough chance of reaching this level.
    std::optional<double> probability = {};
    /// Optimisation: the best value so far.
    std::optional<double> best_value = {};
    /// The sampling law after this level, or its first few dozen parameters.
    std::vector<double> parameters = {};
};

/// The weights of the final stage.
struct Diagnostics {
    double samples = 0;
    /// Samples whose value was not zero.
    double hits = 0;
    double effective_samples = 0;
    /// The largest single sample's share of the total.
    double largest_share = 0;
    /// The Pareto shape of the largest weights. Above 0.5 their variance looks infinite.
    std::optional<double> tail_index = {};
};

/// What failure points that were found by an independent route say of the final proposal.
struct Audit {
    std::string route;
    double points = 0;
    /// The route's own rough estimate.
    double estimate = 0;
    /// The estimator's relative second moment, measured at those points.
    double second_moment = 0;
    /// Probability where the final stage hardly samples, as a share of the estimate.
    double unseen_share = 0;
    bool passed = true;
};

/// An optimisation's answer: variables and their values, or one named list such as a tour.
using BestEntry = std::variant<Cell, std::vector<Cell>>;

struct Result {
    /// The method that ran, never "auto".
    std::string method;
    /// What `estimate` or `best_value` is, as a noun phrase: "probability that a and d are cut apart".
    std::string quantity;

    /// Of an estimation. An optimisation under noise gives `std_error` and `interval` for `best_value`, unless it
    /// has an estimate too: that of what the best point achieves.
    std::optional<double> estimate;
    double std_error = 0;
    std::optional<Interval> interval;
    double confidence = 0.95;
    bool exact = false;
    /// How many plain samples would give the same standard error.
    std::optional<double> plain_samples;
    std::optional<Diagnostics> diagnostics;
    std::vector<Audit> audits;

    /// Of an optimisation.
    std::optional<double> best_value;
    std::vector<std::pair<std::string, BestEntry>> best;

    bool trusted = true;
    bool target_met = true;
    /// Why the run ended, as a phrase: "the target error was reached".
    std::string stop_reason;
    std::vector<std::string> warnings;
    std::vector<Level> levels;
    double evaluations = 0;
    double seconds = 0;

    /// What the model and the method want their user to see.
    std::vector<Fact> facts;
    std::vector<Table> tables;
    std::vector<Chart> charts;
    std::vector<Drawing> drawings;

    /// Withdraws trust, with a sentence that says why and what to try.
    void doubt(std::string warning) {
        trusted = false;
        warnings.push_back(std::move(warning));
    }
};

}  // namespace rarely
