import networkx as nx
import pytest

import mvlrel as mv
from tests.close import close

SITES = """graph [
  node [ id 0 label "1" ] node [ id 1 label "2" ] node [ id 2 label "3" ] node [ id 3 label "4" ]
  edge [ source 0 target 1 reliability 0.8 ]
  edge [ source 1 target 3 reliability 0.9 ]
  edge [ source 2 target 3 reliability 0.5 ]
]"""


def availability(source):
    return mv.availability(mv.compile(source))


@pytest.mark.parametrize(
    ("terminals", "expected"),
    [("2,4", 0.9), ("0,2", 0.36), ("id:1,id:2", 0.45), ("label:1,label:2", 0.8), ([1, 2], 0.45), ("all", 0.36)],
)  # fmt: skip
def test_terminals_that_are_ids_and_labels(terminals, expected, write, tmp_path):
    model = mv.load(write("sites.gml", SITES), terminals=terminals)
    mv.save(model, tmp_path / "saved.toml")
    assert availability(model) == close(expected)
    assert availability(mv.load(tmp_path / "saved.toml")) == close(expected)


def test_terminals_that_read_both_ways_are_refused(write):
    with pytest.raises(mv.ModelError, match=r'ambiguous.*"id:1" or "label:1"'):
        mv.load(write("sites.gml", SITES), terminals="1,2")


@pytest.mark.parametrize("ending", ["gml", "graphml"])
@pytest.mark.parametrize(("hub", "expected"), [({}, 4.38), ({"reliability": 0.5}, 2.94)])
def test_a_nodes_capacity_limits_the_flow(ending, hub, expected, tmp_path):
    graph = nx.Graph()
    graph.add_node("hub", speed=4, **hub)
    for u, v, speed, reliability in [
        ("s", "hub", 10, 0.9),
        ("hub", "t", 10, 0.8),
        ("s", "t", 3, 0.5),
    ]:
        graph.add_edge(u, v, speed=speed, reliability=reliability)
    getattr(nx, f"write_{ending}")(graph, path := tmp_path / f"g.{ending}")
    terms = mv.u_function(mv.load(path, terminals="s,t", capacity="speed")).terms
    assert sum(flow * chance for flow, chance in terms.items()) == close(expected)


def test_terminals_that_no_path_joins(write):
    with pytest.warns(mv.Notice, match='no path leads from the terminal "a" to "d"'):
        assert availability(mv.network([("a", "b"), ("c", "d")], "a,d", edge_reliability=0.9)) == 0
    with pytest.warns(mv.Notice, match="one-way"):
        mv.load(write("sites.gml", SITES.replace("[", "[ directed 1", 1)), terminals="id:3,id:0")
    text = '[network]\nkind = "flow"\nterminals = ["t", "s"]\nedges = [{ from = "s", to = "t", directed = true, reliability = 0.9 }]'
    with pytest.warns(mv.Notice, match="no path"):
        mv.load(write("line.toml", text))


def test_attributes_that_look_like_probabilities_are_pointed_out(write):
    with pytest.warns(mv.Notice, match="passed over: MTBF"):
        mv.load(
            write("g.gml", SITES.replace("reliability", "MTBF")),
            terminals="all",
            edge_reliability=0.9,
        )


def graphml(inside, direction="undirected"):
    return f'<graphml><graph edgedefault="{direction}"><node id="a"/><node id="b"/><edge source="a" target="b">{inside}</edge></graph></graphml>'


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("g.gml", SITES.replace("0.8", "0.8 reliability 0.7"), ':3: "reliability" is both'),
        ("g.gml", SITES.replace("0.8", "[ low 0.8 ]"), "not a list"),
        ("g.gml", 'graph [ label "open ]', "closing quote"),
        ("g.graphml", graphml("<graph/>"), "nested graphs"),
        ("g.graphml", graphml("", "Directed"), "edgedefault"),
    ],
)
def test_graphs_that_would_be_misread(name, text, message, write):
    with pytest.raises(mv.ModelError, match=message):
        mv.load(write(name, text), terminals="all", edge_reliability=0.9)
