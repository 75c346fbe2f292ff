#include "study/study.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "input/kept_files.hpp"
#include "rarely/error.hpp"
#include "rarely/text.hpp"
#include "study/design/design.hpp"
#include "study/requirement.hpp"
#include "study/settings.hpp"

namespace rarely {
namespace {

using Kind = Node::Data::Kind;

constexpr std::size_t max_sweep_values = 1000;

Node section(const Tree& root, const std::string& key) {
    if (const auto found = Node(root).find(key)) return *found;
    return Node(std::make_shared<Node::Data>(
        Node::Data{.kind = Kind::map, .source = root->source, .key = key, .parent = root}));
}

/// What the cases of a study, and the designs of a case, are all read with.
struct Reading {
    StudyRequest request;
    Registry registry;
    KeptFiles files = {};
};

Scenario scenario_of(const Tree& root, const StudyRequest& request) {
    const Node top(root);
    Scenario scenario{top.at("model"),
                      section(root, "estimate"),
                      section(root, "optimize"),
                      top.find("estimate").has_value(),
                      top.find("optimize").has_value(),
                      root->source->folder,
                      request.allow_commands};
    if (scenario.optimizing && scenario.estimating)
        scenario.optimize.fail("a scenario has either 'estimate' or 'optimize', not both");
    read_time_unit(section(root, "report"), scenario);
    return scenario;
}

std::string type_of(const Node& model, const Registry& registry) {
    std::vector<std::string> types;
    for (const auto& [type, reader] : registry.types()) types.push_back(type);
    for (const Tree& child : Node::Data::of(model)->children) {
        if (registry.types().contains(child->text) && !model.find("type"))
            Node(child).fail("unknown key " + excerpt(child->key) + "; did you mean 'type'?");
    }
    return model.at("type").keyword(types);
}

/// Reads a tree, and refuses the keys in it that were not asked for.
template <class Read>
auto read_whole(const Tree& tree, const Read& read) {
    decltype(read()) outcome;
    try {
        outcome = read();
    } catch (const InputError&) {
        reject_unexpected_keys(tree);
        throw;
    }
    reject_unknown_keys(tree);
    return outcome;
}

Job read_model(const Tree& root, Reading& reading) {
    const KeptFiles::Scope scope(reading.files);
    std::optional<Requirement> requirement;
    Job job = read_whole(root, [&] {
        requirement = read_requirement(section(root, "report"));
        const Scenario scenario = scenario_of(root, reading.request);
        return reading.registry.types().at(type_of(scenario.model, reading.registry)).read(scenario);
    });
    // A job may keep a Node, which needs its ancestors to name its key.
    job.run = [root, requirement, warnings = *root->source->warnings, run = std::move(job.run)](Run& on) {
        Result result = run(on);
        if (requirement) compare(*requirement, result);
        result.warnings.insert(result.warnings.end(), warnings.begin(), warnings.end());
        return result;
    };
    return job;
}

/// A copy to change and read. `warnings` are those that the scenario had before any such copy was read.
Tree copy_without(const Tree& root, const std::string& key, const std::vector<std::string>& warnings) {
    *root->source->warnings = warnings;
    Tree scenario = copy_tree(root);
    remove_key(scenario, key);
    return scenario;
}

Job read_design(const Tree& root, const Node& design, const std::shared_ptr<Reading>& reading) {
    if (const auto optimize = Node(root).find("optimize"))
        optimize->fail("a scenario has either 'design' or 'optimize', not both");
    const DesignProblem problem =
        read_whole(Node::Data::of(design), [&] { return read_design_problem(design, reading->request.formulas); });
    const ModelAt model_at = [=, warnings = *root->source->warnings](const Design& at, std::optional<double> error) {
        const Tree scenario = copy_without(root, "design", warnings);
        for (std::size_t i = 0; i < at.size(); ++i) {
            for (const Node& key : problem.variables[i].keys)
                assign_number(scenario, key.text(), problem.variables[i].value_at(at[i]), key);
        }
        if (error) {
            for (const char* key : {"method", "samples"}) remove_key(child_of(scenario, "estimate"), key);
            assign_number(scenario, "estimate.relative_error", *error, design);
        } else if (!child_of(scenario, "estimate")) {
            // So that a model which only optimises says so.
            adopt(scenario, Node::Data::of(section(scenario, "estimate")));
        }
        return read_model(scenario, *reading);
    };
    if (!child_of(root, "model")) reject_unexpected_keys(root);
    // The model knows its methods, and warns of keys that have no effect on one.
    const Tree plain = copy_tree(root);
    remove_key(child_of(plain, "estimate"), "method");
    return design_job(problem, model_at, read_estimate_options(scenario_of(plain, reading->request)));
}

/// Also fills in the parts of the study that all its cases share.
StudyCase read_case(const Tree& root, const std::shared_ptr<Reading>& reading, Study& study) {
    std::erase_if(root->children, holds_anchors);
    const Node top(root);
    top.expect_keys(top_keys);
    const auto name = top.find("name");
    study.name = name ? name->text() : mended_utf8(reading->request.file.stem().string());
    study.seed = top.at("seed").count(0, ~std::uint64_t{0});
    const auto design = top.find("design");
    Job job = design ? read_design(root, *design, reading) : read_model(root, *reading);
    study.model_type = type_of(top.at("model"), reading->registry);
    return {std::move(job), {}, to_json(root), study.seed, *root->source->warnings};
}

Tree scenario_at(const Tree& root, const std::string& key, const Tree& value,
                 const std::vector<std::string>& warnings) {
    Tree scenario = copy_without(root, "sweep", warnings);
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

void read_sweep(const Tree& root, const Tree& sweep, const std::shared_ptr<Reading>& reading, Study& study) {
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
        StudyCase& next = study.cases.emplace_back(read_case(scenario, reading, study));
        next.sweep_value = values[i].is_number() ? Cell(values[i].number())
                                                 : Cell(value->kind == Kind::scalar ? value->text : to_json(value));
        // A thousand models may not fit in memory together, so each is checked now and read again in its turn.
        next.job.run = [root, path = key, value, warnings, reading](Run& run) {
            Study unused;
            return read_case(scenario_at(root, path, value, warnings), reading, unused).job.run(run);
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
    const bool is_on_disk = !request.texts.contains(request.file);
    const auto source = std::make_shared<Source>(Source{request.file.string(), is_on_disk, request.file.parent_path()});
    const Tree root = parse_yaml(is_on_disk ? read_text(request.file) : request.texts.at(request.file), source);
    if (root->kind != Kind::map)
        throw InputError(
            source->name, root->line,
            "a scenario is a map with a 'model' key; 'rarely init formula' prints one" + colon_hint(root->text));
    for (const std::string& setting : request.settings) apply_setting(root, setting);
    if (request.seed || !child_of(root, "seed")) apply_setting(root, "seed=" + request.seed.value_or("1"));

    Study study;
    const auto reading = std::make_shared<Reading>(Reading{request, registry, {request.texts}});
    if (const Tree sweep = child_of(root, "sweep")) {
        read_sweep(root, sweep, reading, study);
    } else {
        study.cases.push_back(read_case(root, reading, study));
        study.scenario_json = study.cases.back().scenario_json;
    }
    list_keys(root, "", 2, study.keys);
    std::set<std::filesystem::path> seen;
    std::copy_if(source->files->begin(), source->files->end(), std::back_inserter(study.files),
                 [&](const std::filesystem::path& file) { return seen.insert(file).second; });
    return study;
}

}  // namespace rarely
