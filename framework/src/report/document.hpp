#pragma once

#include <string>
#include <variant>
#include <vector>

#include "report/stored.hpp"

namespace rarely {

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
    /// What the answer means, and whether it meets the requirement.
    std::vector<std::string> meanings = {};
    std::vector<std::string> warnings = {};
    std::vector<std::variant<Heading, Paragraph, Verbatim, Table, Chart, Drawing>> parts = {};
};

/// What follows this heading is for those who check the method.
inline constexpr const char* method_heading = "How it was found";
/// A report shows so many rows of a table; the stored result has them all.
inline constexpr std::size_t most_rows = 2000;

Document compose(const Stored& stored);

Table levels_table(const Result& result);
/// The facts that speak of the system, or those that speak of the method.
Table facts_table(const Result& result, bool of_method);
/// What the model takes for granted, and what the interval leaves out.
std::string assumptions_of(const Result& result);
Table best_table(const Result& result);
Table sweep_table(const Stored& stored);

}  // namespace rarely
