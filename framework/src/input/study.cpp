#include "input/study.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "input/tree.hpp"
#include "rarely/error.hpp"
#include "rarely/text.hpp"

namespace rarely {
namespace {

using Kind = Node::Data::Kind;

constexpr std::size_t max_sweep_values = 1000;
constexpr std::size_t max_path_steps = 32;

const std::vector<std::string> top_keys{"name", "seed", "sweep", "model", "estimate", "optimize"};

bool is_top_key(const std::string& key) { return std::count(top_keys.begin(), top_keys.end(), lower_case(key)) > 0; }

/// A top-level key may exist only to hold anchors. As in Compose files, "x-" marks one that is not used yet.
bool holds_anchors(const Tree& child) {
    return !is_top_key(child->key) && (child->aliased || child->key.starts_with("x-"));
}

/// "machines[2].rate" and "machines.2.rate" both give machines, 2, rate.
std::vector<std::string> steps_of(const std::string& path) {
    std::vector<std::string> steps(1);
    for (const char letter : path) {
        if (letter == '.' || letter == '[') {
            steps.emplace_back();
        } else if (letter != ']') {
            steps.back() += letter;
        }
    }
    return steps;
}

/// Puts the value at the path, adding maps on the way. An empty value removes the key.
void assign(const Tree& root, const std::string& path, const Tree& value) {
    std::vector<std::string> steps = steps_of(path);
    // A sweep's own key is a path, dots and all.
    if (steps.size() > 2 && lower_case(steps[0]) == "sweep") steps = {steps[0], path.substr(steps[0].size() + 1)};
    const auto refuse = [&](const std::string& cause) {
        throw InputError(value->source->name, value->source->has_lines ? value->line : 0, cause);
    };
    if (steps.size() > max_path_steps || std::count(steps.begin(), steps.end(), "") > 0)
        refuse(excerpt(path) + " is not a path such as estimate.method");
    if (const Tree top = child_of(root, steps[0]); top && holds_anchors(top)) {
        Node(top).warn("changing " + excerpt(path) +
                       " has no effect, since aliases are copied first; change the key where it is used");
    } else if (!is_top_key(steps[0]) && !steps[0].starts_with("x-") && value->kind != Kind::empty) {
        const std::string hint = suggestion(steps[0], top_keys);
        refuse("unknown key " + excerpt(steps[0]) +
               (hint.empty() ? "; give the whole path, as in model." + path : hint));
    }
    Tree parent;
    Tree node = root;
    for (const std::string& step : steps) {
        parent = node;
        if (parent->kind == Kind::scalar)
            refuse(fmt::format("'{}' is a single value, so it has no '{}'", parent->key, step));
        if (parent->kind == Kind::list) {
            const double index = parse_number(step).value_or(0);
            if (index < 1 || index > static_cast<double>(parent->children.size()) || index != std::floor(index)) {
                refuse(fmt::format("the list has items 1 to {}, and no '{}'", parent->children.size(), step));
            }
            node = parent->children[static_cast<std::size_t>(index) - 1];
        } else if (node = child_of(parent, step); !node) {
            parent->kind = Kind::map;
            node = std::make_shared<Node::Data>(
                Node::Data{.source = value->source, .line = value->line, .key = step, .implied = true});
            adopt(parent, node);
        }
    }
    const auto place = std::find(parent->children.begin(), parent->children.end(), node);
    if (value->kind == Kind::empty) {
        parent->children.erase(place);
    } else {
        value->key = node->key;
        value->parent = parent;
        *place = value;
    }
}

void apply_setting(const Tree& root, const std::string& setting) {
    const auto source = std::make_shared<Source>(*root->source);
    source->name = "--set " + setting;
    source->has_lines = false;
    const std::size_t equals = setting.find('=');
    if (equals == std::string::npos) throw InputError(source->name, 0, "expected KEY.PATH=VALUE");
    assign(root, std::string(trim(setting.substr(0, equals))),
           parse_yaml(decode_text(setting.substr(equals + 1), source->name), source));
}

Node section(const Tree& root, const std::string& key) {
    if (const auto found = Node(root).find(key)) return *found;
    return Node(std::make_shared<Node::Data>(
        Node::Data{.kind = Kind::map, .source = root->source, .key = key, .parent = root}));
}

/// Also fills in the parts of the study that all its cases share.
Job read_model(const Tree& root, const StudyRequest& request, const Registry& registry, Study& study) {
    const Node top(root);
    const auto name = top.find("name");
    study.name = name ? name->text() : mended_utf8(request.file.stem().string());
    study.seed = top.at("seed").count(0, ~std::uint64_t{0});
    top.find("sweep");
    const Scenario scenario{top.at("model"),
                            section(root, "estimate"),
                            section(root, "optimize"),
                            top.find("estimate").has_value(),
                            top.find("optimize").has_value(),
                            root->source->folder,
                            request.allow_commands};
    if (scenario.optimizing && scenario.estimating)
        scenario.optimize.fail("a scenario has either 'estimate' or 'optimize', not both");
    std::vector<std::string> types;
    for (const auto& [type, reader] : registry.types()) types.push_back(type);
    for (const Tree& child : Node::Data::of(scenario.model)->children) {
        if (registry.types().contains(child->text) && !scenario.model.find("type"))
            Node(child).fail("unknown key " + excerpt(child->key) + "; did you mean 'type'?");
    }
    study.model_type = scenario.model.at("type").keyword(types);
    return registry.types().at(study.model_type).read(scenario);
}

StudyCase read_case(const Tree& root, const StudyRequest& request, const Registry& registry, Study& study) {
    std::erase_if(root->children, holds_anchors);
    Node(root).expect_keys(top_keys);
    Job job;
    try {
        job = read_model(root, request, registry, study);
    } catch (const InputError&) {
        reject_unexpected_keys(root);
        throw;
    }
    reject_unknown_keys(root);
    const std::vector<std::string> warnings = *root->source->warnings;
    // A job may keep a Node, which needs its ancestors to name its key.
    job.run = [root, warnings, run = std::move(job.run)](Run& on) {
        Result result = run(on);
        result.warnings.insert(result.warnings.end(), warnings.begin(), warnings.end());
        return result;
    };
    return {std::move(job), {}, to_json(root), study.seed, warnings};
}

/// `warnings` are those that the scenario had before any case was read.
Tree scenario_at(const Tree& root, const std::string& key, const Tree& value,
                 const std::vector<std::string>& warnings) {
    *root->source->warnings = warnings;
    Tree scenario = copy_tree(root);
    std::erase(scenario->children, child_of(scenario, "sweep"));
    assign(scenario, key, copy_tree(value));
    return scenario;
}

void list_keys(const Tree& map, const std::string& prefix, std::size_t depth, std::vector<StudyKey>& keys) {
    for (const Tree& child : map->children) {
        if (child->kind == Kind::map && depth > 1) {
            list_keys(child, prefix + lower_case(child->key) + ".", depth - 1, keys);
        } else {
            keys.push_back({prefix + lower_case(child->key), to_json(child)});
        }
    }
}

void read_sweep(const Tree& root, const Tree& sweep, const StudyRequest& request,
                const std::shared_ptr<const Registry>& registry, Study& study) {
    const auto entries = Node(sweep).entries();
    if (entries.size() != 1) Node(sweep).fail("a sweep has one key, such as model.link_failure, with a list of values");
    const auto& [key, list] = entries.front();
    const std::vector<Node> values = list.items();
    if (values.empty() || values.size() > max_sweep_values)
        list.fail(fmt::format("a sweep takes 1 to {} values", max_sweep_values));
    if (lower_case(steps_of(key).front()) == "sweep") list.fail("a sweep cannot change itself");
    study.sweep_key = key;
    const std::vector<std::string> warnings = *root->source->warnings;
    for (std::size_t i = 0; i < values.size(); ++i) {
        const Tree& value = sweep->children.front()->children[i];
        const Tree scenario = scenario_at(root, key, value, warnings);
        StudyCase& next = study.cases.emplace_back(read_case(scenario, request, *registry, study));
        next.sweep_value = values[i].is_number() ? Cell(values[i].number())
                                                 : Cell(value->kind == Kind::scalar ? value->text : to_json(value));
        // A thousand models may not fit in memory together, so each is checked now and read again in its turn.
        next.job.run = [root, path = key, value, warnings, request, registry](Run& run) {
            Study unused;
            return read_case(scenario_at(root, path, value, warnings), request, *registry, unused).job.run(run);
        };
        if (i + 1 < values.size()) continue;
        adopt(scenario, sweep);
        study.scenario_json = to_json(scenario);
    }
}

}  // namespace

void Registry::add(const std::string& name, ModelType type) {
    for (const auto& [taken, unused] : types_) {
        if (lower_case(taken) == lower_case(name)) throw InputError("the model type '" + name + "' is already taken");
    }
    types_.emplace(name, std::move(type));
}

Study read_study(const StudyRequest& request, const Registry& registry) {
    const auto source =
        std::make_shared<Source>(Source{.name = request.file.string(), .folder = request.file.parent_path()});
    const Tree root = parse_yaml(read_text(request.file), source);
    if (root->kind != Kind::map)
        throw InputError(
            source->name, root->line,
            "a scenario is a map with a 'model' key; 'rarely init formula' prints one" + colon_hint(root->text));
    for (const std::string& setting : request.settings) apply_setting(root, setting);
    if (request.seed || !child_of(root, "seed")) apply_setting(root, "seed=" + request.seed.value_or("1"));

    Study study;
    if (const Tree sweep = child_of(root, "sweep")) {
        read_sweep(root, sweep, request, std::make_shared<Registry>(registry), study);
    } else {
        study.cases.push_back(read_case(root, request, registry, study));
        study.scenario_json = study.cases.back().scenario_json;
    }
    list_keys(root, "", 2, study.keys);
    std::set<std::filesystem::path> seen;
    std::copy_if(source->files->begin(), source->files->end(), std::back_inserter(study.files),
                 [&](const std::filesystem::path& file) { return seen.insert(file).second; });
    return study;
}

}  // namespace rarely
