import networkx as nx
import pytest

import mvlrel as mv
from tests.close import close


def relay(**node):
    """Two perfect edges of capacity 20, through a node with these attributes."""
    graph = nx.Graph()
    graph.add_node("m", **node)
    graph.add_edges_from([("s", "m"), ("m", "t")], capacity=20, perfect=True)
    return graph


@pytest.mark.parametrize(
    ("node", "options", "flows"),
    [
        ({"capacity": 5}, {}, {5: 1}),
        ({"capacity": 0}, {}, {0: 1}),
        ({"reliability": 0.75}, {}, {0: 0.25, 20: 0.75}),
        ({"reliability": 0.75, "capacity": 5}, {}, {0: 0.25, 5: 0.75}),
        ({"probabilities": [0.25, 0.25, 0.5]}, {}, {0: 0.25, 1: 0.25, 2: 0.5}),
        ({"capacity": 5}, {"node_reliability": 0.5}, {0: 0.875, 5: 0.125}),
        ({"reliability": 0.75}, {"nodes": {"m": 3}}, {3: 1}),
    ],
)
def test_what_a_node_lets_through(node, options, flows, tmp_path):
    structure = mv.network(relay(**node), ["s", "t"], kind="flow", **options)
    mv.save(structure, tmp_path / "saved.toml")
    for source in (structure, mv.load(tmp_path / "saved.toml")):
        assert mv.u_function(source).terms == pytest.approx(flows)
    assert "m" in mv.draw(mv.compile(structure), "structure").source


def test_a_named_node_of_unit_capacity_is_pointed_out():
    with pytest.warns(mv.Notice, match="at most 1"):
        mv.network(relay(), ["s", "t"], kind="flow", nodes={"m": mv.Component("m", reliability=1)})


def test_nodes_that_only_fail_do_not_limit_a_flow():
    edges = [("s", "m", {"perfect": True}), ("m", "t", {"perfect": True}), ("s", "t", 7)]
    with pytest.raises(mv.ModelError, match="no limit"):
        mv.network(edges, ["s", "t"], kind="flow", node_reliability=0.9)


def test_edges_as_networkx_lists_them():
    structure = mv.network([("s", "t", {"reliability": 0.9})], edge_reliability=0.5)
    assert mv.availability(mv.compile(structure)) == close(0.9)


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        ([("s", "t", 0.9)], {}, "never fail"),
        ([("s", "t")], {"nodes": {"s": 0.9}}, "never fail"),
        ([("s", "t")], {"nodes": ["s"]}, "mapping"),
        ([("s", "t", 1, True)], {}, "an edge is"),
        ([("s", "s")], {}, "two or more terminals"),
        (nx.Graph([(1, 2), ("1", 3)]), {}, "same name"),
    ],
)
def test_networks_that_would_be_misread(graph, options, message):
    with pytest.raises(mv.ModelError, match=message):
        mv.network(graph, edge_reliability=0.5, **options)
