#include "network/findings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "common/notes.hpp"
#include "network/drawing.hpp"
#include "network/network_structure.hpp"
#include "network/wording.hpp"

namespace rarely::models {
namespace {

constexpr double hours_a_year = 365.25 * 24;
/// More would crowd the drawing.
constexpr std::size_t drawn_risks = 9;

/// An outage ends when a part is mended whose mending is enough. The chance that there is such a part is its gain, so
/// outages end at the rate sum of gain / mttr. Absent unless every part that can fail has its times.
std::optional<double> mean_outage(const LabelledNetwork& model, const std::vector<double>& gains) {
    const Network& network = model.network;
    double rate = 0;
    for (std::size_t part = 0; part < gains.size(); ++part) {
        if (network.impairment(part) == 0 || network.failure(part) == 1) continue;
        if (model.repair_times[part] == 0 || network.impairment(part) != network.failure(part)) return std::nullopt;
        rate += gains[part] / model.repair_times[part];
    }
    return rate > 0 ? std::optional(1 / rate) : std::nullopt;
}

std::vector<Fact> facts_of(const LabelledNetwork& model, double failure, const std::vector<double>& gains) {
    std::vector<Fact> facts{{"availability", "availability", 1 - failure},
                            {"downtime", "downtime a year", in_fitting_units(failure * hours_a_year * 3600)},
                            {"downtime_seconds", "", failure * hours_a_year * 3600}};
    if (const std::optional<double> hours = mean_outage(model, gains)) {
        facts.insert(facts.end(), {{"outages_a_year", "outages a year, with mtbf and mttr in hours",
                                    failure * hours_a_year / *hours},
                                   {"mean_outage", "their mean length", in_fitting_units(*hours * 3600)},
                                   {"mean_outage_hours", "", *hours}});
    }
    return facts;
}

/// A cut that holds a drop of capacity stands for all that drop as far or further.
Table cuts_table(const Network& network, const std::vector<Cut>& cuts, const std::vector<std::string>& names,
                 double failure) {
    Table table{.key = "cuts",
                .title = "The likeliest cuts",
                .note = "A share is the chance that the whole cut is down, given a failure. Cuts can overlap.",
                .columns = {"cut", "share", "probability"},
                .share_columns = {1}};
    const std::vector<CapacityDrop> drops = capacity_drops(network);
    for (const Cut& cut : cuts) {
        std::vector<std::string> members;
        double probability = 1;
        for (const std::size_t part : cut) {
            if (part < network.parts()) {
                members.push_back((part < network.links.size()   ? ""
                                   : part < network.first_risk() ? "node "
                                                                 : "risk ") +
                                  names[part]);
                probability *= network.failure(part);
                continue;
            }
            const auto [link, index] = drops[part - network.parts()];
            double lowered = 0;
            for (std::size_t i = 0; i <= index; ++i) lowered += network.capacities[link][i].probability;
            members.push_back(fmt::format("{} at {:.6g} or less", names[link], network.capacities[link][index].value));
            probability *= network.failure(link) + (1 - network.failure(link)) * lowered;
        }
        table.rows.push_back(
            {fmt::format("{}", fmt::join(members, "; ")), std::min(1.0, probability / failure), probability});
    }
    std::ranges::stable_sort(table.rows, [](const auto& a, const auto& b) { return a[2] > b[2]; });
    return table;
}

std::vector<std::size_t> by_gain(const std::vector<double>& gains, std::size_t first, std::size_t end) {
    std::vector<std::size_t> order(end - first);
    std::iota(order.begin(), order.end(), first);
    std::ranges::stable_sort(order, std::greater(), [&](std::size_t part) { return gains[part]; });
    return order;
}

Table ranked(const std::string& noun, const std::vector<std::size_t>& order, const Network& network,
             const std::vector<std::string>& names, const std::vector<double>& gains) {
    Table table{.key = noun + "s",
                .title = "The " + noun + "s that matter",
                .note =
                    "The gain is the share of the failures that would go if this one never failed. Mend those at the "
                    "top first.",
                .columns = {noun, "down given a failure", "down at any time", "gain if perfect"},
                .share_columns = {3}};
    if (noun == "link" && !capacity_drops(network).empty())
        table.note += " A link below its full capacity counts as down.";
    for (const std::size_t part : order) {
        const double usual = network.impairment(part);
        // No method learns what a part would gain that never works.
        table.rows.push_back(
            {names[part], usual + (1 - usual) * gains[part], usual, usual < 1 ? Cell(gains[part]) : Cell("")});
    }
    return table;
}

/// A link or node is drawn with the greater of its own gain and its risks'.
Drawing tagged_drawing(const LabelledNetwork& model, const BestService& best, std::vector<double> gains) {
    const Network& network = model.network;
    gains.resize(network.parts());
    PartTags tags;
    const auto tag = [&](std::size_t part, const std::string& text) {
        tags[part] += (tags[part].empty() ? "" : " ") + text;
    };
    for (const Offer& offer : model.offers) tag(offer.link, "bought");
    for (const std::size_t link : best.binding) tag(link, "binding");
    std::vector<std::string> legend;
    for (const std::size_t part : by_gain(gains, network.first_risk(), network.parts())) {
        const std::size_t risk = part - network.first_risk();
        const std::string mark = legend.size() < drawn_risks ? fmt::format("R{}", legend.size() + 1) : "";
        if (!mark.empty()) legend.push_back(mark + " " + model.labels.risks[risk]);
        for (const std::size_t member : network.risks[risk].members) {
            gains[member] = std::max(gains[member], gains[part]);
            if (!mark.empty()) tag(member, mark);
        }
    }
    Drawing drawing = draw_network(model, gains, tags);
    if (!best.binding.empty()) drawing.note += " The binding links limit the flow when everything works.";
    if (!legend.empty())
        drawing.note +=
            fmt::format(" Risks that matter most, whose colour their members share: {}.", fmt::join(legend, "; "));
    return drawing;
}

}  // namespace

Result report_findings(const LabelledNetwork& model, Analysis analysis) {
    const Network& network = model.network;
    auto& [result, cuts, gains] = analysis;
    const double failure = result.estimate.value_or(0);
    std::vector<Fact> facts = failure > 0 || result.exact ? facts_of(model, failure, gains) : std::vector<Fact>();
    const BestService best = best_service(network);
    if (best.flow) facts.push_back({"greatest_flow", "greatest flow when everything works", *best.flow});
    if (best.length && *best.length < HUGE_VAL)
        facts.push_back({"shortest_length", "length to the furthest terminal when everything works", *best.length});
    result.facts.insert(result.facts.begin(), facts.begin(), facts.end());

    const std::vector<std::string> names = part_names(model);
    if (failure > 0 && !cuts.empty()) result.tables.push_back(cuts_table(network, cuts, names, failure));
    // Mending a part does no harm, whatever a small sample says.
    for (double& gain : gains) gain = std::clamp(gain, 0.0, 1.0);
    // A sampled gain is good to about two digits, and to a ten thousandth at best.
    for (double& gain : gains) {
        const double steps = gain >= 0.1 ? 100 : gain >= 0.01 ? 1e3 : 1e4;
        gain = result.exact ? gain : std::round(gain * steps) / steps;
    }
    const auto rank = [&](const std::string& noun, std::size_t first, std::size_t end) {
        if (!gains.empty() && first < end)
            result.tables.push_back(ranked(noun, by_gain(gains, first, end), network, names, gains));
    };
    rank("risk", network.first_risk(), network.parts());
    rank("link", 0, network.links.size());
    if (std::ranges::max(network.node_failure) > 0) rank("node", network.links.size(), network.first_risk());
    result.drawings.push_back(tagged_drawing(model, best, gains));
    return result;
}

}  // namespace rarely::models
