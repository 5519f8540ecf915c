"""Beside relibmss. Both sides build only the two-terminal diagram for the demand."""

import itertools
from functools import cache

import numpy as np

import mvlrel as mv
from tests.benchmarks.harness import apart, comparison, need, same, show_ratios, timed
from tests.benchmarks.workloads import folded, workloads

TARGETS = {
    "Build": 5,
    "One availability": 40,
    "All Birnbaum values": 30,
    "The same in a table with every conditional": None,
    "All pairs": 150,
    "1,000 sets": 250,
}


def our_build(load):
    parts = load.components()
    return timed(lambda: load.compiled(parts))


def peer_build(load):
    return timed(lambda *variables: peer_diagram(load, *variables), lambda: peer_variables(load))


def seconds(build, load):
    return build(load).seconds


def ours(load):
    build, sets = our_build(load), load.sets(range(1, 1001))
    system = build.answer
    results = [
        build._replace(answer=system.works().nodes),
        timed(lambda: mv.availability(system)),
        timed(lambda: mv.birnbaum_steps(system)),
        timed(lambda: mv.conditionals(system)["birnbaum"]),
        timed(lambda: mv.joint_importance(system)["birnbaum"]),
        timed(lambda: mv.availability(system, probabilities=sets)),
    ]
    for index in (2, 3):
        results[index] = results[index]._replace(
            answer=results[index].answer.reshape(load.count, -1)[:, 1:]
        )
    return results


def peer_variables(load):
    import relibmss

    manager = relibmss.MDD()
    return manager, [manager.defvar(f"x{i}", load.states) for i in reversed(range(load.count))][
        ::-1
    ]


def peer_diagram(load, manager, variables):
    """Its fastest form: nodes made directly, by a recursion written for each workload."""
    ends = manager.const(0), manager.const(1)

    def node(header, children):
        return manager.create_node(header, [child.node for child in children])

    if load.kind == "sp":
        leaves = [variable >= load.demand for variable in variables]
        return folded(
            load.shape, leaves, lambda a, b: manager.And([a, b]), lambda a, b: manager.Or([a, b])
        )

    headers = [variable.get_header() for variable in variables]

    @cache
    def window(level, last):
        if level == load.count:
            return ends[1]
        width, demand = load.shape
        children = [
            ends[0]
            if len(last) == width - 1 and sum(last) + s < demand
            else window(level + 1, (*last, s)[1 - width :])
            for s in range(load.states)
        ]
        return node(headers[level], children)

    @cache
    def needing(level, need):
        if need <= 0 or need > most[level]:
            return ends[need <= 0]
        return node(headers[level], [needing(level + 1, need - gain) for gain in gains[level]])

    if load.kind == "window":
        return window(0, ())
    gains = (
        [[0, 1, 1]] * load.count
        if load.kind == "voting"
        else [[w * s for s in range(4)] for w in load.shape]
    )
    most = [sum(by_state[-1] for by_state in gains[level:]) for level in range(load.count + 1)]
    return needing(0, load.shape if load.kind == "voting" else load.demand)


def peer(load):
    names = [f"x{i}" for i in range(load.count)]
    base, *sets = (dict(zip(names, rows, strict=True)) for rows in load.sets(range(1001)).tolist())
    build = peer_build(load)
    root = build.answer

    def pairs():
        """Birnbaum is linear in each component, so one call with it held low gives its pairs."""
        plain = root.bmeas(base, [1])
        return plain, [
            root.bmeas(base | {name: [1.0] + [0.0] * (load.states - 1)}, [1])
            for name in names[:sample]
        ]

    def array(steps):
        return np.array([steps.get(name, [0] * (load.states - 1)) for name in names])

    # Keeping 2,000 results would cost it gigabytes, so those loops are timed on a sample.
    sample = min(load.count, 200)
    steps, joint, chances = timed(lambda: root.bmeas(base, [1])), timed(pairs), load.sets([0])[0]
    gain = np.cumsum(chances[:, :0:-1], axis=1)[:, ::-1] / (1 - chances[:, :1])
    plain, fixed_low = (
        (array(joint.answer[0]) * gain).sum(axis=1),
        [(array(values) * gain).sum(axis=1) for values in joint.answer[1]],
    )
    matrix = np.concatenate(
        [((plain - values) / (1 - chances[i, 0]))[i + 1 :] for i, values in enumerate(fixed_low)]
    )
    return [
        build._replace(answer=sum(root.size()[:2])),
        timed(lambda: root.prob(base, [1])),
        *[steps._replace(answer=array(steps.answer))] * 2,
        joint._replace(seconds=joint.seconds * (load.count + 1) / (sample + 1), answer=matrix),
        timed(lambda: [root.prob(one_set, [1]) for one_set in sets]),
    ]


def run():
    need("relibmss")
    tables = {work: [] for work in TARGETS}
    for case, load in workloads().items():
        results = apart(peer, load), apart(ours, load), apart(ours, load, threads=1)
        # A slow spell of the machine outlasts a build's runs, so both sides take more turns.
        for _, (side, build) in itertools.product(range(3), enumerate((peer_build, our_build))):
            best = min(results[side][0].seconds, apart(seconds, build, load))
            results[side][0] = results[side][0]._replace(seconds=best)
        same(results[1][1].answer, load.availability)
        for work, theirs, found, alone in zip(TARGETS, *results, strict=True):
            if work != "Build":
                same(np.ravel(found.answer)[: np.size(theirs.answer)], np.ravel(theirs.answer))
            sizes = (
                {"peer nodes": theirs.answer, "our nodes": found.answer} if work == "Build" else {}
            )
            tables[work].append(comparison(case, theirs, found, alone, **sizes))
    for work, rows in tables.items():
        show_ratios(f"{work}, beside relibmss", rows, TARGETS[work])
