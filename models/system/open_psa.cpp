// The Open-PSA Model Exchange Format 2.0, as far as it describes a static fault tree with point values.
#include <fmt/format.h>

#include <cmath>
#include <map>

#include "common/xml_file.hpp"
#include "rarely/text.hpp"
#include "system/draft.hpp"

namespace rarely::models {
namespace {

using Kind = Draft::Gate::Kind;
using Element = pugi::xml_node;

constexpr std::size_t deepest_nesting = 200;

class OpenPsaReader {
public:
    OpenPsaReader(std::string_view text, const std::string& file, std::optional<double> mission)
        : xml_(text, file), draft_{file}, mission_(mission) {}

    Draft read() {
        const Element root = xml_.root();
        if (local_name(root) != "opsa-mef")
            fail(root, "this is no Open-PSA file: the root element is " + excerpt(root.name()));
        for (Element after = root.next_sibling(); !after.empty(); after = after.next_sibling()) {
            if (after.type() == pugi::node_element) fail(after, "the file goes on after its root element");
        }
        std::vector<Element> definitions;
        for (const Element& child : content(root)) {
            const bool holds_more = local_name(child) == "define-fault-tree" || local_name(child) == "model-data";
            std::ranges::copy(holds_more ? content(child) : std::vector{child}, std::back_inserter(definitions));
        }
        for (const Element& definition : definitions) {
            if (local_name(definition) == "define-parameter" &&
                !parameters_.emplace(name_of(definition).text, definition).second)
                fail(definition, "this parameter is defined twice");
        }
        for (const Element& definition : definitions) define(definition);
        return std::move(draft_);
    }

private:
    [[noreturn]] void fail(const Element& element, const std::string& cause) const {
        draft_.fail({{}, xml_.line_of(element)}, cause);
    }
    [[noreturn]] void refuse(const Element& element, const std::string& instead) const {
        fail(element, excerpt(local_name(element)) + " is not supported; " + instead);
    }

    /// The children that have a meaning.
    std::vector<Element> content(const Element& element) const {
        std::vector<Element> children;
        for (const Element& child : element) {
            if (child.type() != pugi::node_element)
                fail(element, "this element holds text, where only elements belong");
            if (local_name(child) != "label" && local_name(child) != "attributes") children.push_back(child);
        }
        return children;
    }

    Element only_child(const Element& element) const {
        const std::vector<Element> children = content(element);
        if (children.size() != 1)
            fail(element, fmt::format("{} needs one element inside it, but has {}", excerpt(local_name(element)),
                                      children.size()));
        return children[0];
    }

    Draft::Name name_of(const Element& element) const {
        const std::string_view name = trim(element.attribute("name").value());
        if (name.empty()) fail(element, excerpt(local_name(element)) + " needs a name");
        return {std::string(name), {{}, xml_.line_of(element)}};
    }

    double number_in(const Element& element, const char* key) const {
        const std::optional<double> value = parse_number(element.attribute(key).value());
        if (!value)
            fail(element,
                 fmt::format("'{}' must be a number, but is {}", key, excerpt(element.attribute(key).value())));
        return *value;
    }

    void define(const Element& element) {
        const std::string_view type = local_name(element);
        if (type == "define-gate") {
            add_gate(name_of(element), only_child(element), 0);
        } else if (type == "define-basic-event") {
            draft_.components.push_back({.name = name_of(element), .probability = probability(only_child(element))});
        } else if (type == "define-house-event") {
            add_constant(name_of(element), content(element).empty() ? Element() : only_child(element));
        } else if (type == "define-CCF-group") {
            add_common_cause(element);
        } else if (type == "define-parameter") {
            value(only_child(element), 0);
        } else {
            refuse(element,
                   "a file may define fault trees, gates, basic and house events, parameters and beta-factor groups");
        }
    }

    /// An `and` of nothing is true, and an `or` of nothing false.
    void add_constant(const Draft::Name& name, const Element& constant) {
        const std::string_view truth = constant.empty() ? "false" : trim(constant.attribute("value").value());
        if (!constant.empty() && local_name(constant) != "constant") refuse(constant, "a house event holds a constant");
        if (truth != "true" && truth != "false" && truth != "1" && truth != "0")
            fail(constant, "a constant's value is true or false");
        draft_.gates.push_back({name, truth == "true" || truth == "1" ? Kind::all : Kind::any});
    }

    static bool is_reference(const Element& element) {
        const std::string_view type = local_name(element);
        return type == "event" || type == "gate" || type == "basic-event" || type == "house-event";
    }

    void add_gate(const Draft::Name& name, const Element& formula, std::size_t depth) {
        static const std::map<std::string_view, Kind> kinds{{"and", Kind::all},
                                                            {"or", Kind::any},
                                                            {"atleast", Kind::at_least},
                                                            {"not", Kind::negation},
                                                            {"xor", Kind::exclusive}};
        if (depth > deepest_nesting) fail(formula, "formulas may be nested at most 200 deep");
        if (local_name(formula) == "constant") return add_constant(name, formula);
        if (!is_reference(formula) && !kinds.contains(local_name(formula)))
            refuse(formula, "the gates are and, or, atleast, not and xor");
        Draft::Gate gate{name, is_reference(formula) ? Kind::any : kinds.at(local_name(formula))};
        if (gate.kind == Kind::at_least) {
            const double least = number_in(formula, "min");
            if (least < 1 || least > most_gate_inputs || least != std::floor(least))
                fail(formula, "'min' must be a whole number from 1 up");
            gate.least = static_cast<std::size_t>(least);
        }
        for (const Element& input : is_reference(formula) ? std::vector{formula} : content(formula)) {
            if (is_reference(input) && !content(input).empty())
                refuse(content(input)[0], "a reference to an event holds nothing");
            // A name in a file has no blank, so this one is free.
            gate.inputs.push_back(is_reference(input)
                                      ? name_of(input)
                                      : Draft::Name{fmt::format("part {} of line {}", ++nested_, xml_.line_of(input)),
                                                    {{}, xml_.line_of(input)}});
            if (!is_reference(input)) add_gate(gate.inputs.back(), input, depth + 1);
        }
        if (gate.inputs.empty()) fail(formula, "a gate needs inputs");
        draft_.gates.push_back(std::move(gate));
    }

    double probability(const Element& expression) {
        const double number = value(expression, 0);
        if (!(number >= 0 && number <= 1))
            fail(expression, fmt::format("a probability must lie between 0 and 1, but this is {}", number));
        return number;
    }

    double value(const Element& expression, std::size_t depth) {
        if (depth > deepest_nesting) fail(expression, "this parameter is defined by itself, or nested too deeply");
        const std::string_view type = local_name(expression);
        if (type == "float" || type == "int") return number_in(expression, "value");
        if (type == "system-mission-time") {
            if (!mission_) fail(expression, "this needs the scenario's key 'mission'");
            draft_.uses_mission = true;
            return *mission_;
        }
        if (type == "parameter") {
            const std::string name = name_of(expression).text;
            if (!parameters_.contains(name)) fail(expression, "there is no parameter " + excerpt(name));
            if (!values_.contains(name)) values_.emplace(name, value(only_child(parameters_.at(name)), depth + 1));
            return values_.at(name);
        }
        if (type != "exponential")
            refuse(expression, "a value is a float, an int, a parameter, or an exponential of a rate and a time");
        const std::vector<Element> arguments = content(expression);
        if (arguments.size() != 2) fail(expression, "an exponential takes a rate and a time");
        const double rate = value(arguments[0], depth + 1);
        const double time = value(arguments[1], depth + 1);
        if (rate < 0 || time < 0) fail(expression, "a rate or a time cannot be negative");
        return -std::expm1(-rate * time);
    }

    void add_common_cause(const Element& group) {
        const std::string_view model = group.attribute("model").value();
        if (model != "beta-factor")
            fail(group, "the common-cause model " + excerpt(model) + " is not supported; only beta-factor is");
        Draft::CommonCause cause{name_of(group), {}};
        cause.name.text = "common cause " + cause.name.text;
        std::map<std::string_view, Element> parts;
        for (const Element& child : content(group)) {
            const Element part = local_name(child) == "factors" ? only_child(child) : child;
            const std::string_view type = local_name(part);
            if ((type != "members" && type != "distribution" && type != "factor") || !parts.emplace(type, part).second)
                refuse(part, "a beta-factor group has members, a distribution and one factor");
        }
        if (parts.size() < 3) fail(group, "a beta-factor group needs members, a distribution and a factor");
        cause.beta = probability(only_child(parts["factor"]));
        const double each = probability(only_child(parts["distribution"]));
        for (const Element& member : content(parts["members"])) {
            if (local_name(member) != "basic-event") refuse(member, "a group's members are basic events");
            draft_.components.push_back({.name = cause.members.emplace_back(name_of(member)), .probability = each});
        }
        draft_.common_causes.push_back(std::move(cause));
    }

    XmlFile xml_;
    Draft draft_;
    std::optional<double> mission_;
    std::map<std::string, Element> parameters_;
    std::map<std::string, double> values_;
    std::size_t nested_ = 0;
};

}  // namespace

Draft parse_open_psa(std::string_view text, const std::string& file, std::optional<double> mission) {
    return OpenPsaReader(text, file, mission).read();
}

}  // namespace rarely::models
