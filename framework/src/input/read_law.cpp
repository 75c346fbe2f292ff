#include "input/read_law.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "input/sheet.hpp"
#include "laws/by_moments.hpp"
#include "laws/checks.hpp"
#include "rarely/text.hpp"

namespace rarely {
namespace {

/// The keys of one law in a scenario.
class Parameters {
public:
    Parameters(Node law, std::optional<std::size_t> element) : law_(std::move(law)), element_(element) {}

    const Node& law() const { return law_; }
    bool has(std::string_view key) const { return law_.find(key).has_value(); }

    Node operator[](std::string_view key) const {
        const Node value = law_.at(key);
        return value.is_list() && element_ ? Node(Node::Data::of(value)->children[*element_]) : value;
    }

    double any(const char* key) const { return (*this)[key].number(); }
    double any(const char* key, double otherwise) const { return has(key) ? any(key) : otherwise; }
    double positive(const char* key) const { return (*this)[key].positive(); }

    double sd() const {
        if (!has("cov")) return positive("sd");
        if (any("mean") == 0)
            (*this)["cov"].fail("cov is sd / mean, which says nothing where the mean is 0; give 'sd'");
        return positive("cov") * std::abs(any("mean"));
    }

    std::vector<double> list(const char* key, double (Node::*read)() const) const {
        std::vector<double> values;
        for (const Node& item : law_.at(key).items()) values.push_back((item.*read)());
        return values;
    }

    /// YAML's .inf leaves a side open.
    double bound(const char* key, double open) const {
        if (!has(key)) return open;
        const Node node = (*this)[key];
        const std::string word = node.is_map() || node.is_list() || node.is_number() ? "" : lower_case(node.text());
        return word == ".inf" || word == "+.inf" ? HUGE_VAL : word == "-.inf" ? -HUGE_VAL : node.number();
    }

private:
    Node law_;
    std::optional<std::size_t> element_;
};

/// One set of keys by which a law can be given. `cov` may stand for `sd`.
struct Form {
    std::string law;
    std::vector<std::string> keys;
    Distribution (*make)(const Parameters&);
    std::vector<std::string> optional_keys = {};

    bool takes(const std::string& key) const {
        return std::count(keys.begin(), keys.end(), key == "cov" ? "sd" : key) > 0 ||
               std::count(optional_keys.begin(), optional_keys.end(), key) > 0;
    }
};

const std::vector<Form>& all_forms() {
    using namespace laws;
    using P = const Parameters&;
    // clang-format off
    static const std::vector<Form> forms{
        {"normal", {"mean", "sd"}, [](P p) { return normal(p.any("mean"), p.sd()); }},
        {"lognormal", {"mean", "sd"}, [](P p) { return lognormal(p.positive("mean"), p.sd()); }},
        {"lognormal", {"log_mean", "log_sd"}, [](P p) { return lognormal_of_log(p.any("log_mean"), p.positive("log_sd")); }},
        {"exponential", {"rate"}, [](P p) { return exponential(p.positive("rate")); }},
        {"exponential", {"mean"}, [](P p) { return exponential(1 / p.positive("mean")); }},
        {"gamma", {"shape", "rate"}, [](P p) { return laws::gamma(p.positive("shape"), 1 / p.positive("rate")); }},
        {"gamma", {"shape", "scale"}, [](P p) { return laws::gamma(p.positive("shape"), p.positive("scale")); }},
        {"gamma", {"mean", "sd"}, [](P p) { return gamma_with(p.positive("mean"), p.sd()); }},
        {"weibull", {"shape", "scale"}, [](P p) { return weibull(p.positive("shape"), p.positive("scale")); }},
        {"weibull", {"mean", "sd"}, [](P p) { return weibull_with(p.positive("mean"), p.sd()); }},
        {"rayleigh", {"scale"}, [](P p) { return rayleigh(p.positive("scale")); }},
        {"gumbel", {"location", "scale"}, [](P p) { return gumbel(p.any("location"), p.positive("scale")); }},
        {"gumbel", {"mean", "sd"}, [](P p) { return gumbel_with(p.any("mean"), p.sd()); }},
        {"gev", {"location", "scale", "shape"}, [](P p) { return gev(p.any("location"), p.positive("scale"), p.any("shape")); }},
        {"frechet", {"shape", "scale"}, [](P p) { return frechet(p.positive("shape"), p.positive("scale")); }},
        {"frechet", {"mean", "sd"}, [](P p) { return frechet_with(p.positive("mean"), p.sd()); }},
        {"student_t", {"df"}, [](P p) { return student_t(p.positive("df"), p.has("scale") ? p.positive("scale") : 1); }, {"scale"}},
        {"student_t", {"df", "mean", "sd"}, [](P p) { return student_t_with(p.positive("df"), p.any("mean"), p.sd()); }},
        {"uniform", {"min", "max"}, [](P p) { return uniform(p.any("min"), p.any("max")); }},
        {"uniform", {"mean", "sd"}, [](P p) { return uniform_with(p.any("mean"), p.sd()); }},
        {"triangular", {"min", "mode", "max"}, [](P p) { return triangular(p.any("min"), p.any("mode"), p.any("max")); }},
        {"beta", {"alpha", "beta"}, [](P p) { return laws::beta(p.positive("alpha"), p.positive("beta"), p.any("min", 0), p.any("max", 1)); }, {"min", "max"}},
        {"beta", {"mean", "sd"}, [](P p) { return beta_with(p.any("mean"), p.sd(), p.any("min", 0), p.any("max", 1)); }, {"min", "max"}},
        {"pareto", {"shape", "scale"}, [](P p) { return pareto(p.positive("shape"), p.positive("scale")); }},
        {"lomax", {"shape", "scale"}, [](P p) { return lomax(p.positive("shape"), p.positive("scale")); }},
        {"bernoulli", {"p"}, [](P p) { return bernoulli(p["p"].probability()); }},
        {"binomial", {"n", "p"}, [](P p) { return binomial(p["n"].count(0, 10'000'000), p["p"].probability()); }},
        {"poisson", {"mean"}, [](P p) { return poisson(p["mean"].non_negative()); }},
        {"categorical", {"values", "probabilities"}, [](P p) { return categorical(p.list("values", &Node::number), p.list("probabilities", &Node::probability)); }},
        {"empirical", {"values"}, [](P p) { return empirical(p.list("values", &Node::number)); }},
        {"empirical", {"file"}, [](P p) { return empirical(read_column(p.law().at("file"), p.law().find("column"))); }, {"column"}},
        {"constant", {"value"}, [](P p) { return constant(p.any("value")); }},
        {"constant", {"mean"}, [](P p) { return constant(p.any("mean")); }}};
    // clang-format on
    return forms;
}

void add_once(std::vector<std::string>& words, const std::string& word) {
    if (std::find(words.begin(), words.end(), word) == words.end()) words.push_back(word);
}

/// The parameters of a law in all its forms, or of every law.
std::vector<std::string> keys_of(const std::string& law) {
    std::vector<std::string> keys;
    for (const Form& form : all_forms()) {
        if (!law.empty() && form.law != law) continue;
        for (const std::string& key : form.keys) add_once(keys, key);
        for (const std::string& key : form.optional_keys) add_once(keys, key);
        if (form.takes("cov")) add_once(keys, "cov");
    }
    return keys;
}

std::string law_of(const Node& node) {
    if (!node.find("distribution")) {
        node.expect_keys(keys_of(""));
        node.expect_keys({"lower", "upper", "count"});
    }
    std::vector<std::string> names;
    for (const Form& form : all_forms()) add_once(names, form.law);
    return node.at("distribution").keyword(names);
}

const Form& form_of(const Parameters& given) {
    const std::string law = law_of(given.law());
    std::vector<std::string> keys = keys_of(law);
    std::erase_if(keys, [&](const std::string& key) { return !given.has(key); });
    if (given.has("sd") && given.has("cov")) given.law().fail("give either 'sd' or 'cov', not both");
    std::vector<std::string> choices;
    bool too_many = false;
    for (const Form& form : all_forms()) {
        if (form.law != law) continue;
        const bool complete = std::all_of(form.keys.begin(), form.keys.end(), [&](const std::string& key) {
            return given.has(key) || (key == "sd" && given.has("cov"));
        });
        if (complete && std::all_of(keys.begin(), keys.end(), [&](const auto& key) { return form.takes(key); }))
            return form;
        too_many |= complete;
        choices.push_back(
            fmt::format("'{}'{}", fmt::join(form.keys, "' and '"), form.takes("cov") ? " (or 'cov')" : ""));
    }
    const std::string rule = fmt::format("the {} law takes {}", law, fmt::join(choices, "; or "));
    for (const char* key : {"location", "lower", "upper", "count"}) given.has(key);
    for (const Tree& child : Node::Data::of(given.law())->children) {
        if (child->visited || too_many) continue;
        Node(child).fail("unknown key " + excerpt(child->key) + key_hint(child->key, keys_of(law)) + " (" + rule + ")");
    }
    given.law().fail(rule + (too_many ? "; not both" : ""));
}

Distribution read_law(const Parameters& given) {
    const Form& form = form_of(given);
    try {
        Distribution law = form.make(given);
        if (!form.takes("location") && given.has("location")) {
            law = laws::shifted(law, given.any("location"));
            if (form.takes("mean") && given.any("location") != 0)
                given.law().at("location").warn("this is added to the variable, so its mean is 'mean' plus this");
        }
        const double lower = given.bound("lower", -HUGE_VAL);
        const double upper = given.bound("upper", HUGE_VAL);
        return lower == -HUGE_VAL && upper == HUGE_VAL ? law : laws::truncated(law, lower, upper);
    } catch (const laws::BadParameter& error) {
        given.law().fail(error.what());
    }
}

}  // namespace

Distribution read_distribution(const Node& node) {
    return node.is_map() ? read_law({node, std::nullopt}) : laws::constant(node.number());
}

std::optional<std::size_t> listed_count(const Node& law) {
    if (law.is_list()) return law.items().size();
    std::optional<std::size_t> count;
    for (const Tree& child : Node::Data::of(law)->children) {
        const std::string key = lower_case(child->key);
        if (!Node(child).is_list() || key == "values" || key == "probabilities") continue;
        const std::vector<std::string> known = keys_of("");
        if (std::count(known.begin(), known.end(), key) == 0 && key != "lower" && key != "upper") continue;
        if (count && *count != child->children.size())
            Node(child).fail(
                fmt::format("this list has {} values, but the one before has {}", child->children.size(), *count));
        count = child->children.size();
    }
    return count;
}

Distribution read_element(const Node& law, std::size_t element) {
    return law.is_list() ? read_distribution(Node(Node::Data::of(law)->children[element])) : read_law({law, element});
}

}  // namespace rarely
