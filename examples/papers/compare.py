"""Prints the papers' tables beside mvlrel's values, and marks the errata.

Each cell of values.json is [place, quantity, arguments, exact value, printed value, is an erratum].
The exact values were computed in rational arithmetic, independently of mvlrel.
"""

import json
import tempfile
from pathlib import Path

import numpy as np

import mvlrel as mv

HERE = Path(__file__).parent
STUDIES = json.loads((HERE / "values.json").read_text())
JOINT = {
    "MJRBI": "birnbaum", "JRI": "birnbaum", "jri": "birnbaum", "jrim": "expected_performance",
    "MJRAW": "reliability_achievement_worth", "MJRRW": "reliability_reduction_worth",
    "MJRFV": "reliability_fussell_vesely", "MJPRW": "performance_reduction_worth",
    "MJPFV": "performance_fussell_vesely", "MJrBI": "risk_birnbaum",
    "MJrAW": "risk_achievement_worth", "MJrRW": "risk_reduction_worth_net",
    "MJrRW_simple": "risk_reduction_worth", "MJrFV": "risk_fussell_vesely",
}  # fmt: skip


def source_of(study):
    if isinstance(study["model"], str):
        model = mv.load(HERE.parent / study["model"])
    else:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "model.json").write_text(json.dumps(study["model"]))
            model = mv.load(Path(folder, "model.json"))
    return (
        model
        if isinstance(model, mv.MarkovChain)
        else mv.compile(model, demand=study.get("demand"))
    )


def of_chain(chain, wrt, at=None):
    table = mv.availability_importance(chain.with_parameters(at or {}), max(len(wrt), 1))
    rows = [row["derivative"] for row in table if sorted(row["parameters"]) == sorted(wrt)]
    return rows[0] if wrt else table.summary["availability"]


def dynamic(system, quantity, names, args):
    order = args.get("size", len(names))
    table = mv.dri(
        system, order, from_states=args.get("from", 1), whole_space="whole_space" in args
    )
    if quantity in table.summary:
        return table.summary[quantity]
    [value] = [row[quantity] for row in table if row["components"] == names]
    return value[args["h"] - 1] if "h" in args else value


def joint(system, quantity, names, args):
    if "p" in args:
        # Holding the pair is the definition, and serves at p = 0 and p = 1 too.
        sets = {part.name: [1 - args["p"], args["p"]] for part in system.components}
        sets |= {names[0]: [[0, 1], [0, 1], [1, 0], [1, 0]], names[1]: [[0, 1], [1, 0]] * 2}
        return mv.availability(system, probabilities=sets) @ [1, -1, -1, 1]
    thresholds = dict(zip(names, args.get("levels", [split(system)] * len(names)), strict=True))
    table = mv.joint_importance(
        system, measures=JOINT[quantity], groups=[names], thresholds=thresholds
    )
    return table[JOINT[quantity]][0]


def split(system):
    return 2 if len(system.components[0].values) == 4 else 1


def of_system(system, quantity, args):
    names = [
        f"x{c}" if isinstance(c, int) else c
        for c in args.get("components", [args.get("component")])
    ]
    if quantity[:3] in ("rho", "cdr", "dir"):
        return dynamic(system, quantity, names, args)
    if quantity in JOINT:
        return joint(system, quantity, names, args)
    match quantity:
        case "reliability" | "MR":
            return mv.availability(system)
        case "LOLP":
            return mv.adequacy(system).summary["lolp"]
        case "phi":
            return system.diagram.evaluate(args["state"])
        case "P":
            return mv.u_function(system).terms[args["capacity"]]
        case "dpld":
            changes = dict(zip(names, zip(args["from"], args["to"], strict=True), strict=True))
            others = {f"x{i}": s for i, s in enumerate(args["state"], 1) if f"x{i}" not in names}
            return 2 * mv.derivative(system, changes, (args["phi_from"], args["phi_to"])).evaluate(
                others
            )
        case "opm":
            signs = [">=" if side == "H" else "<" for side in args["sides"]]
            conditions = [
                f"{name} {sign} {split(system)}" for name, sign in zip(names, signs, strict=True)
            ]
            return mv.availability(mv.restrict(system, *conditions))
        case "conditional":
            rows = mv.conditionals(system)
            return next(
                r["availability"]
                for r in rows
                if [r["component"], r["value"]] == [*names, args["capacity"]]
            )
        case "cuts":
            return sorted(
                [c.values[cut.states.get(c.name, -1)] for c in system.components]
                for cut in mv.cuts(system)
            )
    measure = quantity.lower()
    return next(
        row[measure] for row in mv.importance(system, measure) if [row["component"]] == names
    )


def from_conditionals(study, quantity, component):
    """The 21-arc network could not be reconstructed, so this tests the formulas alone."""
    from mvlrel.measures.importance.composite import COMPOSITE, Shifts
    from mvlrel.problem.layout import Layout

    chances, works = np.array(study["given"][component])[:, None]
    overall = study["availability"]
    layout = Layout([mv.Component(component, [1] + [0] * (works.size - 1))])
    shifts = (
        np.maximum(works - overall, 0),
        np.maximum(overall - works, 0),
        np.minimum(works, overall),
    )
    return COMPOSITE[quantity.lower()](Shifts(layout, chances, overall, *shifts)).item()


def computed(study):
    """mvlrel's value for each cell."""
    if study["model"] is None:
        return [
            from_conditionals(study, quantity, **args) for _, quantity, args, *_ in study["cells"]
        ]
    source = source_of(study)
    return [
        of_chain(source, **args)
        if isinstance(source, mv.MarkovChain)
        else of_system(source, quantity, args)
        for _, quantity, args, *_ in study["cells"]
    ]


def main():
    for study in STUDIES:
        rows = [
            (place, quantity, args, printed, ours, "erratum" * is_erratum)
            for (place, quantity, args, _, printed, is_erratum), ours in zip(
                study["cells"], computed(study), strict=True
            )
            if printed is not None
        ]
        if rows:
            headers = ("place", "quantity", "of", "printed", "mvlrel", "remark")
            notes = ["The structure is our reconstruction."] * ("reconstructed" in study)
            columns = dict(zip(headers, zip(*rows, strict=True), strict=True))
            print(mv.Table(columns, title=study["title"], notes=notes).to_text(None), end="\n\n")


if __name__ == "__main__":
    main()
