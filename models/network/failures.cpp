#include "network/failures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "rarely/text.hpp"

namespace rarely::models {
namespace {

bool is_name_letter(char letter) {
    return std::isalnum(static_cast<unsigned char>(letter)) || letter == '_' || letter < 0;
}

/// The runs of letters, digits and underscores.
std::vector<std::string> words_of(std::string_view text) {
    std::vector<std::string> words;
    for (auto at = text.begin(); at != text.end();) {
        const auto start = std::find_if(at, text.end(), is_name_letter);
        at = std::find_if_not(start, text.end(), is_name_letter);
        if (start != at) words.emplace_back(start, at);
    }
    return words;
}

/// Text such as "0,001" is a number that was mistyped, and no formula.
bool is_numeric(const Node& node) {
    return node.is_number() || node.text().find_first_not_of("0123456789.,-+%e ") == std::string::npos;
}

Failure read_mean_times(const Node& node) {
    const double mttr = node.at("mttr").non_negative();
    return {mttr / (node.at("mtbf").positive() + mttr), mttr};
}

}  // namespace

Failure read_failure(const Node& node) {
    if (!node.is_map()) {
        if (looks_like_availability(node.probability()))
            node.warn(
                "this is the probability of being down, but it looks like an availability; if so, give 1 minus it");
        return {node.probability()};
    }
    node.expect_keys({"mtbf", "mttr"});
    return read_mean_times(node);
}

std::optional<Failure> own_failure(const Node& item) {
    const auto failure = item.find("failure");
    if (!item.find("mtbf") && !item.find("mttr")) return failure ? std::optional(read_failure(*failure)) : std::nullopt;
    if (failure) item.fail("give either failure, or mtbf and mttr, not both");
    return read_mean_times(item);
}

bool is_plain_value(const Node& node) {
    if (!node.is_map()) return is_numeric(node) && node.text() != "e";
    node.expect_keys({"mtbf", "mttr"});
    return is_numeric(node.at("mtbf")) && is_numeric(node.at("mttr"));
}

AttributeValue::AttributeValue(const Node& key, const std::vector<std::string>& attribute_names) {
    const std::string whole = lower_case(trim(key.text()));
    const std::vector<std::string> words = words_of(key.text());
    const bool is_attribute = std::count(attribute_names.begin(), attribute_names.end(), whole) > 0;
    if (is_attribute && !key.is_number()) {
        reads_ = {whole};
        return;
    }
    // In a formula, "Length (km)" goes by Length_km.
    std::vector<InputGroup> groups;
    for (const std::string& word : std::set(words.begin(), words.end())) {
        const auto found = std::find_if(attribute_names.begin(), attribute_names.end(), [&](const std::string& name) {
            return fmt::format("{}", fmt::join(words_of(name), "_")) == lower_case(word);
        });
        if (found == attribute_names.end() || std::isdigit(static_cast<unsigned char>(word[0]))) continue;
        groups.push_back({word, reads_.size()});
        reads_.push_back(*found);
    }
    if (groups.empty() && !key.is_number() && whole.find_first_of("*/+^") == std::string::npos) {
        key.fail(excerpt(key.text()) + " is neither a number nor an attribute or column of the graph" +
                 suggestion(whole, attribute_names));
    }
    formula_ = Compiler(groups).expression(key);
}

std::optional<double> AttributeValue::at(const GraphFile& graph, const Attributes& attributes, std::size_t line) const {
    std::vector<double> values;
    for (const std::string& name : reads_) {
        const std::optional<double> value = graph.number(attributes, name, line);
        if (!value) return std::nullopt;
        values.push_back(*value);
    }
    return formula_ ? formula_->at(values) : values[0];
}

std::optional<Failures::TimeColumn> Failures::find_column(std::string_view stem,
                                                          const std::vector<std::string>& names) {
    static const std::map<std::string, double> hours{{"", 0},
                                                     {"s", 1.0 / 3600},
                                                     {"sec", 1.0 / 3600},
                                                     {"second", 1.0 / 3600},
                                                     {"min", 1.0 / 60},
                                                     {"minute", 1.0 / 60},
                                                     {"h", 1},
                                                     {"hr", 1},
                                                     {"hour", 1},
                                                     {"d", 24},
                                                     {"day", 24},
                                                     {"week", 168},
                                                     {"y", 8766},
                                                     {"yr", 8766},
                                                     {"year", 8766},
                                                     {"a", 8766}};
    for (const std::string& name : names) {
        std::string unit = bare_name(name);
        if (!unit.starts_with(stem)) continue;
        unit.erase(0, stem.size());
        if (unit.size() > 1 && unit.ends_with('s') && unit != "ms") unit.pop_back();
        if (const auto found = hours.find(unit); found != hours.end()) return TimeColumn{name, found->second};
    }
    return std::nullopt;
}

Failures::Failures(const GraphFile& graph, const std::optional<Node>& key,
                   const std::vector<std::string>& attribute_names)
    : graph_(graph) {
    const auto has = [&](const char* name) {
        return std::count(attribute_names.begin(), attribute_names.end(), name) > 0;
    };
    const auto mtbf = find_column("mtbf", attribute_names);
    const auto mttr = find_column("mttr", attribute_names);
    if (!has("mtbf") && !has("mttr") && mtbf && mttr && mtbf->unit > 0 && mttr->unit > 0) {
        mtbf_ = *mtbf;
        mttr_ = *mttr;
    }
    const std::vector<std::string> own_names{"failure", mtbf_.name, mttr_.name};
    if (key && is_plain_value(*key)) {
        plain_ = read_failure(*key);
    } else if (key && key->is_map()) {
        values_ = {{key->at("mtbf"), attribute_names}, {key->at("mttr"), attribute_names}};
    } else if (key && lower_case(trim(key->text())) != "failure") {
        values_ = {{*key, attribute_names}};
        own_counts_ = !values_[0].is_name();
    } else if (key) {
        // It names what is read in any case, so that must be there.
        key_applied_ = has(mtbf_.name.c_str()) || AttributeValue(*key, attribute_names).is_name();
    }
    for (const AttributeValue& value : values_) reads_.insert(reads_.end(), value.reads().begin(), value.reads().end());
    own_counts_ &= std::find_first_of(reads_.begin(), reads_.end(), own_names.begin(), own_names.end()) == reads_.end();
    if (own_counts_) reads_.insert(reads_.end(), own_names.begin(), own_names.end());
}

Failure Failures::checked(double probability, const std::string& what, std::size_t line) const {
    if (!(probability >= 0 && probability <= 1)) {
        graph_.fail(
            line, fmt::format("{} is a probability and must lie between 0 and 1, but is {}{}", what, probability,
                              graph_.has_unnamed_field ? ". The third field is read as the failure; if it is a weight, "
                                                         "begin the file with the line 'from to weight'"
                                                       : ""));
    }
    return {probability};
}

Failure Failures::unavailability(std::optional<double> mtbf, std::optional<double> mttr, std::size_t line) const {
    if (!(mtbf > 0.0 && mttr >= 0.0 && *mttr < HUGE_VAL))
        graph_.fail(line, "mtbf and mttr go together; mtbf must be above 0, and mttr not negative");
    return {*mttr / (*mtbf + *mttr), *mttr};
}

std::optional<Failure> Failures::own(const Attributes& attributes, std::size_t line) const {
    const auto given = graph_.number(attributes, "failure", line);
    const auto in_hours = [&](const TimeColumn& column) {
        const auto time = graph_.number(attributes, column.name, line);
        return time ? std::optional(*time * column.unit) : time;
    };
    const auto mtbf = in_hours(mtbf_);
    const auto mttr = in_hours(mttr_);
    // Beside a failure, columns with units are only its working.
    if (given && (mtbf || mttr) && mtbf_.name == "mtbf")
        graph_.fail(line, "give either failure, or mtbf and mttr, not both");
    if (given) return checked(*given, "failure", line);
    return mtbf || mttr ? std::optional(unavailability(mtbf, mttr, line)) : std::nullopt;
}

std::optional<Failure> Failures::from_key(const Attributes& attributes, std::size_t line) const {
    if (values_.empty()) return plain_;
    const auto first = values_.front().at(graph_, attributes, line);
    if (!first) return std::nullopt;
    if (values_.size() == 1)
        return checked(*first, values_[0].is_name() ? reads_[0] : "the formula's value here", line);
    return unavailability(first, values_.back().at(graph_, attributes, line), line);
}

std::optional<Failure> Failures::of(const Attributes& attributes, std::size_t line) {
    if (const auto failure = own_counts_ ? own(attributes, line) : std::nullopt) return failure;
    key_applied_ = true;
    return from_key(attributes, line);
}

bool sounds_like_failure(const std::string& name) {
    const auto stems = {"fail", "mtbf",   "mttr",   "mttf",     "avail", "reliab",
                        "prob", "outage", "repair", "downtime", "uptime"};
    return std::any_of(stems.begin(), stems.end(),
                       [&](const char* stem) { return name.find(stem) != std::string::npos; });
}

}  // namespace rarely::models
