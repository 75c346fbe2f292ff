#include <fmt/core.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <charconv>
#include <sstream>
#include <unordered_map>
#include <utility>

#include "input/tree.hpp"
#include "rarely/error.hpp"
#include "rarely/text.hpp"

namespace rarely {
namespace {

using Kind = Node::Data::Kind;

constexpr std::size_t max_bytes = std::size_t{8} << 20;
constexpr std::size_t max_depth = 64;
constexpr std::size_t max_values = 1'000'000;
constexpr std::size_t max_expanded_bytes = std::size_t{64} << 20;

bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

/// yaml-cpp lets a quoted value run to the end of the file.
bool opens_endless_quote(std::string_view text) {
    while (text.starts_with('&') || text.starts_with('!')) {
        const std::size_t blank = std::min(text.find_first_of(" \t\n"), text.size());
        text.remove_prefix(std::min(text.find_first_not_of(" \t\n", blank), text.size()));
    }
    if (!text.starts_with('"') && !text.starts_with('\'')) return false;
    for (std::size_t at = 1; at < text.size(); ++at) {
        const bool escapes = text[0] == '"' ? text[at] == '\\' : text.substr(at).starts_with("''");
        if (!escapes && text[at] == text[0]) return false;
        if (escapes) ++at;
    }
    return true;
}

/// Marks the digits that look like the second half of a number with a decimal comma. In [1,2,3] they do not.
void mark_split_numbers(const Node::Data& holder) {
    const std::vector<Tree>& items = holder.children;
    const auto whole = [](const Tree& item) { return item->text.find('.') == std::string::npos; };
    const auto spaced = [](const Tree& item) { return !item->after_bare_comma && parse_number(item->text) >= 0.0; };
    const bool mixed = holder.kind == Kind::list && !items.empty() && std::all_of(items.begin(), items.end(), whole) &&
                       std::any_of(items.begin() + 1, items.end(), spaced);
    for (const Tree& item : items) {
        const std::string& digits = item->text;
        item->splits_number =
            item->after_bare_comma && (mixed || (digits.size() > 1 && digits[0] == '0' && digits[1] != '.'));
    }
}

/// Builds the tree from the parser's events. yaml-cpp's own nodes would keep one of two equal keys in silence, and
/// know nothing of merge keys.
class Builder : public YAML::EventHandler {
public:
    Builder(std::string_view text, std::shared_ptr<const Source> source) : text_(text), source_(std::move(source)) {}

    Tree root() const { return root_ ? root_ : std::make_shared<Node::Data>(Node::Data{.source = source_}); }

    void OnDocumentStart(const YAML::Mark& /*mark*/) override {}
    void OnDocumentEnd() override {}

    void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
        const Tree node = make(Kind::empty, mark);
        // A name stays as typed, even the name "null".
        for (const std::string_view word : {"null", "Null", "NULL"}) {
            const std::string_view rest = text_.substr(position(mark));
            if (rest.starts_with(word) && rest.substr(word.size()).find_first_not_of(" ,]}\n:") != 0) node->text = word;
        }
        finish(node, anchor);
    }

    void OnScalar(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                  const std::string& value) override {
        const Tree node = make(Kind::scalar, mark);
        // yaml-cpp gives the escapes \_ and \N as single bytes of Latin-1.
        node->text = mended_utf8(value);
        const std::size_t at = position(mark);
        if (opens_endless_quote(text_.substr(at))) refuse(node->line, "this quote is never closed");
        node->after_bare_comma =
            at >= 2 && at < text_.size() && is_digit(text_[at]) && text_[at - 1] == ',' && is_digit(text_[at - 2]);
        finish(node, anchor);
    }

    void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
        const auto found = anchors_.find(anchor);
        if (found == anchors_.end()) refuse(line_of(mark), "an alias cannot stand inside the value that it names");
        charge(found->second, open_.size(), line_of(mark));
        for (Tree part = found->second; part; part = part->parent.lock()) part->aliased = true;
        finish(copy_tree(found->second), YAML::NullAnchor);
    }

    void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                         YAML::EmitterStyle::value /*style*/) override {
        open_.push_back({make(Kind::list, mark), anchor});
    }

    void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                    YAML::EmitterStyle::value /*style*/) override {
        open_.push_back({make(Kind::map, mark), anchor});
    }

    void OnSequenceEnd() override { close(); }
    void OnMapEnd() override { close(); }

    [[noreturn]] void refuse(std::size_t line, const std::string& cause) const {
        throw InputError(source_->name, source_->has_lines ? line : 0, cause);
    }

private:
    struct Open {
        Tree node;
        YAML::anchor_t anchor;
        Tree pending_key = {};
        /// The maps that '<<' names, each with the count of the keys that stand before it.
        std::vector<std::pair<Tree, std::size_t>> merged = {};
        std::unordered_map<std::string, std::size_t> key_lines = {};
    };

    static std::size_t line_of(const YAML::Mark& mark) { return static_cast<std::size_t>(mark.line) + 1; }
    std::size_t position(const YAML::Mark& mark) const {
        return std::min(static_cast<std::size_t>(mark.pos), text_.size());
    }

    Tree make(Kind kind, const YAML::Mark& mark) {
        Tree node = std::make_shared<Node::Data>(Node::Data{.kind = kind, .source = source_, .line = line_of(mark)});
        charge(node, open_.size(), node->line);
        return node;
    }

    /// Counts a value against the limits, before it is copied.
    void charge(const Tree& node, std::size_t depth, std::size_t line) {
        if (depth > max_depth) refuse(line, fmt::format("values are nested more than {} deep", max_depth));
        bytes_ += node->text.size() + node->key.size();
        if (++values_ > max_values || bytes_ > max_expanded_bytes) {
            refuse(line, fmt::format("with its aliases expanded the scenario is beyond the limit of {} values or 64 MB",
                                     max_values));
        }
        for (const Tree& child : node->children) charge(child, depth + 1, line);
    }

    void close() {
        Open done = std::move(open_.back());
        open_.pop_back();
        // Order matters, as for a simulator's inputs. So merged keys stand where '<<' does.
        std::vector<Tree> own = std::exchange(done.node->children, {});
        std::size_t placed = 0;
        for (const auto& [map, before] : done.merged) {
            if (map->kind != Kind::map) refuse(map->line, "'<<' merges a map, or a list of maps");
            for (; placed < before; ++placed) adopt(done.node, own[placed]);
            for (const Tree& child : map->children) {
                if (done.key_lines.emplace(child->key, child->line).second) adopt(done.node, child);
            }
        }
        for (; placed < own.size(); ++placed) adopt(done.node, own[placed]);
        mark_split_numbers(*done.node);
        finish(done.node, done.anchor);
    }

    void finish(const Tree& node, YAML::anchor_t anchor) {
        if (anchor != YAML::NullAnchor) anchors_[anchor] = node;
        if (open_.empty()) {
            if (root_ && node->kind != Kind::empty)
                refuse(node->line, "a scenario is one YAML document, but a second begins here");
            if (node->kind != Kind::empty) root_ = node;
        } else if (open_.back().node->kind == Kind::list) {
            node->key.clear();
            adopt(open_.back().node, node);
        } else if (!open_.back().pending_key) {
            if (node->kind == Kind::list || node->kind == Kind::map) refuse(node->line, "a key must be plain text");
            open_.back().pending_key = node;
        } else {
            add_entry(open_.back(), node);
        }
    }

    void add_entry(Open& map, const Tree& value) const {
        const Tree key = std::move(map.pending_key);
        if (key->text == "<<") {
            const std::vector<Tree> maps = value->kind == Kind::list ? value->children : std::vector<Tree>{value};
            for (const Tree& merged : maps) map.merged.emplace_back(merged, map.node->children.size());
            return;
        }
        if (key->after_bare_comma && value->kind == Kind::empty) {
            refuse(key->line, "a comma splits a number before " + excerpt(key->text) +
                                  "; write a decimal point, and no separator of thousands");
        }
        const auto [first, fresh] = map.key_lines.emplace(key->text, key->line);
        if (!fresh)
            refuse(key->line, fmt::format("the key {} is repeated; it is first given on line {}", excerpt(key->text),
                                          first->second));
        value->key = key->text;
        value->line = key->line;
        adopt(map.node, value);
    }

    std::string_view text_;
    std::shared_ptr<const Source> source_;
    std::vector<Open> open_;
    std::unordered_map<YAML::anchor_t, Tree> anchors_;
    Tree root_;
    std::size_t values_ = 0;
    std::size_t bytes_ = 0;
};

/// Names what most often lies behind a syntax error.
[[noreturn]] void refuse_syntax(const Builder& builder, const std::string& text, const YAML::Exception& error) {
    const auto number = static_cast<std::size_t>(error.mark.line) + 1;
    std::istringstream lines(text);
    std::string line;
    for (std::size_t i = 1; i <= number && std::getline(lines, line); ++i) {
        // The error shows only on a later line.
        const std::size_t colon = line.find(':');
        if (colon < line.find('#') && line.compare(colon, 3, ":\u00A0") == 0)
            builder.refuse(i, "this is not valid YAML" + colon_hint(line));
        if (line.find("\u00A0") == line.find_first_not_of(" -") && !trim(line).empty() && i + 1 == number)
            builder.refuse(i, "this line is indented with a no-break space, which YAML takes for a letter");
    }
    const char* hint = line.find('\t') < line.find_first_not_of(" \t") ? "indent with spaces, not tabs"
                       : line.find("\u00A0") != std::string::npos
                           ? "this line holds a no-break space, which YAML takes for a letter"
                           : "check the indentation, brackets and quotes here and just above";
    builder.refuse(number, fmt::format("this is not valid YAML: {}; {}", error.msg, hint));
}

/// JSON writes a character beyond U+FFFF as two escapes, which yaml-cpp knows only as one.
std::string without_surrogates(const std::string& text) {
    const auto half_at = [&](std::size_t at, unsigned first) -> std::optional<unsigned> {
        unsigned code = 0;
        if (at + 6 <= text.size() && text.compare(at, 2, "\\u") == 0)
            std::from_chars(&text[at + 2], &text[at + 6], code, 16);
        return code >= first && code < first + 0x400 ? std::optional(code - first) : std::nullopt;
    };
    std::string joined;
    for (std::size_t at = 0; at < text.size();) {
        const auto high = half_at(at, 0xD800);
        const auto low = half_at(at + 6, 0xDC00);
        const std::size_t length = high && low ? 12 : text[at] == '\\' ? 2 : 1;
        joined += high && low ? fmt::format("\\U{:08X}", 0x10000 + (*high << 10) + *low) : text.substr(at, length);
        at += length;
    }
    return joined;
}

}  // namespace

Tree parse_yaml(const std::string& text, const std::shared_ptr<const Source>& source) {
    Builder builder(text, source);
    if (text.size() > max_bytes)
        builder.refuse(0, "a scenario may be at most 8 MB; put a large network in a graph file");
    // yaml-cpp scans a whole flow collection before its first event, so a flood of brackets must be stopped here.
    if (std::count_if(text.begin(), text.end(), [](char letter) {
            return letter == '[' || letter == '{' || letter == ',';
        }) > std::ptrdiff_t{max_values}) {
        builder.refuse(0, fmt::format("the scenario is beyond the limit of {} values", max_values));
    }
    std::istringstream stream(text);
    try {
        YAML::Parser parser(stream);
        // After a stray comma yaml-cpp yields empty documents without end.
        for (int documents = 0; parser.HandleNextDocument(builder); ++documents) {
            if (documents > 8) builder.refuse(0, "this is not valid YAML: something stray follows the scenario");
        }
    } catch (const YAML::Exception& error) {
        if (error.msg.starts_with(YAML::ErrorMsg::INVALID_UNICODE) && without_surrogates(text) != text)
            return parse_yaml(without_surrogates(text), source);
        refuse_syntax(builder, text, error);
    }
    return builder.root();
}

}  // namespace rarely
