#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "rarely/error.hpp"
#include "report/stored_fields.hpp"

namespace rarely {
namespace {

using Json = nlohmann::ordered_json;

constexpr int max_depth = 80;
constexpr std::size_t max_values = 12'000'000;

[[noreturn]] void damaged(const std::string& cause) {
    throw InputError("this is not a result of rarely, or it is damaged: " + cause);
}

/// Takes fields from one object.
class Reader {
public:
    explicit Reader(const Json& object) : object_(object) {
        if (!object.is_object()) damaged("an object was expected");
    }

    template <class T>
    void operator()(const char* key, T& value) const {
        read(at(key), key, value);
    }

    template <class T>
    void operator()(const char* key, std::optional<T>& value) const {
        if (object_.contains(key)) read(at(key), key, value.emplace());
    }

    const Json& at(const char* key) const {
        if (!object_.contains(key)) damaged(fmt::format("the key '{}' is missing", key));
        return object_[key];
    }

    template <class T>
    static void read(const Json& json, const char* key, T& value) {
        const auto require = [&](bool holds) {
            if (!holds) damaged(fmt::format("'{}' holds the wrong kind of value", key));
        };
        if constexpr (std::is_same_v<T, double>) {
            require(json.is_number() || json.is_null());
            value = json.is_null() ? NAN : json.get<double>();
        } else if constexpr (std::is_integral_v<T> || std::is_same_v<T, std::string>) {
            require(std::is_same_v<T, bool> ? json.is_boolean()
                    : std::is_integral_v<T> ? json.is_number_unsigned()
                                            : json.is_string());
            value = json.get<T>();
        } else if constexpr (std::is_same_v<T, Interval>) {
            require(json.is_array() && json.size() == 2 && json[0].is_number() && json[1].is_number());
            value = {json[0].get<double>(), json[1].get<double>()};
        } else if constexpr (requires { value.index(); }) {
            const bool first = std::is_same_v<T, Cell> ? json.is_string() : !json.is_array();
            first ? read(json, key, value.template emplace<0>()) : read(json, key, value.template emplace<1>());
        } else if constexpr (requires { value.begin(); }) {
            require(json.is_array());
            for (const Json& item : json) read(item, key, value.emplace_back());
        } else {
            require(json.is_object());
            fields(value, Reader(json));
        }
    }

private:
    const Json& object_;
};

StoredRun read_run(const Json& json, bool in_sweep) {
    const Reader field(json);
    StoredRun run;
    answer_fields(run.result, field);
    detail_fields(run.result, field);
    if (!std::isfinite(value_of(run.result).value_or(NAN))) damaged("it has neither an estimate nor a best_value");
    if (run.result.estimate && !run.result.interval) damaged("the estimate has no interval");
    if (run.result.best_value) {
        if (!field.at("best").is_object()) damaged("'best' is not an object");
        for (const auto& entry : field.at("best").items())
            Reader::read(entry.value(), "best", run.result.best.emplace_back(entry.key(), Cell()).second);
    }
    field("description", run.description);
    field("seed", run.seed);
    if (in_sweep) field("value", run.sweep_value);
    run.scenario_json = field.at("scenario").dump();
    return run;
}

Stored read_stored(const Json& json) {
    const Reader field(json);
    std::uint64_t format = 0;
    field("format", format);
    if (format > result_format) {
        throw InputError(
            fmt::format("this result has format {}, and this rarely reads up to format {}; it needs a newer rarely",
                        format, result_format));
    }
    if (format == 0) damaged("there is no format 0");
    Stored stored;
    field("version", stored.version);
    field("name", stored.name);
    field("model", stored.model_type);
    field("date", stored.date);
    field("files", stored.files);
    stored.scenario_json = field.at("scenario").dump();
    if (!json.contains("runs")) {
        stored.runs.push_back(read_run(json, false));
        return stored;
    }
    field("sweep", stored.sweep_key);
    field("complete", stored.complete);
    if (!json["runs"].is_array() || json["runs"].empty() || !stored.is_sweep())
        damaged("the sweep has no key or no runs");
    for (const Json& run : json["runs"]) stored.runs.push_back(read_run(run, true));
    return stored;
}

/// Refuses what would exhaust the stack or the memory, before any of it is built.
void check_size(std::string_view text) {
    int depth = 0;
    std::size_t values = 0;
    bool quoted = false;
    for (std::size_t i = 0; i < text.size(); ++i) {
        if (text[i] == '"') quoted = !quoted;
        if (quoted && text[i] == '\\') ++i;
        if (quoted) continue;
        depth += text[i] == '[' || text[i] == '{' ? 1 : text[i] == ']' || text[i] == '}' ? -1 : 0;
        values += text[i] == ',' || text[i] == '[' || text[i] == '{' ? 1 : 0;
        if (depth > max_depth || values > max_values)
            damaged("it is nested more than 80 deep, or holds more than 12 million values");
    }
}

}  // namespace

Stored stored_from_json(std::string_view text, const std::string& name) {
    try {
        check_size(text);
        return read_stored(Json::parse(text));
    } catch (const Json::parse_error& error) {
        const auto before = text.substr(0, error.byte > 0 ? error.byte - 1 : 0);
        throw InputError(name, 1 + std::count(before.begin(), before.end(), '\n'),
                         "this is not valid JSON, so it is damaged or not a result of rarely");
    } catch (const Json::exception&) {
        throw InputError(name, 0, "this result is damaged: a number in it is out of range");
    } catch (const InputError& error) {
        throw InputError(name, 0, error.what());
    }
}

}  // namespace rarely
