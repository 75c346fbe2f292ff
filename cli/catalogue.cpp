#include "catalogue.hpp"

#include <dlfcn.h>
#include <fmt/core.h>

#include "built_in.hpp"
#include "formula/expression.hpp"
#include "rarely/error.hpp"

namespace rarely::cli {
namespace {

void load_plugin(const std::string& file, Registry& registry) {
    if (!std::filesystem::is_regular_file(file)) throw InputError(file, 0, "there is no such plug-in file");
    // An absolute path keeps the loader from searching elsewhere. The library stays loaded, since jobs hold its code.
    void* library = dlopen(std::filesystem::absolute(file).c_str(), RTLD_NOW | RTLD_LOCAL);
    if (library == nullptr) throw InputError(file, 0, fmt::format("the plug-in cannot be loaded: {}", dlerror()));
    const auto interface = reinterpret_cast<int (*)()>(dlsym(library, "rarely_plugin_interface"));
    const auto add_models = reinterpret_cast<void (*)(Registry&)>(dlsym(library, "rarely_plugin_register"));
    if (interface == nullptr || add_models == nullptr)
        throw InputError(file, 0, "this library has no entry point; define one with RARELY_PLUGIN");
    if (interface() != plugin_interface) {
        throw InputError(
            file, 0,
            fmt::format(
                "the plug-in was built for interface version {}, and this rarely has version {}; build it again",
                interface(), plugin_interface));
    }
    // Plug-ins of 0.1.0 do not say.
    const auto layout = reinterpret_cast<int (*)()>(dlsym(library, "rarely_plugin_layout"));
    if (layout != nullptr && layout() != plugin_layout) {
        throw InputError(file, 0,
                         "the plug-in was built with other standard containers than rarely; build it without "
                         "_GLIBCXX_DEBUG, and with the same standard library");
    }
    try {
        add_models(registry);
    } catch (const InputError& error) {
        throw InputError(file, 0, error.what());
    }
}

models::Compiler compiler_of(const FormulaLanguage::Names& names) {
    std::vector<InputGroup> groups;
    for (const std::string& name : names) groups.push_back({name, groups.size()});
    return models::Compiler(groups);
}

Formula formula_of(const models::Expression& expression, double unit) {
    return {[=](std::span<const double> point) { return expression.at(point) / unit; }, expression.rows_read()};
}

std::vector<Formula> excesses_of(const Node& text, const FormulaLanguage::Names& names) {
    std::vector<Formula> excesses;
    for (const models::Limit& limit : compiler_of(names).constraint(text)) {
        if (limit.kind == models::Limit::Kind::equal) text.fail("a design's constraint is '<=' or '>=', not '=='");
        excesses.push_back(formula_of(limit.excess, limit.unit));
    }
    return excesses;
}

}  // namespace

Study open_study(StudyRequest request, const Registry& registry) {
    request.formulas = {[](const Node& text, const FormulaLanguage::Names& names) {
                            return formula_of(compiler_of(names).expression(text), 1);
                        },
                        excesses_of};
    return read_study(request, registry);
}

Registry load_registry(const std::vector<std::string>& plugins) {
    Registry registry;
    models::register_built_in(registry);
    for (const std::string& file : plugins) load_plugin(file, registry);
    return registry;
}

}  // namespace rarely::cli
