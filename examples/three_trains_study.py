"""How the three trains' risk and ranking move as the operator's actions grow more dependent."""

import mvlrel as mv

hardware = [mv.event(f"C{i}", 0.03, tags=["hardware"]) for i in (1, 2, 3)]
actions = [mv.event(f"H{i}", p, tags=["human"]) for i, p in enumerate([0.12, 0.26, 0.17], 1)]
top = mv.k_out_of_n(2, [part | action for part, action in zip(hardware, actions, strict=True)])

rows = []
for level in ("zero", "low", "moderate", "high", "complete"):
    system = mv.compile(mv.fault_tree(top, dependencies=[mv.Therp(actions, level)]))
    events = mv.importance(system, "risk_fussell_vesely").sort("risk_fussell_vesely")
    shares = {row["group"]: row["risk_fussell_vesely"] for row in mv.group_importance(system)}
    rows.append(
        (
            level,
            mv.unavailability(system),
            shares["human"],
            shares["hardware"],
            events["component"].tolist(),
        )
    )

headers = ("dependence", "top_probability", "human_share", "hardware_share", "ranking")
print(mv.Table(dict(zip(headers, zip(*rows, strict=True), strict=True))))
