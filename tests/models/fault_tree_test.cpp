#include <fmt/core.h>

#include <catch2/catch.hpp>
#include <cmath>

#include "common/transient_chain.hpp"
#include "fault_tree/diagram.hpp"
#include "fault_tree/tree_structure.hpp"
#include "rarely/error.hpp"
#include "support/scenarios.hpp"

using namespace rarely;
using namespace rarely::models;
using namespace rarely::test;
using Catch::Contains;

namespace {

constexpr std::size_t events = 9;

Tree random_tree(Stream& stream, bool negates) {
    Tree tree;
    while (tree.events < events) tree.add_event();
    for (int gate = 0; gate < 10; ++gate) {
        std::vector<std::size_t> inputs{tree.nodes.size() - 1 - stream.below(2)};
        for (std::size_t tries = 1 + stream.below(3); tries > 0; --tries) {
            const std::size_t input = stream.below(tree.nodes.size());
            if (std::ranges::count(inputs, input) == 0) inputs.push_back(input);
        }
        const std::size_t kind = negates ? stream.below(6) : 2;
        tree.top = kind == 0 ? tree.add_not(inputs[0])
                   : kind == 1 && inputs.size() == 2
                       ? tree.add({Tree::Kind::exclusive, 0, inputs})
                       : tree.add({Tree::Kind::vote, 1 + stream.below(inputs.size()), inputs});
    }
    return tree;
}

bool holds(const Tree& tree, unsigned happened) {
    std::vector<bool> values;
    for (const Tree::Node& node : tree.nodes) {
        const auto count = static_cast<std::size_t>(
            std::ranges::count_if(node.inputs, [&](std::size_t input) { return values[input]; }));
        values.push_back(node.kind == Tree::Kind::event  ? (happened >> node.number & 1) != 0
                         : node.kind == Tree::Kind::vote ? count >= node.number
                                                         : count == (node.kind == Tree::Kind::exclusive ? 1 : 0));
    }
    return values[tree.top];
}

double by_enumeration(const Tree& tree, const std::vector<double>& chances) {
    double sum = 0;
    for (unsigned happened = 0; happened < 1U << events; ++happened) {
        double chance = holds(tree, happened) ? 1 : 0;
        for (std::size_t i = 0; i < events; ++i) chance *= (happened >> i & 1) != 0 ? chances[i] : 1 - chances[i];
        sum += chance;
    }
    return sum;
}

Result run_tree(const std::string& name, const std::string& text, const std::string& keys = "") {
    const Folder folder;
    folder.write(name, text);
    return run_file(folder.write("scenario.yaml", fmt::format("model: {{type: system, file: {}, {}}}", name, keys)));
}

std::string open_psa(const std::string& gates, const std::string& value = "<float value='0.1'/>") {
    return "<opsa-mef>\n<define-fault-tree name='t'>\n" + gates +
           "\n</define-fault-tree><model-data>\n<define-basic-event name='a'>" + value +
           "</define-basic-event>\n<define-basic-event name='b'><parameter name='p'/></define-basic-event>"
           "<define-parameter name='p'><float value='0.2'/></define-parameter>"
           "<define-house-event name='h'><constant value='true'/></define-house-event></model-data></opsa-mef>";
}

}  // namespace

TEST_CASE("A diagram has the probability, slopes and cuts that enumeration gives") {
    Stream stream(5);
    const Run run;
    for (int i = 0; i < 120; ++i) {
        const bool negates = i % 2 == 1;
        const Tree tree = random_tree(stream, negates);
        std::vector<double> chances(events);
        for (double& chance : chances) chance = std::pow(10, -4 * stream.uniform());
        const Diagram diagram = Diagram::of(tree, 100'000, run).value();
        Diagram::Work work;
        std::vector<double> slopes(events);
        const double truth = by_enumeration(tree, chances);
        REQUIRE(diagram.gradient(chances, slopes, work) == Approx(truth).epsilon(1e-11));
        std::vector<double> changed = chances;
        changed[i % events] = 1;
        CHECK(truth + (1 - chances[i % events]) * slopes[i % events] ==
              Approx(by_enumeration(tree, changed)).margin(1e-14));
        for (const Cut& cut : diagram.likeliest_cuts(chances, 5)) {
            unsigned happened = 0;
            for (const std::size_t event : cut) happened |= 1U << event;
            CHECK(holds(tree, happened));
            for (const std::size_t event : cut) CHECK((negates || !holds(tree, happened ^ 1U << event)));
        }
        std::vector<Lanes> down(events);
        for (Lanes& lanes : down) lanes = stream();
        const Lanes failed = TreeStructure(tree, chances).test(down, all_lanes, {});
        unsigned first_lane = 0;
        for (std::size_t event = 0; event < events; ++event)
            first_lane |= static_cast<unsigned>(down[event] & 1) << event;
        CHECK(has_lane(failed, 0) == holds(tree, first_lane));
    }
}

TEST_CASE("A diagram that would be too large is given up") {
    Stream stream(1);
    Tree tree;
    while (tree.events < 200) tree.add_event();
    std::vector<std::size_t> cuts;
    while (cuts.size() < 600) cuts.push_back(tree.add_and({stream.below(100), 100 + stream.below(100)}));
    tree.top = tree.add_or(cuts);
    CHECK_FALSE(Diagram::of(tree, 50'000, Run()).has_value());
}

TEST_CASE("The law of a chain in time keeps its digits, with few jumps and with very many") {
    for (const double repair : {1.0, 1e9}) {
        const MarkovChain chain{{{1, 1e-15}}, {{0, repair}}};
        const std::vector<double> start{1, 0};
        const std::vector<std::size_t> classes{0, 1};
        const auto laws = transient_law(chain, {start, classes, 2, 4, 4}, Run());
        for (std::size_t point = 0; point < 4; ++point)
            CHECK(laws[point][1] ==
                  Approx(-1e-15 / repair * std::expm1(-repair * static_cast<double>(point + 1))).epsilon(1e-9));
    }
}

TEST_CASE("Open-PSA files are read with nested gates, house events and parameters") {
    const std::string top =
        "<define-gate name='top'><label>x</label><and><house-event name='h'/><or><basic-event name='a'/><not><event "
        "name='b'/></not></or></and></define-gate>";
    CHECK(run_tree("t.xml", open_psa(top)).estimate.value() == Approx(1 - 0.9 * 0.2));
    const std::string both =
        "<define-gate name='top'><atleast min='2'><event name='a'/><event name='b'/></atleast></define-gate>";
    const std::string ageing = "<exponential><float value='1e-3'/><system-mission-time/></exponential>";
    CHECK(run_tree("T.XML", "\xEF\xBB\xBF" + open_psa(both, ageing), "mission: 10").estimate.value() ==
          Approx(-0.2 * std::expm1(-0.01)));
    CHECK_THROWS_WITH(run_tree("t.xml", open_psa(both, ageing)), Contains("mission"));
    CHECK_THROWS_WITH(run_tree("t.xml", open_psa(both, "<GLM/>")), Contains("t.xml:5: 'GLM'"));
    CHECK_THROWS_WITH(run_tree("t.xml", open_psa("<define-component name='c'/>")),
                      Contains("t.xml:3: 'define-component'"));
    CHECK_THROWS_WITH(run_tree("t.xml", open_psa(both, "<float value='1.5'/>")), Contains("t.xml:5"));
    CHECK_THROWS_AS(run_tree("t.xml", open_psa(both).substr(0, 200)), InputError);
}

TEST_CASE("Galileo files are read with spares, votes and dependencies") {
    const std::string text =
        "toplevel \"top\"; // the whole\r\n\"top\" or pair dep;\r\npair hsp a b;\r\ndep fdep t a b;\r\n"
        "a lambda=1e-3 dorm=0;\r\nb lambda=2e-3;\r\nt prob=1e-6;\r\n";
    CHECK(run_tree("t.dft", text, "mission: 1").estimate.value() ==
          Approx(1e-6 + (1 - 1e-6) * std::expm1(-1e-3) * std::expm1(-2e-3)));
    const std::string leaves = "\na prob=0.1; b prob=0.1; c prob=0.1;";
    for (const char* vote : {"2of3", "vot2"})
        CHECK(run_tree("t.dft", fmt::format("toplevel t;\nt {} a b c;{}", vote, leaves)).estimate.value() ==
              Approx(0.028));
    CHECK_THROWS_WITH(run_tree("t.dft", "toplevel t;\nt seq a b c;" + leaves), Contains("t.dft:2: the gate 'seq'"));
    CHECK_THROWS_WITH(run_tree("t.dft", "toplevel t;\nt 2of4 a b c;" + leaves),
                      Contains("t.dft:2") && Contains("4 inputs"));
    CHECK_THROWS_WITH(run_tree("t.dft", "toplevel t;\nt or a;\na lambda=1 phases=2;"),
                      Contains("t.dft:3: the attribute 'phases'"));
    CHECK_THROWS_WITH(run_tree("t.dft", "toplevel t;\nt wsp a b;\na lambda=1;\nb lambda=1;", "mission: 1"),
                      Contains("dorm"));
}
