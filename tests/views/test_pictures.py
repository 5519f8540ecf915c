import graphviz
import networkx as nx
import pytest

import mvlrel as mv
from tests.places import EXAMPLES, corpus
from tests.views.reading import texts

MAGIC = {"svg": b"<?xml", "png": b"\x89PNG", "pdf": b"%PDF"}
GRAPH = "--terminals all --edge-reliability 0.9"
HOSTILE = ['a:b "c" \\n\\', "<b>&amp;</b>", "$x^2$ {|}", "Kühlung 泵"]


def draws(run, tmp_path, file, options):
    for kind, magic in MAGIC.items():
        assert run("draw", file, *options, "-o", tmp_path / f"x.{kind}").status == 0, run.err
        assert (tmp_path / f"x.{kind}").read_bytes().startswith(magic)


@pytest.mark.parametrize(
    "path",
    [p for p in sorted(EXAMPLES.iterdir()) if p.suffix in (".toml", ".bench", ".v")],
    ids=lambda p: p.name,
)
def test_every_example_draws(path, run, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    draws(run, tmp_path, path, ["--view", "structure"])
    source = mv.load(path)
    if not isinstance(source, mv.MarkovChain) and "[event_trees" not in path.read_text():
        draws(
            run,
            tmp_path,
            path,
            [
                "--view",
                "diagram",
                *(["--top", source.outputs[0]] if isinstance(source, mv.Circuit) else []),
            ],
        )


@pytest.mark.parametrize(
    "arguments",
    [
        "aralia/baobab1.xml", "galileo/WQDN.dft", "bench/c432.bench --top 223", "blif/cu.blif --top p",
        "pla/con1.pla --top f0", "verilog/c17.v --gate-error 0.05", f"gml/Geant2012.gml {GRAPH}", f"graphml/Rediris.graphml {GRAPH}",
    ],
)  # fmt: skip
@pytest.mark.parametrize("view", ["diagram", "structure"])
def test_a_corpus_file_of_each_format_draws(arguments, view, run, tmp_path):
    file, *options = arguments.split()
    draws(run, tmp_path, corpus(file), [*options, "--view", view])


@pytest.mark.parametrize("name", HOSTILE)
def test_names_stay_text(name, tmp_path):
    part, other = mv.Component(name, [0.1, 0.9], states=[name, "ok"]), mv.Component("b", [0.1, 0.9])
    system = mv.compile(mv.Model(part | other, name=name))
    drawings = [
        mv.draw(system),
        mv.draw(system, "structure", color_by="birnbaum"),
        mv.draw(mv.fault_tree(~part & ~other), "structure"),
        mv.draw(mv.network([(name, "t", other)]), "structure"),
        mv.draw(mv.Circuit([name], {"y": f"~`{name}`"}, ["y"])),
        mv.draw(mv.MarkovChain([(name, "down", 1)], [name])),
    ]
    assert all(name in texts(drawing) for drawing in drawings)
    assert "<b>" not in mv.report(system) + mv.analyze(system)._repr_html_().replace("<p><b>", "")


def test_edges_to_one_child_are_merged_and_named():
    pump = mv.Component("pump", [0.1, 0.2, 0.3, 0.4], states=["off", "slow", "half", "full"])
    drawing = mv.draw(mv.compile(pump), demand=1, path={"pump": "half"})
    assert isinstance(drawing, graphviz.Digraph)
    assert "slow\u2013full" in texts(drawing)
    drawing.node_attr["fontname"] = "Courier"
    assert b"Courier" in drawing.pipe("svg")


def test_a_tree_shows_its_top_and_each_events_probability():
    top = mv.event("a", 0.25) & mv.event("b", mttf=700, mttr=100)
    assert {"top", "0.25", "0.125"} <= set(texts(mv.draw(mv.fault_tree(top), "structure")).split())
    assert "0.25" in texts(mv.draw(mv.fault_tree(top & mv.event("c", mttf=1)), "structure"))


def test_a_factor_is_not_a_branch():
    a, b = (mv.Component(name, reliability=0.5) for name in "ab")
    assert "\u00d7 50" in texts(mv.draw(mv.Model(50 * (a | b)), "structure"))


def test_values_show_themselves_in_a_notebook():
    model = mv.load(EXAMPLES / "cooling.toml")
    system = mv.compile(model)
    shown = [
        model,
        system,
        system.diagram,
        mv.load(EXAMPLES / "adder.bench"),
        mv.load(EXAMPLES / "three_state_chain.toml"),
    ]
    assert all("<svg" in one._repr_svg_() for one in shown)
    assert "<svg" in mv.draw(system)._repr_mimebundle_()["image/svg+xml"]
    graph = model.to_networkx()
    assert nx.ancestors(graph, graph.graph["root"]) > {"pump_a", "valve"}
