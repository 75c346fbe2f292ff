#include "report/wording.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace rarely {
namespace {

bool starts_character(char byte) { return (byte & 0xC0) != 0x80; }

/// Enough digits to tell the interval's ends apart.
int digits_for(const Result& result) {
    const double error = relative_error_of(result).value_or(1);
    return error > 0 ? static_cast<int>(std::clamp(1.3 - std::log10(error), 3.0, 10.0)) : 7;
}

/// An audit's own figure is often ten times out, so it is shown only as the ground of an objection.
std::string audit_sentence(const Audit& audit) {
    const std::string start = fmt::format("The audit by {} {}", audit.route, audit.passed ? "passed" : "failed");
    if (audit.unseen_share > 0) {
        return fmt::format(
            "{}: of the {} failures that it found by itself, those that the final stage hardly samples are worth about "
            "{} of the estimate.",
            start, number(audit.points), percent(audit.unseen_share));
    }
    if (!audit.passed) return start + "; the warning at the top says why.";
    return start + (audit.points > 0 ? fmt::format(": the final stage covers the {} failures that it found by itself.",
                                                   number(audit.points))
                                     : ": it found no sign of failures that the estimate leaves out.");
}

}  // namespace

std::string number(double value, int digits) {
    if (std::isnan(value)) return "";
    if (std::abs(value) > 1e307) return value > 0 ? "infinity" : "-infinity";
    if ((value == std::floor(value) && std::abs(value) < (digits < 4 ? 1e6 : 1e10)) ||
        (std::abs(value) >= std::pow(10, digits) && std::abs(value) < 1e6)) {
        std::string text = fmt::format("{:.0f}", std::abs(value));
        for (std::size_t end = text.size(); end > 3 && text.size() > 4; end -= 3) text.insert(end - 3, ",");
        return (value < 0 ? "-" : "") + text;
    }
    std::string text =
        std::abs(value) < 1e-3 ? fmt::format("{:.{}e}", value, digits - 1) : fmt::format("{:.{}g}", value, digits);
    const std::size_t mark = text.find('e');
    if (mark == std::string::npos) return text;
    std::string mantissa = text.substr(0, mark);
    while (mantissa.find('.') != std::string::npos && (mantissa.back() == '0' || mantissa.back() == '.'))
        mantissa.pop_back();
    return mantissa + "e" + std::to_string(std::stoi(text.substr(mark + 1)));
}

std::string rough(double value) {
    const double unit = std::pow(10, std::max(std::floor(std::log10(std::max(value, 1.0))) - 1, 0.0));
    return number(std::round(value / unit) * unit, 2);
}

std::string percent(double share) {
    return std::isnan(share) ? "" : number(100 * share, std::abs(share) < 0.01 ? 2 : 3) + "%";
}

std::string duration(double seconds) {
    if (seconds < 1) return number(1000 * seconds, 2) + " ms";
    if (seconds < 120) return number(seconds, 3) + " s";
    return seconds < 7200 ? number(seconds / 60, 3) + " min" : number(seconds / 3600, 3) + " h";
}

std::string cell_text(const Cell& cell) { return cell.index() == 0 ? std::get<0>(cell) : number(std::get<1>(cell), 4); }

bool is_share(const Table& table, std::size_t column) {
    return std::count(table.share_columns.begin(), table.share_columns.end(), column) > 0;
}

bool is_numeric(const Table& table, std::size_t column) {
    return !table.rows.empty() && column < table.rows[0].size() && table.rows[0][column].index() == 1;
}

std::string cell_text(const Table& table, std::size_t row, std::size_t column) {
    if (column >= table.rows[row].size()) return "";
    const Cell& cell = table.rows[row][column];
    if (cell.index() == 0 || !is_share(table, column)) return cell_text(cell);
    return std::get<1>(cell) > 0 && std::get<1>(cell) < 1e-4 ? "<0.01%" : percent(std::get<1>(cell));
}

std::string printable(std::string_view text) {
    std::string clean(text);
    std::replace_if(
        clean.begin(), clean.end(), [](unsigned char byte) { return (byte < ' ' && byte != '\n') || byte == 127; },
        ' ');
    return clean;
}

std::size_t width_of(std::string_view text) {
    return static_cast<std::size_t>(std::count_if(text.begin(), text.end(), starts_character));
}

std::string shortened(std::string_view text, std::size_t width) {
    if (width_of(text) <= width) return std::string(text);
    std::size_t end = 0;
    for (std::size_t seen = 0; (seen += starts_character(text[end]) ? 1 : 0) < width;) ++end;
    return std::string(text.substr(0, end)) + "…";
}

bool is_design(const Result& result) {
    return result.best_value && std::ranges::count(result.tables, "designs", &Table::key) > 0;
}

std::string answer_sentence(const Result& result) {
    const int digits = digits_for(result);
    const std::string subject =
        (is_design(result) ? "With " + shortened(best_text(result, " = "), 200) + ", the " : "The ") +
        (result.quantity.empty() ? "answer" : shortened(result.quantity, 240));
    if (result.estimate && !result.exact && !result.diagnostics && *result.estimate == 0)
        return subject + " could not be estimated.";
    const std::string found = result.estimate && result.best_value && !is_design(result)
                                  ? number(*result.best_value, 7) + ", which gives "
                                  : "";
    const std::string start = subject + " is " + found + number(value_of(result).value_or(NAN), digits);
    if (result.exact) return start + ", by exact calculation.";
    if (!result.interval) return start + ".";
    return fmt::format("{} ({}% confidence interval {} to {}).", start, number(100 * result.confidence, 6),
                       number(result.interval->low, digits), number(result.interval->high, digits));
}

std::string note_of(const Result& result, const std::string& key) {
    const auto fact = std::ranges::find(result.facts, key, &Fact::key);
    return fact != result.facts.end() && fact->label.empty() ? cell_text(fact->value) : "";
}

std::string verdict_sentence(const Result& result) {
    const std::string reason = result.stop_reason.empty() ? "" : ": " + result.stop_reason;
    if (!result.trusted) return "Not trusted: the run's own checks doubt this result.";
    if (!result.target_met) return "Trusted, but short of its target" + reason + ".";
    if (is_optimisation(result)) return "The search ended by itself" + reason + ".";
    return result.exact ? "Trusted: there is no sampling error."
                        : "Trusted: the run's own checks found nothing against this interval.";
}

std::string effort_sentence(const Result& result) {
    if (result.exact) return fmt::format("Method {}, in {}.", result.method, duration(result.seconds));
    std::string text = fmt::format("Method {}: {} evaluations in {}", result.method, number(result.evaluations),
                                   duration(result.seconds));
    if (result.interval && relative_error_of(result)) text += ", relative error " + percent(*relative_error_of(result));
    if (!result.plain_samples || !result.trusted) return text + ".";
    text +=
        fmt::format(". Plain simulation would need {} samples for the same precision", rough(*result.plain_samples));
    const double gain = *result.plain_samples / std::max(result.evaluations, 1.0);
    return text + (gain >= 2 ? fmt::format(", {} times as many.", rough(gain)) : ".");
}

std::vector<std::string> evidence_sentences(const Result& result) {
    std::vector<std::string> sentences;
    if (const auto& found = result.diagnostics) {
        sentences.push_back(fmt::format(
            "Of {} final samples, {} added to the estimate. Allowing for their unequal weights they count as about {}, "
            "and the largest carries {} of the total.",
            number(found->samples), number(found->hits), rough(found->effective_samples),
            percent(found->largest_share)));
        if (found->tail_index) {
            sentences.push_back(
                fmt::format("The largest weights have a Pareto tail index of {:.2f}. {}", *found->tail_index,
                            *found->tail_index < 0.5
                                ? "Below 0.5 their variance is finite, so the stated error is itself well measured."
                                : "Above 0.5 the stated error is less sure, and the audit matters more."));
        }
    }
    for (const Audit& audit : result.audits) sentences.push_back(audit_sentence(audit));
    return sentences;
}

std::vector<std::string> warnings_of(const Stored& stored) {
    std::vector<std::string> warnings;
    std::map<std::string, std::size_t> counts;
    for (const StoredRun& run : stored.runs) {
        for (const std::string& warning : run.result.warnings) ++counts[warning];
    }
    for (const StoredRun& run : stored.runs) {
        const std::string place =
            stored.is_sweep() ? fmt::format("At {} = {}: ", stored.sweep_key, cell_text(run.sweep_value)) : "";
        for (const std::string& warning : run.result.warnings) {
            const bool of_every_run = stored.runs.size() > 1 && counts[warning] == stored.runs.size();
            if (!of_every_run || &run == &stored.runs.front())
                warnings.push_back((of_every_run ? "" : place) + warning);
        }
    }
    const auto like_first = [&](const StoredRun& run) {
        return run.result.estimate && run.result.estimate == stored.runs[0].result.estimate;
    };
    if (stored.runs.size() > 1 && std::all_of(stored.runs.begin(), stored.runs.end(), like_first))
        warnings.push_back(
            fmt::format("Every value of {} gives the very same answer, so it has no effect here.", stored.sweep_key));
    if (!stored.complete) warnings.emplace_back("The sweep was interrupted before its last value.");
    return warnings;
}

std::string best_text(const BestEntry& entry) {
    const auto precise = [](const Cell& cell) {
        return cell.index() == 0 ? std::get<0>(cell) : fmt::format("{:.7g}", std::get<1>(cell));
    };
    if (entry.index() == 0) return precise(std::get<0>(entry));
    std::string text;
    for (const Cell& cell : std::get<1>(entry))
        text += (text.empty() ? "" : cell.index() == 0 ? ", " : " ") + precise(cell);
    return text;
}

std::string best_text(const Result& result, std::string_view sign) {
    std::string text;
    for (const auto& [name, entry] : result.best)
        text += (text.empty() ? "" : ", ") + name + std::string(sign) + best_text(entry);
    return text;
}

}  // namespace rarely
