#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "common/scanner.hpp"
#include "system/draft.hpp"

namespace rarely::models {
namespace {

using Kind = Draft::Gate::Kind;

struct Word {
    Draft::Name name;
    bool is_quoted = false;

    bool is(std::string_view keyword) const { return !is_quoted && lower_case(name.text) == keyword; }
};

/// 0 if the text is none.
std::size_t whole_number(std::string_view text) {
    if (text.empty() || text.size() > 7 || text.find_first_not_of("0123456789") != std::string_view::npos) return 0;
    return std::stoul(std::string(text));
}

class GalileoReader {
public:
    GalileoReader(std::string_view text, const std::string& file) : scanner_(text, file), draft_{file} {}

    Draft read() {
        for (std::vector<Word> words; next_statement(words);) {
            if (!words.empty()) read_statement(words);
        }
        if (draft_.components.empty()) draft_.fail({}, "this is no Galileo file: it has no basic event");
        for (Draft::Gate& gate : draft_.gates) {
            const std::size_t listed = gate.inputs.size();
            std::erase_if(gate.inputs, [&](const Draft::Name& input) { return dependencies_.contains(input.text); });
            if (gate.inputs.empty() && listed > 0) fail(gate.name, "this gate has no inputs but dependencies");
        }
        set_dormancies();
        return std::move(draft_);
    }

private:
    [[noreturn]] void fail(const Draft::Name& name, const std::string& cause) const { draft_.fail(name.place, cause); }

    char skip_comments() {
        for (;;) {
            const char letter = scanner_.peek();
            if (scanner_.accept("//")) {
                scanner_.rest_of_line();
            } else if (scanner_.rest().starts_with("/*")) {
                const std::size_t end = scanner_.rest().find("*/", 2);
                if (end == std::string_view::npos) scanner_.fail("this comment is never closed");
                scanner_.take(end + 2);
            } else {
                return letter;
            }
        }
    }

    bool next_statement(std::vector<Word>& words) {
        words.clear();
        for (char letter = skip_comments(); !scanner_.accept(";"); letter = skip_comments()) {
            // The last semicolon may be missing.
            if (scanner_.done()) return !words.empty();
            if (++words_ > 4 * most_gate_inputs) scanner_.fail("the file has more than the limit of 4 million words");
            Word& word = words.emplace_back(Word{{"", {{}, scanner_.line()}}, letter == '"'});
            if (scanner_.accept("\"")) {
                word.name.text = scanner_.until("\"\n");
                if (!scanner_.accept("\"")) scanner_.fail("this quote is not closed on its line");
                continue;
            }
            const std::string_view rest = scanner_.rest().substr(0, scanner_.rest().find_first_of(" \t\n\f\v;=\""));
            word.name.text =
                scanner_.take(std::max<std::size_t>(1, std::min({rest.size(), rest.find("//"), rest.find("\u00A0")})));
        }
        return true;
    }

    void read_statement(const std::vector<Word>& words) {
        const Draft::Name& name = words[0].name;
        if (words[0].is("toplevel")) {
            if (words.size() != 2) fail(name, "'toplevel' takes one name, and then a semicolon");
            if (draft_.top) fail(name, "there is a second 'toplevel'");
            draft_.top = words[1].name;
        } else if (words.size() < 3) {
            fail(name, "expected a gate with its inputs, or a basic event such as \"A\" lambda=1e-4, after " +
                           excerpt(name.text));
        } else {
            words[2].is("=") ? read_event(words) : read_gate(words);
        }
    }

    void read_gate(const std::vector<Word>& words) {
        static const std::map<std::string, Kind> kinds{{"and", Kind::all},       {"or", Kind::any},
                                                       {"pand", Kind::priority}, {"csp", Kind::spare},
                                                       {"wsp", Kind::spare},     {"hsp", Kind::spare}};
        Draft::Gate gate{words[0].name, Kind::at_least};
        const std::string type = lower_case(words[1].name.text);
        for (const Word& word : std::span(words).subspan(2)) gate.inputs.push_back(word.name);
        const std::size_t of = type.find("of");
        const std::size_t least = whole_number(type.starts_with("vot") ? type.substr(3) : type.substr(0, of));
        const std::size_t listed = of != std::string::npos ? whole_number(type.substr(of + 2)) : 0;
        if (type != "fdep" && !kinds.contains(type) && !(least > 0 && (listed > 0 || type.starts_with("vot")))) {
            fail(words[1].name,
                 fmt::format("{} {} is not supported; the gates are and, or, pand, 2of3, vot2, csp, wsp, hsp and fdep",
                             type.find("insp") != std::string::npos ? "the inspection" : "the gate",
                             excerpt(words[1].name.text)));
        }
        for (const Word& word : words) {
            if (word.is("=")) fail(word.name, "a gate has no attributes; is a semicolon missing before this?");
        }
        if (type == "fdep") {
            if (!dependencies_.insert(gate.name.text).second)
                fail(gate.name, "the name " + excerpt(gate.name.text) + " is used twice");
            draft_.dependencies.push_back({gate.inputs[0], {gate.inputs.begin() + 1, gate.inputs.end()}});
            return;
        }
        if (listed > 0 && listed != gate.inputs.size())
            fail(words[1].name,
                 fmt::format("{} needs {} inputs, but has {}", excerpt(type), listed, gate.inputs.size()));
        gate.least = least;
        if (kinds.contains(type)) gate.kind = kinds.at(type);
        for (std::size_t i = 1; gate.kind == Kind::spare && i < gate.inputs.size(); ++i)
            spare_types_[gate.inputs[i].text].insert(type);
        draft_.gates.push_back(std::move(gate));
    }

    void read_event(const std::vector<Word>& words) {
        std::map<std::string, double> values;
        for (std::size_t i = 1; i < words.size(); i += 3) {
            const Draft::Name& name = words[i].name;
            const std::string key = lower_case(name.text);
            if (i + 2 >= words.size() || !words[i + 1].is("="))
                fail(name, "expected name=value, but found " + excerpt(name.text) + "; is a semicolon missing?");
            const bool is_share = key == "prob" || key == "dorm";
            if (!is_share && key != "lambda" && key != "repair")
                fail(name, "the attribute " + excerpt(name.text) +
                               " is not supported; a basic event has lambda, prob, repair and dorm");
            const std::optional<double> value = parse_number(words[i + 2].name.text);
            if (!(value >= 0.0 && value <= (is_share ? 1 : 1e100)))
                fail(name, fmt::format("{} must be a number from 0 {}, but is {}", key, is_share ? "to 1" : "up",
                                       excerpt(words[i + 2].name.text)));
            if (!values.emplace(key, *value).second) fail(name, excerpt(key) + " is given twice");
        }
        Draft::Component& event = draft_.components.emplace_back(Draft::Component{words[0].name});
        if (values.contains("prob") == values.contains("lambda"))
            fail(event.name, "a basic event needs either lambda or prob");
        if (values.contains("prob")) event.probability = values["prob"];
        if (values.contains("dorm")) event.dormancy = values["dorm"];
        event.life.rate = values["lambda"];
        event.repair.rate = values["repair"];
        if (event.probability && event.repair.ends()) fail(event.name, "a basic event with prob cannot have a repair");
    }

    void set_dormancies() {
        for (Draft::Component& event : draft_.components) {
            if (dependencies_.contains(event.name.text))
                fail(event.name, "the name " + excerpt(event.name.text) + " is used twice");
            const auto found = spare_types_.find(event.name.text);
            if (found == spare_types_.end() || event.probability) event.dormancy.reset();
            if (found == spare_types_.end() || event.probability || event.dormancy) continue;
            if (found->second.size() > 1 || found->second.contains("wsp"))
                fail(event.name, "this spare needs a dorm, which only csp and hsp imply");
            event.dormancy = found->second.contains("hsp") ? 1 : 0;
        }
    }

    Scanner scanner_;
    Draft draft_;
    std::set<std::string> dependencies_;
    /// The types of the gates that have each event as a spare.
    std::map<std::string, std::set<std::string>> spare_types_;
    std::size_t words_ = 0;
};

}  // namespace

Draft parse_galileo(std::string_view text, const std::string& file) { return GalileoReader(text, file).read(); }

}  // namespace rarely::models
