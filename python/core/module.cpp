#include <pybind11/stl.h>

#include <future>

#include "catalogue.hpp"
#include "functions.hpp"
#include "rarely/error.hpp"
#include "rarely/report.hpp"
#include "study/running.hpp"

namespace py = pybind11;

namespace rarely::python {
namespace {

constexpr auto between_looks_for_signals = std::chrono::milliseconds(20);

Report report_of(Stored stored) { return Report(std::make_shared<const Stored>(std::move(stored))); }

Report parsed(const std::string& json) { return report_of(stored_from_json(json, "the result")); }

std::string run_request(const StudyRequest& request, const std::vector<std::string>& plugins,
                        const Callbacks& callbacks, Controls controls) {
    Registry registry = cli::load_registry(plugins);
    if (!callbacks.functions.empty()) register_functions(callbacks, registry);
    const Study study = cli::open_study(request, registry);
    return to_json(run_study(study, [&](const StudyCase& next, std::size_t number) -> std::optional<Result> {
        if (number > 0 && *controls.interrupt) return std::nullopt;
        controls.seed = next.seed;
        Run run(controls);
        return run_case(next, run);
    }));
}

/// Python handles signals on its main thread alone, so the work goes to another. Returns the stored result, and what a
/// signal's handler raised, if anything.
py::tuple run(const std::string& file, const std::map<std::string, std::string>& texts,
              const std::vector<std::string>& settings, unsigned threads, bool allow_commands,
              const std::vector<std::string>& plugins, const std::vector<py::object>& functions,
              const std::map<std::string, py::object>& laws) {
    const Callbacks callbacks{functions, laws};
    const StudyRequest request{
        .file = file, .settings = settings, .allow_commands = allow_commands, .texts = {texts.begin(), texts.end()}};
    std::atomic<bool> interrupted = false;
    py::object raised = py::none();
    std::string stored;
    {
        const py::gil_scoped_release others_may_run;
        std::future<std::string> work = std::async(std::launch::async, [&] {
            // One thread state serves all calls of the user's function from here.
            const py::gil_scoped_acquire state;
            const py::gil_scoped_release between_calls;
            return run_request(request, plugins, callbacks, {.threads = threads, .interrupt = &interrupted});
        });
        while (work.wait_for(between_looks_for_signals) != std::future_status::ready) {
            const py::gil_scoped_acquire lock;
            if (PyErr_CheckSignals() == 0) continue;
            raised = py::error_already_set().value();
            interrupted = true;
        }
        stored = work.get();
    }
    return py::make_tuple(stored, raised);
}

}  // namespace
}  // namespace rarely::python

PYBIND11_MODULE(_core, module) {
    using namespace rarely::python;
    py::register_exception<rarely::InputError>(module, "InputError", PyExc_ValueError);
    py::register_exception<rarely::ModelError>(module, "ModelError", PyExc_RuntimeError);
    module.def("run", &run);
    module.def("html", [](const std::string& stored) { return parsed(stored).html(); });
    module.def("summary", [](const std::string& stored) { return parsed(stored).summary(); });
    module.def("write", [](const std::string& stored, const std::string& file) { parsed(stored).write(file); });
    module.def("version", [] { return RARELY_VERSION; });
}
