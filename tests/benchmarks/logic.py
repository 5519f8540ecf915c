"""Netlists beside CUDD, and ten queens beside OxiDD."""

import itertools
import operator
from functools import reduce

import networkx as nx

import mvlrel as mv
from mvlrel.model.circuits.circuit import logic_of
from tests.benchmarks.harness import CORPUS, apart, comparison, need, same, show_ratios, timed

ISCAS = ["c432", "c499", "c880", "c1355", "c2670", "c3540", "c7552"]


def path(name):
    return CORPUS / "bench" / f"{name}.bench"


class Cudd:
    """With sifting, from a depth-first order."""

    def __init__(self, circuit):
        self.circuit, self.graph = circuit, circuit.to_networkx()
        backwards = nx.DiGraph(
            [
                *(((), name) for name in circuit.outputs),
                *((g, s) for g, used in logic_of(circuit).fanin.items() for s in used),
            ]
        )
        self.order = [name for name in nx.dfs_postorder_nodes(backwards, ()) if name != ()]
        self.inputs = [name for name in self.order if name in logic_of(circuit).sources]

    def build(self):
        from dd.cudd import BDD

        self.bdd = BDD()
        self.bdd.configure(reordering=True)
        self.bdd.declare(*self.inputs)
        return self.evaluate({name: self.bdd.var(name) for name in self.inputs})

    def evaluate(self, values):
        for name in self.order:
            if name not in values:
                gate = logic_of(self.circuit).gates[name]
                op = {"nand": "and", "nor": "or", "xnor": "xor"}.get(gate.kind, gate.kind)
                value = reduce(
                    lambda a, b, op=op: self.bdd.apply(op, a, b),
                    [values[one] for one in gate.inputs],
                )
                values[name] = ~value if gate.kind in ("nand", "nor", "xnor", "not") else value
        return values

    def chance(self, function):
        return self.bdd.count(function, len(self.inputs)) / 2 ** len(self.inputs)

    def outputs(self):
        values = self.build()
        return [self.chance(values[name]) for name in self.circuit.outputs]

    def observabilities(self):
        good, result = self.build(), []
        for gate in logic_of(self.circuit).gates:
            cone = nx.descendants(self.graph, gate)
            bad = self.evaluate(
                {name: value for name, value in good.items() if name not in cone}
                | {gate: ~good[gate]}
            )
            result.append(
                self.chance(
                    reduce(
                        operator.or_,
                        (self.bdd.apply("xor", good[o], bad[o]) for o in self.circuit.outputs),
                    )
                )
            )
        return result


def cudd(file, gates):
    import dd.cudd  # noqa: F401

    peer = Cudd(mv.load(file))
    return timed(peer.observabilities if gates else peer.outputs)


def ours(file, gates):
    circuit = mv.load(file)
    with mv.limits("1GB"):
        return timed(
            lambda: (
                mv.gate_criticality(circuit)["observability"]
                if gates
                else mv.output_probabilities(circuit)["probability"]
            )
        )


def compared(case, peer, solve, *arguments):
    results = apart(peer, *arguments), apart(solve, *arguments), apart(solve, *arguments, threads=1)
    same(results[1].answer, results[0].answer)
    return comparison(case, *results)


def run():
    need("dd.cudd", CORPUS / "bench")
    show_ratios(
        "ISCAS-85 outputs, beside dd.cudd with sifting",
        [compared(name, cudd, ours, path(name), False) for name in ISCAS],
        1.5,
    )
    show_ratios(
        "Every gate's observability, beside rebuilding with dd.cudd",
        [compared("c880", cudd, ours, path("c880"), True)],
        10,
    )


def queens(squares):
    """Row by row: somewhere in the row a queen stands, with no other in her lines."""

    def alone(r, c):
        lines = ((i, j) for i, j in squares if i == r or j == c or abs(i - r) == abs(j - c))
        return reduce(
            operator.and_,
            (squares[at] if at == (r, c) else ~squares[at] for at in reversed(list(lines))),
        )

    return reduce(
        operator.and_, (reduce(operator.or_, (alone(r, c) for c in range(10))) for r in range(10))
    )


def oxidd_queens():
    from oxidd.bcdd import BCDDManager

    def variables():
        manager = BCDDManager(1 << 23, 1 << 20, 2)
        return (
            {
                at: manager.var(v)
                for at, v in zip(
                    itertools.product(range(10), repeat=2), manager.add_vars(100), strict=True
                )
            },
        )

    return timed(lambda squares: queens(squares).sat_count(100), variables)


def our_queens():
    squares = {
        at: mv.Component(str(at), [0.5, 0.5]) for at in itertools.product(range(10), repeat=2)
    }
    return timed(lambda: mv.compile(queens(squares), order=squares.values()).diagram.count())


def run_queens():
    need("oxidd")
    show_ratios("Ten queens, beside OxiDD", [compared("10 queens", oxidd_queens, our_queens)], 1)
