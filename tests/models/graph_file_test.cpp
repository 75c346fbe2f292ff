#include "graph/graph_file.hpp"

#include <catch2/catch.hpp>

#include "support/scenarios.hpp"

using namespace rarely;
using namespace rarely::test;
using Catch::Contains;

namespace {

Result run_with(const std::string& name, const std::string& content, const std::vector<std::string>& settings = {}) {
    const Folder folder;
    folder.write(name, content);
    return run_file(folder.write("s.yaml", "model: {type: network, graph: '" + name +
                                               "', link_failure: 0.5, terminals: ['A & B', 'Z\u00fcrich, CH']}"),
                    settings);
}

const std::string shared_labels = R"(graph [ node [ id 1 label "X" ] node [ id 2 label "X" ] node [ id 3 label "1" ]
edge [ source 1 target 2 p 0.1 ] edge [ source 2 target 3 p 0.2 ] ])";

}  // namespace

// Each file holds two parallel links of 0.1 and 0.2, and then one of 0.001.
TEST_CASE("One network reads the same from every format and spelling") {
    const auto [name, content] = GENERATE(table<std::string, std::string>({
        {"a.gml",
         "Creator \"x\"\n# note\ngraph\n[\n stats [ min_degree 1 ]\n edge [ id \"e1\" source 1 target 2 failure 0.1 "
         "]\n node [ id 1 label \"A &amp; B\" ]\n"
         " node [ id 2 label \"[m]\" graphics [ x 1 y 2 ] ]\n node [ id 3 label \"Z&uuml;rich&#44; CH\" ]\n edge [ "
         "source 2 target 1 mtbf 8 mttr 2 ]\n"
         " edge [ source 2 target 2 ]\n edge [ source 2 target 3 failure 1.0E-3 ]\n]"},
        {"a.graphml",
         "<?xml version='1.0'?><graphml><key id='d0' for='node' attr.name='label'/><key id='d1' for='edge' "
         "attr.name='failure' attr.type='integer'>"
         "<default>0.1</default></key><graph edgedefault='undirected'><node id='1'><data key='d0'>A &amp; "
         "B</data></node><node id='2'/>"
         "<node id='3'><data key='d0'>Z\u00fcrich, CH</data></node><edge source='1' target='2'/><edge source='1' "
         "target='2'><data key='d1'>0.2</data></edge>"
         "<edge source='2' target='3'><data key='d1'>1e-3</data></edge></graph></graphml>"},
        {"a.dot",
         "/* c */ Graph \"g\" { rankdir=LR; a [label=\"A \" + \"& B\"] // c\n edge [failure=.1]; a:n -- m; subgraph s "
         "{ edge [failure=0.2] {a} -- m }\n"
         " m -- \"Z\u00fcrich, CH\" [color=<<b>x</b>>, failure=1e-3] }"},
        {"a.csv", "from,to,failure\nA & B,m,0.1\nA & B,m,0.2\nm,\"Z\u00fcrich, CH\",0.001"},
        {"a.csv",
         "Links, 2024\r\n;;\r\nNote;Failure;Target;Source\r\n\"x;\r\ny\";0,1;m;A & B\r\n;;;\r\n;20 %; m ;A & "
         "B\r\n;1,0E-03;Z\xfcrich, CH;m\r\n"},
        {"a.CSV",
         "\xef\xbb\xbfsep=\t\nFrom\tTo\tMTBF\tMTTR\nA & B\tm\t9\t1\nA & B\tm\t8\t2\nm\tZ\u00fcrich, CH\t999\t1\n"},
        {"a.csv", "A & B,m,0.1\nA & B,m,\"0,2\"\nm,\"Z\u00fcrich, CH\",0.001\n"},
        {"a.txt", "# links\n\"A & B\" m 0.1\n\n\"A & B\"\tm  0.2 # spare\nm \"Z\u00fcrich, CH\" 1e-3\n"},
        {"no ending",
         "graph [ node [ id 1 label \"A & B\" ] node [ id 2 label \"Z\u00fcrich, CH\" ] edge [ source 1 target 2 "
         "failure 0.02098 ] ]"},
    }));
    CAPTURE(content);
    CHECK(*run_with(name, content).estimate == Approx(0.02098).epsilon(1e-12));
}

TEST_CASE("Two spellings of one name get a warning") {
    const auto warnings = [](const std::string& name) {
        return run_scenario("model: {type: network, link_failure: 0.1, terminals: all, links: [[Z\u00fcrich, b], [b, " +
                            name + "]]}")
            .warnings;
    };
    for (const char* name : {"z\u00fcrich", "Z\u00fcrich.", "Zu\u0308rich"})
        CHECK_THAT(warnings(name).at(0), Catch::Contains("look alike"));
    CHECK(warnings("Zug").empty());
}

TEST_CASE("A broken or ambiguous graph file is refused with its line") {
    const auto [name, content, message] = GENERATE(table<std::string, std::string, std::string>({
        {"a.gml", "graph [\n node [ id 1 ]", "a.gml:1: the file ends before"},
        {"a.gml", "graph [ node [ id 1 ]\n node [ id 1 ] ]", "a.gml:2: a second node"},
        {"a.gml", "graph [ node [ id 1 ]\n edge [ source 1 target 9 ] ]", "a.gml:2: this edge names '9'"},
        {"a.graphml", "<graphml>\n<graph>\n</graphml>", "a.graphml:3: this is not valid XML"},
        {"a.graphml", "<graphml><graph>\n<hyperedge/></graph></graphml>", "a.graphml:2: hyperedges"},
        {"a.dot", "graph {\n a -> b }", "a.dot:2: a graph joins its nodes with --"},
        {"a.csv", "from,to,failure\na,b,0,001", "a.csv:2: this row has 4 fields"},
        {"a.csv", "from,to,failure,note\na,b,0,001", "a.csv:2: a comma seems to split"},
        {"a.csv", "from,to,failure\na,b,0.1\nb,c,1.5", "a.csv:3: failure is a probability"},
        {"a.csv", "from,to,failure\na,b,n/a", "a.csv:2: failure should be a number"},
        {"a.csv", "from;to;mtbf;mttr\na;b;8.760;0,5", "a.csv:2: mtbf '8.760' could be"},
        {"a.csv", "from,to,failure (%)\na,b,0.1", "it is unclear"},
        {"a.csv", "from,to\na,b\nTotal,", "a.csv:3: a link needs a node at each end"},
        {"a.csv", "von,nach\na,b\nb,c", "a.csv:1: expected a header"},
        {"a.csv", "from,to\n\"a,b\n", "a.csv:2: this quote is never closed"},
        {"a.csv", "", "no nodes and no links"},
    }));
    CHECK_THROWS_WITH(run_with(name, content), Contains(message));
}

TEST_CASE("Nodes go by label, and by id where a label is shared") {
    CHECK_THROWS_WITH(run_with("a.gml", shared_labels, {"model.terminals=[X, 1]"}),
                      Contains("2 nodes have the label 'X', with the ids 1, 2"));
    CHECK(*run_with("a.gml", shared_labels, {"model.terminals=[{id: 2}, 1]", "model.link_failure=p"}).estimate ==
          Approx(0.2));
    CHECK_THROWS_WITH(run_with("a.gml", shared_labels, {"model.link_failure=q"}),
                      Contains("neither a number nor an attribute"));
}

TEST_CASE("A file's direction holds unless the scenario says otherwise") {
    const std::string one_way = "strict digraph { \"Z\u00fcrich, CH\" -> \"A & B\"; \"Z\u00fcrich, CH\" -> \"A & B\" }";
    CHECK(*run_with("a.gv", one_way).estimate == 1);
    CHECK(*run_with("a.gv", one_way, {"model.directed=false"}).estimate == 0.5);
}

TEST_CASE("Gset's header is told from an edge") {
    const Folder folder;
    const models::GraphFile graph = models::read_graph(folder.write("G", "4 2 \n1 2 1\n2 3 -1\n"), "weight");
    CHECK((graph.vertices.size() == 4 && graph.links.size() == 2));
    CHECK_THROWS_WITH(models::read_graph(folder.write("G", "4 3\n1 2 1\n2 3 -1\n"), "weight"),
                      Contains("announces 3 edges"));
}
