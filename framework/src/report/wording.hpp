#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "report/stored.hpp"

/// Numbers and sentences that every format shares.
namespace rarely {

/// Whole numbers with separators, and others to `digits` significant digits.
std::string number(double value, int digits = 4);
/// To two digits.
std::string rough(double value);
std::string percent(double share);
std::string duration(double seconds);
std::string cell_text(const Cell& cell);
/// A table's cell, where a share is a percentage. It is empty where the row is too short.
std::string cell_text(const Table& table, std::size_t row, std::size_t column);
bool is_share(const Table& table, std::size_t column);
/// Whether the column is of numbers, and so is set flush right.
bool is_numeric(const Table& table, std::size_t column);

/// Without control characters, which could steer a terminal.
std::string printable(std::string_view text);
/// The count of characters, and the first few of them.
std::size_t width_of(std::string_view text);
std::string shortened(std::string_view text, std::size_t width);

/// A design has a best point too, but is else the estimate at that point.
bool is_design(const Result& result);
inline bool is_optimisation(const Result& result) { return result.best_value && !is_design(result); }

std::string answer_sentence(const Result& result);
/// The text of a fact without a label, such as "meaning", "assumptions" or "requirement"; or nothing.
std::string note_of(const Result& result, const std::string& key);
std::string verdict_sentence(const Result& result);
/// The method, the work, and the gain over plain simulation.
std::string effort_sentence(const Result& result);
/// The weight diagnostics and the audit.
std::vector<std::string> evidence_sentences(const Result& result);
/// In a sweep each begins with its value.
std::vector<std::string> warnings_of(const Stored& stored);
std::string best_text(const BestEntry& entry);
/// All of the best solution, with its names.
std::string best_text(const Result& result, std::string_view sign = ": ");

}  // namespace rarely
