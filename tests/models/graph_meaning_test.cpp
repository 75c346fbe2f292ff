// Files as other tools write them. The answers are worked out by hand; links fail with 0.1 unless they say otherwise.
#include <catch2/catch.hpp>

#include "support/scenarios.hpp"

using namespace rarely;
using namespace rarely::test;
using Catch::Contains;

namespace {

Result run_graph(const std::string& name, const std::string& content, const std::vector<std::string>& settings = {}) {
    const Folder folder;
    folder.write(name, content);
    return run_file(
        folder.write("s.yaml", "model: {type: network, graph: " + name + ", link_failure: 0.1, terminals: [a, b]}"),
        settings);
}

std::string graphml(const std::string& body, const std::string& direction = "undirected") {
    return "<graphml xmlns='urn:g' xmlns:y='urn:y'><key id='f' attr.name='failure'/><key id='d'/><key id='in_service'/>"
           "<graph edgedefault='" +
           direction + "'><node id='a'/><node id='b'/>" + body + "</graph></graphml>";
}

std::string arrows(const std::string& source, const std::string& target) {
    return graphml("<edge source='b' target='a'><data key='d'><y:Line><y:Arrows source='" + source + "' target='" +
                       target + "'/></y:Line></data></edge>",
                   "directed");
}

std::string gml(const std::string& body) {
    return "graph [ node [ id 1 label \"a\" ] node [ id 2 label \"b\" ] " + body + " ]";
}

}  // namespace

TEST_CASE("A graph file means what its writer meant") {
    const auto [name, content, truth] = GENERATE(table<std::string, std::string, double>({
        {"a.csv", "from,to,In Service\na,b,TRUE\na,b,false", 0.1},
        {"a.csv", "bus0,bus1,status\na,b,1\na,b,0\na,b,", 0.01},
        {"a.graphml",
         graphml("<edge source='a' target='b'/><edge source='a' target='b'><data key='in_service'>False</data></edge>"),
         0.1},
        {"a.dot", "graph { a -- b; a -- m -- b; m [in_service=no] }", 0.1},
        {"a.csv", "Source,Target,Type\na,b,Directed\nb,a,Directed", 0.1},
        {"a.csv", "Source,Target,Type\nb,a,Undirected\nb,a,Directed\na,b,Directed", 0.01},
        {"a.dot", "digraph { b -> a [dir=none]; b -> a [dir=both]; b -> a [dir=back]; b -> a }", 0.001},
        // The bridge with a two-way middle: with the middle up it is two parallel pairs in series.
        {"a.dot", "digraph { a -> {m n} -> b; m -> n [dir=none] }", 0.9 * 0.0199 + 0.1 * 0.19 * 0.19},
        {"a.graphml", arrows("none", "none"), 0.1},
        {"a.graphml", arrows("standard", "none"), 0.1},
        {"a.graphml", arrows("none", "standard"), 1},
        {"a.gml",
         "Creator \"yFiles\" " + gml("directed 1 edge [ source 2 target 1 graphics [ fill 0 ] ] edge [ source 2 target "
                                     "1 graphics [ targetArrow \"standard\" ] ]"),
         0.1},
        {"a.gml", gml("directed 0.0 edge [ source 02 target +1 ]"), 0.1},
        {"a.gml", gml("edge [ source 1 target 2 failure [ mtbf 1 mttr 1 ] ]"), 0.5},
        {"a.gml", R"(graph [ node [ id 0 name "a" ] node [ id 1 name "b" ] edge [ source 0 target 1 failure NaN ] ])",
         0.1},
        {"a.dot", "graph { subgraph s { b } a -- b; a -- subgraph s {} }", 0.01},
        {"a.dot", "graph { subgraph s { edge [failure=0.5] } subgraph s { a -- b } a -- b }", 0.05},
        {"a.dot", "graph { a -- b [key=k]; b -- a [key=k, failure=0.5] }", 0.5},
        {"a.graphml",
         graphml(
             "<edge source='a' target='b'><data key='f'>0.<!-- c -->5</data></edge><y:edge source='a' target='b'/>"),
         0.5},
        {"a.graphml", graphml("<edge source='a' target='b'><graph><edge source='a' target='b'/></graph></edge>"), 0.01},
        {"a.graphml",
         "<!DOCTYPE g [<!ENTITY p \"0.5\">]>" + graphml("<edge source='a' target='b'><data key='f'>&p;</data></edge>"),
         0.5},
        {"a.txt", "a b {'note': 'x, y: z', 'failure': np.float64(0.5), 'at': (1, 2)}\na b {}", 0.05},
        {"a.txt", "a b #spare, old\na b 0.5 #new", 0.05},
        {"a.txt", "2 3\na b\na b\na b", 0.001},
        {"a.txt", "source target 0.5\na source\ntarget b", 1 - 0.5 * 0.81},
        {"a.csv", "a,source\nsource,target\ntarget,b", 1 - 0.729},
        {"a.csv", "id,from,to\n# 1,a,b\n# a note\n2,a,b", 0.01},
        {"a.csv", "from,to\n# a,b\na,b", 0.1},
        {"a.csv", "from,to,MTBF (years),MTTR [h]\na,b,1,8766", 0.5},
    }));
    CAPTURE(content);
    CHECK(*run_graph(name, content).estimate == Approx(truth).epsilon(1e-12));
}

TEST_CASE("Counts and group boxes are no nodes") {
    const auto [name, content, truth] = GENERATE(table<std::string, std::string, double>({
        {"a.txt", "3 2\n1 2 0.1\n2 3 0.1", 0.19},
        {"a.txt", "2 3\n0 1\n0 1\n1 0", 0.001},
        {"a.txt", "3 2\n1 2\n2 3", 0.19},
        // A triangle, whose first link only looks like counts.
        {"a.txt", "3 2\n1 2\n1 3", 0.028},
        {"a.mtx", "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2", 0.19},
        {"a.graphml",
         graphml("<node id='g'><graph><node id='h'><graph><node id='c'/></graph></node></graph></node>"
                 "<edge source='a' target='b'/><edge source='b' target='c'/>"),
         0.19},
        {"a.gml", gml("node [ id 3 isGroup 1 ] edge [ source 1 target 2 ]"), 0.1},
    }));
    CAPTURE(content);
    CHECK(*run_graph(name, content, {"model.terminals=all"}).estimate == Approx(truth).epsilon(1e-12));
}

TEST_CASE("A failure may be a formula in the attributes") {
    const std::string table = "from,to,Length (km),failure\na,b,100,\na,b,300,0.5";
    CHECK(*run_graph("a.csv", table, {"model.link_failure=1e-3 * Length_km"}).estimate == Approx(0.05));
    CHECK(*run_graph("a.csv", table, {"model.link_failure={mtbf: 900 / length_km, mttr: 1}"}).estimate == Approx(0.05));
    CHECK(*run_graph("a.csv", "from,to,failure\na,b,0.2", {"model.link_failure=2 * failure"}).estimate == Approx(0.4));
    CHECK(*run_graph("a.dot", "graph { a -- b; a [age=5] }", {"model.node_failure=age / 10"}).estimate == Approx(0.55));
    CHECK_THROWS_WITH(run_graph("a.csv", table, {"model.link_failure=length_km / 10"}),
                      Contains("a.csv:2") && Contains("is 10"));
    CHECK_THROWS_WITH(run_graph("a.csv", table, {"model.link_failure=2 * lenght_km"}), Contains("'lenght_km'"));
}

TEST_CASE("What is ambiguous in a graph, or has no effect, gets a warning") {
    const auto [name, content, message] = GENERATE(table<std::string, std::string, std::string>({
        {"a.dot", "graph { a -- b\n a -- b [style=invis] }", "a.dot:2: this edge is invisible"},
        {"a.dot", "graph { a -- b; {a b} [failure=0.5] }", "reach none of its nodes"},
        {"a.dot", "graph { a -- b; a [failure=0.5] }", "only count if node_failure names them"},
        {"a.txt", "a m\nm a\nm b\nb m", "once from each end"},
        {"a.txt", "a b 0.5", "third field is read as the failure"},
        {"a.txt", "a Berlin\nBerlin b\nBerlni b",
         "'Berlni' is a dead end that only one link names; did you mean 'Berlin'?"},
        {"a.csv", "from,to,failure\na,b,0.5", "model.link_failure: this has no effect"},
        {"a.csv", "from,to,failure\na,b,0.9999\na,b,", "availabilities"},
        {"a.csv", "from,to,availability\na,b,0.99", "'availability' is not used"},
        {"a.csv", "from,to,length,failure\na,b,0.5", "its last counts as 'length'"},
        {"a.csv", "from,to,status\na,b,planned", "neither true nor false"},
        {"a.gml", R"(graph [ node [ id a name "b" ] node [ id b name "a" ] edge [ source a target b ] ])",
         "{name: a} picks by name"},
    }));
    CHECK_THAT(run_graph(name, content).warnings.at(0), Contains(message));
}

TEST_CASE("A file that is not read is called what it is") {
    const auto [content, message] = GENERATE(table<std::string, std::string>({
        {"\x1F\x8B\x08", "gzip"},
        {"PK\x03\x04", "workbook"},
        {"% x\n*Vertices 2\n*Edges\n1 2", "Pajek"},
        {"?SNDlib native format\nNODES (", "SNDlib"},
        {"%%MatrixMarket matrix array real general\n2 2\n1", "coordinate form"},
        {"a b 3", "third field is read as the failure"},
        {"graph { a -- b [failure=0.5, Failure=0.2] }", "differ only in letter case"},
        {graphml("<edge source='a' target='b'><data key='d9'>0.5</data></edge>"), "'d9' is not declared"},
    }));
    CHECK_THROWS_WITH(run_graph("file", content), Contains(message));
}

TEST_CASE("Names keep their letters and can be picked") {
    const std::string latin2 =
        "<?xml version='1.0' encoding='ISO-8859-2'?>" + graphml("<node id='\xA3'/><edge source='a' target='\xA3'/>");
    CHECK(*run_graph("a.graphml", latin2, {"model.terminals=[a, \u0141]"}).estimate == Approx(0.1));
    const std::string numbered = R"(graph [ node [ id 0 name "1" ] node [ id 1 name "2" ] node [ id 2 name "3&deg;" ]
        edge [ source 0 target 1 ] edge [ source 1 target 2 ] ])";
    CHECK(*run_graph("a.gml", numbered, {"model.terminals=[{name: 1}, 3\u00B0]"}).estimate == Approx(0.19));
    CHECK(*run_graph("a.dot", R"(graph { a -- m; m [label="at \N"] })", {"model.terminals=[a, at m]"}).estimate ==
          Approx(0.1));
}
