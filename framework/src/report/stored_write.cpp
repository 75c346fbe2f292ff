#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "report/stored_fields.hpp"

namespace rarely {
namespace {

using Json = nlohmann::ordered_json;

/// Adds fields to one object.
class Writer {
public:
    Json object = Json::object();

    template <class T>
    void operator()(const char* key, const T& value) {
        object[key] = write(value);
    }

    template <class T>
    void operator()(const char* key, const std::optional<T>& value) {
        if (value) object[key] = write(*value);
    }

    template <class T>
    static Json write(const T& value) {
        if constexpr (std::is_same_v<T, double>) {
            // JSON has no NaN and no infinity, and a count should look like one.
            if (std::isnan(value)) return nullptr;
            if (std::abs(value) < 0x1p53 && value == std::floor(value)) return static_cast<std::int64_t>(value);
            return std::clamp(value, std::numeric_limits<double>::lowest(), std::numeric_limits<double>::max());
        } else if constexpr (std::is_integral_v<T> || std::is_same_v<T, std::string>) {
            return value;
        } else if constexpr (std::is_same_v<T, Interval>) {
            return Json::array({write(value.low), write(value.high)});
        } else if constexpr (requires { value.index(); }) {
            return std::visit([](const auto& held) { return write(held); }, value);
        } else if constexpr (requires { value.begin(); }) {
            Json list = Json::array();
            for (const auto& item : value) list.push_back(write(item));
            return list;
        } else {
            Writer writer;
            fields(value, writer);
            return std::move(writer.object);
        }
    }
};

Writer heading(const Stored& stored, std::uint64_t seed) {
    Writer field;
    field("format", result_format);
    field("version", stored.version);
    field("name", stored.name);
    field("model", stored.model_type);
    field("seed", seed);
    field("date", stored.date);
    field("files", stored.files);
    return field;
}

Json run_json(const Stored& stored, const StoredRun& run) {
    Writer field = heading(stored, run.seed);
    if (stored.is_sweep()) field("value", run.sweep_value);
    answer_fields(run.result, field);
    if (run.result.interval) field("relative_error", relative_error_of(run.result).value_or(NAN));
    if (run.result.best_value) field.object["best"] = Json::object();
    for (const auto& [name, entry] : run.result.best) field.object["best"][name] = Writer::write(entry);
    field("description", run.description);
    detail_fields(run.result, field);
    field.object["scenario"] = Json::parse(run.scenario_json);
    return std::move(field.object);
}

Json sweep_json(const Stored& stored) {
    Writer field = heading(stored, stored.runs.front().seed);
    Result all;
    Json runs = Json::array();
    for (const StoredRun& run : stored.runs) {
        all.trusted = all.trusted && run.result.trusted;
        all.target_met = all.target_met && run.result.target_met;
        all.warnings.insert(all.warnings.end(), run.result.warnings.begin(), run.result.warnings.end());
        all.evaluations += run.result.evaluations;
        all.seconds += run.result.seconds;
        runs.push_back(run_json(stored, run));
    }
    field("sweep", stored.sweep_key);
    field("complete", stored.complete);
    field("trusted", all.trusted);
    field("target_met", all.target_met && stored.complete);
    field("warnings", all.warnings);
    field("evaluations", all.evaluations);
    field("seconds", all.seconds);
    field.object["runs"] = std::move(runs);
    field.object["scenario"] = Json::parse(stored.scenario_json);
    return std::move(field.object);
}

/// A line for each key near the top, and for each item of a list of objects or lists; the rest is compact.
void print(const Json& json, std::size_t depth, std::string& text) {
    const auto compact = [](const Json& value) { return value.dump(-1, ' ', false, Json::error_handler_t::replace); };
    const auto holds_more = [](const Json& value) { return value.is_structured() && !value.empty(); };
    const auto is_deep = [&](const Json& value) {
        return holds_more(value) && std::any_of(value.begin(), value.end(), holds_more);
    };
    const bool spread = json.is_array()
                            ? is_deep(json)
                            : json.is_object() && (depth == 0 || std::any_of(json.begin(), json.end(), is_deep));
    if (!spread) {
        text += compact(json);
        return;
    }
    text += json.is_array() ? '[' : '{';
    for (auto item = json.begin(); item != json.end(); ++item) {
        text += (item == json.begin() ? "\n" : ",\n") + std::string(2 * depth + 2, ' ') +
                (json.is_object() ? compact(item.key()) + ": " : "");
        print(*item, depth + 1, text);
    }
    text += '\n' + std::string(2 * depth, ' ') + (json.is_array() ? ']' : '}');
}

}  // namespace

std::string to_json(const Stored& stored) {
    std::string text;
    print(stored.is_sweep() ? sweep_json(stored) : run_json(stored, stored.runs.front()), 0, text);
    return text + '\n';
}

}  // namespace rarely
