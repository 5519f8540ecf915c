import pytest

import mvlrel as mv
from examples.papers import compare
from tests.close import close
from tests.places import EXAMPLES, corpus


@pytest.mark.parametrize("study", compare.STUDIES, ids=lambda study: study["title"])
def test_every_exact_value(study):
    for (_, quantity, args, exact, *_), ours in zip(
        study["cells"], compare.computed(study), strict=True
    ):
        if exact is None:
            assert not abs(ours) < float("inf"), (quantity, args)
        else:
            assert ours == (exact if isinstance(exact, list) else close(float(exact), 1e-11)), (
                quantity,
                args,
            )


def test_the_script_marks_errata(capsys):
    compare.main()
    assert "erratum" in capsys.readouterr().out


@pytest.mark.parametrize(
    "study", [s for s in compare.STUDIES if "Chang" in s["title"]], ids=lambda s: s["title"]
)
def test_closed_forms_and_curves(study):
    names = list(study["model"]["components"])
    parts = [mv.Component(name, reliability="p") for name in names]
    is_voting = "out-of" in study["title"]
    k = int(study["title"].split(": ")[1][0]) if is_voting else 0
    structure = (
        mv.k_out_of_n(k, parts)
        if is_voting
        else mv.series(parts[:3]) | mv.series(parts[3:5]) | parts[5]
    )
    system = mv.compile(mv.Model(structure, parameters={"p": 0.5}))
    for _, _, args, exact, *_ in (cell for cell in study["cells"] if cell[1] == "jri"):
        branches = [[0, 0, 0, 1, 1, 2][i - 1] for i in args["components"]]
        formula = (
            mv.jri_k_out_of_n(k, len(names), args["p"])
            if is_voting
            else mv.jri_series_parallel([3, 2, 1], *branches, args["p"])
        )
        pair = [f"x{i}" for i in args["components"]]
        assert formula == close(exact)
        assert mv.curve(system, [0.5, args["p"]], "p", groups=[pair])[f"joint:{','.join(pair)}"][
            1
        ] == close(exact)


def test_rts79_over_a_year(run):
    arguments = EXAMPLES / "rts79.toml", "--demand", corpus("rts79/hourly_load.csv")
    summary = run.json("analyze", *arguments)["summary"]
    assert summary["expected_hours_short"] == pytest.approx(9.394175, abs=5e-7)
    assert summary["expected_unserved_demand"] == pytest.approx(1176.298, abs=5e-4)
    rows = run.json("importance", *arguments, "--measure", "mad,mmaw,mmfv", "--ranks")["rows"]
    assert [row["mad_rank"] for row in rows[:3]] == [1, 1, 3]
    assert [row["mmfv"] for row in rows] == close(
        [row["mad"] / 2 / summary["availability"] for row in rows]
    )
