#include "report/scenario_text.hpp"

#include <nlohmann/json.hpp>

namespace rarely {
namespace {

using Json = nlohmann::ordered_json;

std::string key_text(const std::string& key) {
    const bool plain =
        !key.empty() && key != "null" && key.find_first_not_of("abcdefghijklmnopqrstuvwxyz_") == key.npos;
    return (plain ? key : Json(key).dump()) + ": ";
}

std::string on_one_line(const Json& value) {
    if (!value.is_structured()) return value.dump();
    std::string text;
    for (const auto& item : value.items())
        text +=
            (text.empty() ? "" : ", ") + (value.is_object() ? key_text(item.key()) : "") + on_one_line(item.value());
    return value.is_object() ? '{' + text + '}' : '[' + text + ']';
}

}  // namespace

std::string as_yaml(const std::string& scenario_json) {
    const Json scenario = Json::parse(scenario_json);
    std::string text;
    for (const auto& section : scenario.items()) {
        text += (text.empty() ? "" : "\n") + key_text(section.key());
        if (!section.value().is_object() || section.value().empty()) {
            text += on_one_line(section.value());
            continue;
        }
        text.pop_back();
        for (const auto& entry : section.value().items())
            text += "\n  " + key_text(entry.key()) + on_one_line(entry.value());
    }
    return text;
}

}  // namespace rarely
