// A plug-in or program that was compiled for 0.1.0 knows StaticModel without `modes` and ProcessModel without `share`,
// and calls these symbols with them.
#include "rarely/process_model.hpp"
#include "rarely/static_model.hpp"

namespace rarely::interface_1 {

struct Model {
    std::vector<Input> inputs;
    std::function<double(std::span<const double>)> output;
    Goal goal;
    std::vector<Correlation> correlations;
    std::function<void(const Block&, std::span<double>)> block_output;
    bool slow;

    StaticModel upgraded() const { return {inputs, output, goal, correlations, block_output, slow}; }
};

struct Process {
    std::vector<Input> inputs;
    std::size_t events;
    std::vector<double> start;
    std::function<bool(std::span<double>, Draws&)> step;
    std::function<double(std::span<const double>)> score;
    double threshold;

    ProcessModel upgraded() const { return {inputs, events, start, step, score, threshold}; }
};

using LogWeights = std::function<std::vector<double>(const Block&)>;

// clang-format off
Result estimate(const Model& model, const EstimateOptions& options, Run& run)
    asm("_ZN6rarely8estimateERKNS_11StaticModelERKNS_15EstimateOptionsERNS_3RunE");
Result estimate(const Model& model, const EstimateOptions& options, const Controls& controls)
    asm("_ZN6rarely8estimateERKNS_11StaticModelERKNS_15EstimateOptionsERKNS_8ControlsE");
std::vector<Witnesses> find_witnesses(const Model& model, const LogWeights& weigh, const EstimateOptions& options, Run& run)
    asm("_ZN6rarely14find_witnessesERKNS_11StaticModelERKSt8functionIFSt6vectorIdSaIdEERKNS_5BlockEEERKNS_15EstimateOptionsERNS_3RunE");
Result estimate(const Process& model, const EstimateOptions& options, Run& run)
    asm("_ZN6rarely8estimateERKNS_12ProcessModelERKNS_15EstimateOptionsERNS_3RunE");
Result estimate(const Process& model, const EstimateOptions& options, const Controls& controls)
    asm("_ZN6rarely8estimateERKNS_12ProcessModelERKNS_15EstimateOptionsERKNS_8ControlsE");
// clang-format on

Result estimate(const Process& model, const EstimateOptions& options, Run& run) {
    return rarely::estimate(model.upgraded(), options, run);
}

Result estimate(const Process& model, const EstimateOptions& options, const Controls& controls) {
    return rarely::estimate(model.upgraded(), options, controls);
}

Result estimate(const Model& model, const EstimateOptions& options, Run& run) {
    return rarely::estimate(model.upgraded(), options, run);
}

Result estimate(const Model& model, const EstimateOptions& options, const Controls& controls) {
    return rarely::estimate(model.upgraded(), options, controls);
}

std::vector<Witnesses> find_witnesses(const Model& model, const LogWeights& weigh, const EstimateOptions& options,
                                      Run& run) {
    return rarely::find_witnesses(model.upgraded(), weigh, options, run);
}

}  // namespace rarely::interface_1
