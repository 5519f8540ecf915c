"""Fault trees and netlists made from a seed, to show whether speed holds away from the corpus."""

import itertools
import random
from xml.etree import ElementTree


class Tree:
    def __init__(self, seed):
        self.rng, self.gates, self.events = random.Random(seed), [], []

    def event(self):
        self.events.append(f"e{len(self.events)}")
        return self.events[-1]

    def gate(self, kind, inputs):
        inputs = list(dict.fromkeys(inputs))
        if len(inputs) == 1:
            return inputs[0]
        self.rng.shuffle(inputs)
        self.gates.append((kind if len(inputs) > 2 or kind != "atleast" else "and", inputs))
        return f"g{len(self.gates) - 1}"

    def text(self):
        """With the last gate as the top, and only what it uses."""
        used, lines = {f"g{len(self.gates) - 1}"}, []
        for index, (kind, inputs) in reversed(list(enumerate(self.gates))):
            if f"g{index}" in used:
                used.update(inputs)
                inner = "".join(
                    f'<{"gate" if name[0] == "g" else "basic-event"} name="{name}"/>'
                    for name in inputs
                )
                votes = ' min="2"' * (kind == "atleast")
                lines.append(
                    f'<define-gate name="g{index}"><{kind}{votes}>{inner}</{kind}></define-gate>'
                )
        lines += [
            f'<define-basic-event name="{name}"><float value="{10 ** self.rng.uniform(-4, -2):.3g}"/></define-basic-event>'
            for name in self.events
            if name in used
        ]
        body = "\n".join(lines)
        return f'<opsa-mef><define-fault-tree name="t">\n{body}\n</define-fault-tree></opsa-mef>'


def plant(seed, systems):
    """Redundant trains that lean on the trains of earlier systems, and sequences of lost systems."""
    tree, trains, lost = Tree(seed), [], []
    rng = tree.rng
    for _ in range(systems):
        needs, common = rng.sample(trains, min(len(trains), 2)), tree.event()
        group = [
            tree.gate(
                "or",
                [
                    common,
                    *(tree.event() for _ in range(rng.randint(1, 4))),
                    *(
                        tree.gate("and", [other[train % len(other)], tree.event()])
                        if rng.random() < 0.4
                        else other[train % len(other)]
                        for other in needs
                    ),
                ],
            )
            for train in range(rng.randint(2, 3))
        ]
        trains.append(group)
        lost.append(tree.gate(rng.choice(["and", "and", "atleast"]), group))
    sequences = [tree.gate("and", [tree.event(), *rng.sample(lost, 2)]) for _ in range(systems)]
    tree.gate("or", sequences)
    return tree.text()


def tangle(seed, events):
    """Alternating gates, in which some inputs are events or gates from anywhere else."""
    tree = Tree(seed)
    rng = tree.rng

    def grow(size, kind):
        if size == 1:
            if len(tree.gates) > 3 and rng.random() < 0.25:
                return rng.choice([*tree.events, *(f"g{i}" for i in range(len(tree.gates)))])
            return tree.event()
        cuts = sorted(rng.sample(range(1, size), min(size - 1, rng.randint(1, 3))))
        other = "or" if kind == "and" else "and"
        return tree.gate(
            kind, [grow(b - a, other) for a, b in itertools.pairwise([0, *cuts, size])]
        )

    grow(events, "or")
    return tree.text()


def shuffled(path, seed):
    """A tree of the corpus with every gate's inputs in another order."""
    root, rng = ElementTree.parse(path).getroot(), random.Random(seed)
    for element in list(root.iter()):
        if element.tag in ("and", "or", "atleast"):
            element[:] = rng.sample(list(element), len(element))
    return ElementTree.tostring(root, "unicode")


class Logic:
    def __init__(self):
        self.lines = []

    def inputs(self, name, count):
        self.lines += [f"INPUT({name}{i})" for i in range(count)]
        return [f"{name}{i}" for i in range(count)]

    def __call__(self, kind, *inputs):
        self.lines.append(f"n{len(self.lines)} = {kind}({', '.join(inputs)})")
        return f"n{len(self.lines) - 1}"

    def pick(self, select, low, high):
        return self("OR", self("AND", self("NOT", select), low), self("AND", select, high))

    def add(self, left, right, carry):
        bits = []
        for a, b in zip(left, right, strict=True):
            bits.append(self("XOR", half := self("XOR", a, b), carry))
            carry = self("OR", self("AND", a, b), self("AND", half, carry))
        return [*bits, carry]

    def rotate(self, bits, by):
        for power, select in enumerate(by):
            moved = bits[2**power :] + bits[: 2**power]
            bits = [self.pick(select, *pair) for pair in zip(bits, moved, strict=True)]
        return bits

    def text(self, outputs):
        ends = [f"OUTPUT({name})" for name in outputs]
        return "\n".join(self.lines + ends)


def adder(width):
    make = Logic()
    return make.text(
        make.add(make.inputs("a", width), make.inputs("b", width), *make.inputs("c", 1))
    )


def alu(width):
    """A sum, a conjunction, a parity or a rotation, with a flag for zero."""
    make = Logic()
    a, b, (low, high, carry) = make.inputs("a", width), make.inputs("b", width), make.inputs("s", 3)
    total, turned = make.add(a, b, carry), make.rotate(a, make.inputs("r", width.bit_length() - 1))
    bits = [
        make.pick(
            high,
            make.pick(low, total[i], make("AND", a[i], b[i])),
            make.pick(low, make("XOR", a[i], b[i]), turned[i]),
        )
        for i in range(width)
    ]
    return make.text([*bits, total[-1], make("NOR", *bits)])


def multiplier(width):
    make = Logic()
    a, b = make.inputs("a", width), make.inputs("b", width)
    zero = make("XOR", a[0], a[0])
    done, row = [], [zero] * width
    for bit in b:
        low, *row = make.add(row, [make("AND", bit, other) for other in a], zero)
        done.append(low)
    return make.text([*done, *row])


def corrector(width):
    """Hamming's code: the data, with the bit that the syndrome points at turned back."""
    make = Logic()
    places = [p for p in range(3, 2 * width) if p & (p - 1)][:width]
    data = dict(zip(places, make.inputs("d", width), strict=True))
    syndrome = [
        make("XOR", check, *(bit for place, bit in data.items() if place >> i & 1))
        for i, check in enumerate(make.inputs("c", places[-1].bit_length()))
    ]
    sides = [(make("NOT", bit), bit) for bit in syndrome]
    return make.text(
        make("XOR", bit, make("AND", *(side[place >> i & 1] for i, side in enumerate(sides))))
        for place, bit in data.items()
    )


def crossbar(ports):
    """Each output takes the input that its own address names."""
    make = Logic()
    data, outputs = make.inputs("d", ports), []
    for port in range(ports // 4):
        bits = data
        for select in make.inputs(f"s{port}_", ports.bit_length() - 1):
            bits = [make.pick(select, *bits[i : i + 2]) for i in range(0, len(bits), 2)]
        outputs += bits
    return make.text(outputs)


def control(seed, inputs):
    """Random gates, each on signals that were made not long before it."""
    make, rng = Logic(), random.Random(seed)
    signals = make.inputs("x", inputs)
    for _ in range(8 * inputs):
        kind = rng.choice(["AND", "OR", "NAND", "NOR", "NAND", "XOR"])
        signals.append(make(kind, *rng.sample(signals[-2 * inputs :], 2)))
    return make.text(signals[-inputs // 2 :])
