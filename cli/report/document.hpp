#pragma once

#include <string>
#include <variant>
#include <vector>

#include "stored.hpp"

namespace rarely::cli {

struct Heading {
    std::string text;
};
struct Paragraph {
    std::string text;
};
/// Shown letter for letter.
struct Verbatim {
    std::string text;
    /// On a screen it is folded away under this label, if there is one.
    std::string label = {};
};

/// A report in no particular format. All of its text is plain, for each format to escape.
struct Document {
    std::string title;
    std::string answer;
    std::string verdict;
    enum class Standing { sound, short_of_target, doubted } standing = Standing::sound;
    std::vector<std::string> warnings = {};
    std::vector<std::variant<Heading, Paragraph, Verbatim, Table, Chart, Drawing>> parts = {};
};

Document compose(const Stored& stored);

Table levels_table(const Result& result);
Table facts_table(const Result& result);
Table best_table(const Result& result);
Table sweep_table(const Stored& stored);

}  // namespace rarely::cli
