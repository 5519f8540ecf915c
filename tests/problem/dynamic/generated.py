"""Dynamic fault trees as Galileo text: random ones, and the families that the literature uses."""

import random


def galileo(top, statements):
    lines = [f'toplevel "{top}"']
    for name, kind, *inputs in statements:
        lines.append(" ".join([f'"{name}"', kind, *(f'"{one}"' for one in inputs)]))
    return ";\n".join(lines) + ";\n"


def rate(name, value, dormancy=0):
    return name, f"lambda={value} dorm={dormancy}"


def random_tree(seed, like_storm=False):
    """Every kind of element, with shared events, shared and nested spares, and like subtrees.

    `like_storm` leaves out what Storm refuses or reads differently.
    """
    rng, statements, events, gates = random.Random(seed), [], [], []
    uses_probabilities = rng.random() < 0.3

    def add(names, prefix, *rest):
        names.append(name := f"{prefix}{len(statements)}")
        statements.append((name, *rest))
        return name

    def event(waits=False):
        law = f"lambda={rng.choice([0.3, 0.3, 0.8, 1.5])} dorm={rng.choice([0, 0, 0.4, 1])}"
        if uses_probabilities and rng.random() < 0.15:
            law = f"prob={rng.choice([0.2, 0.5])}"
        elif rng.random() < 0.1 and not (waits and like_storm):
            law += " phases=2"
        return add(events, "e", law)

    def unit(depth):
        if depth == 0 or rng.random() < 0.65:
            return event(waits=True)
        kind = rng.choice(["or", "and", "wsp", "or" if like_storm else "pand"])
        return add(gates if rng.random() < 0.3 else [], "u", kind, unit(depth - 1), unit(depth - 1))

    def copied(name, private):
        """A like subtree, which shares with the first whatever was not made for it."""
        if name not in private:
            return name
        _, kind, *inputs = private[name]
        inputs = [copied(one, private) for one in inputs]
        copy = add(gates if inputs else events, "c", kind, *inputs)
        return copy

    pool = [unit(1) for _ in range(2)]
    common = [event() for _ in range(2)]

    def gate(depth):
        if depth == 0:
            return rng.choice(common) if rng.random() < 0.3 else event()
        kind = rng.choice(["or", "or", "and", "2of3", "pand", "por", "wsp", "wsp", "twins"])
        if kind == "wsp":
            spares = [one for one in pool if rng.random() < 0.5] or [unit(2)]
            rng.shuffle(spares)
            return add(gates, "g", kind, unit(1), *spares)
        if kind == "twins":
            start, first = len(statements), gate(depth - 1)
            private = {statement[0]: statement for statement in statements[start:]}
            inputs = [first, *(copied(first, private) for _ in range(rng.randint(1, 2)))]
            inputs = list(dict.fromkeys(inputs))
            return add(gates, "g", f"vot{rng.randint(1, len(inputs))}", *inputs)
        count = 3 if kind == "2of3" else 2
        inputs = list(dict.fromkeys(gate(rng.randrange(depth)) for _ in range(count)))
        inputs += [event() for _ in range(count - len(inputs))]
        if kind in ("pand", "por") and not like_storm and rng.random() < 0.3:
            kind += "-excl"
        return add(gates, "g", kind, *inputs)

    top = add([], "top", rng.choice(["or", "or", "and", "pand"]), gate(2), gate(2))
    erlang = {name for name, kind, *_ in statements if "phases" in kind}
    for _ in range(rng.choice([0, 1, 1, 2, 3])):
        trigger = rng.choice(events + gates)
        dependents = [one for one in rng.sample(events, rng.randint(1, 3)) if one != trigger]
        if like_storm:
            dependents = [one for one in dependents if one not in erlang]
        if dependents:
            add([], "d", rng.choice(["fdep", "fdep", "pdep=0.6"]), trigger, *dependents)
    if rng.random() < 0.35:
        candidates = events if like_storm else events + gates
        add([], "r", rng.choice(["seq", "mutex"]), *rng.sample(candidates, rng.randint(2, 3)))
    return galileo(top, statements)


def spare_pool(gates, spares, lost, kinds=1):
    """Gates that draw on one pool, with this many different rates among them."""
    pool = [f"spare{i}" for i in range(spares)]
    statements = [("top", f"{lost}of{gates}", *(f"gate{i}" for i in range(gates)))]
    for i in range(gates):
        statements += [
            (f"gate{i}", "wsp", f"unit{i}", *pool),
            rate(f"unit{i}", (2 + i % kinds) / 20),
        ]
    return galileo("top", statements + [rate(name, 0.15, 0.2) for name in pool])


def cascaded_pands(depth, width):
    """Each pand waits for a group of unlike events, and then for the next pand."""
    statements = []
    for level in range(depth + 1):
        names = [f"e{level}_{i}" for i in range(width)]
        statements += [rate(name, 1 + i % 2 + level / 4) for i, name in enumerate(names)]
        statements.append((f"group{level}", "and", *names))
        below = f"pand{level + 1}" if level + 1 < depth else f"group{depth}"
        statements += [(f"pand{level}", "pand", f"group{level}", below)] * (level < depth)
    return galileo("pand0", statements)


def stations(copies, lost, spread):
    """Stations with a standby pump and an alarm each. Their pumps' rates differ by the spread."""
    statements = [("top", f"{lost}of{copies}", *(f"station{i}" for i in range(copies)))]
    for i in range(copies):
        statements += [
            (f"station{i}", "or", f"pumps{i}", f"unseen{i}"),
            (f"pumps{i}", "wsp", f"pump{i}", f"standby{i}"),
            (f"unseen{i}", "pand", f"alarm{i}", f"leak{i}"),
            rate(f"pump{i}", 0.3 + i * spread),
            rate(f"standby{i}", 0.4, 0.25),
            rate(f"alarm{i}", 0.2),
            rate(f"leak{i}", 0.1),
        ]
    return statements


def separate_stations(copies, lost):
    return galileo("top", stations(copies, lost, 1 / 1024))


def shared_triggers(copies, lost):
    """Like stations on two common supplies."""
    statements = stations(copies, lost, 0)
    for supply, dependent in (("power", "pump"), ("network", "alarm")):
        statements.append(rate(supply, 0.05))
        statements.append(
            (f"no_{supply}", "fdep", supply, *(f"{dependent}{i}" for i in range(copies)))
        )
    return galileo("top", statements)


def multiprocessor(computers, sharing):
    """Computers with a spare disk each, of which every few share a spare memory."""
    statements = [("top", "or", "bus", "all"), rate("bus", 0.0002)]
    statements.append(("all", "and", *(f"computer{i}" for i in range(computers))))
    statements += [rate(f"reserve{i}", 0.003, 0.5) for i in range(0, computers, sharing)]
    for i in range(computers):
        statements += [
            (f"computer{i}", "or", f"processor{i}", f"disks{i}", f"memories{i}"),
            (f"disks{i}", "wsp", f"disk{i}", f"mirror{i}"),
            (f"memories{i}", "wsp", f"memory{i}", f"reserve{i - i % sharing}"),
            rate(f"processor{i}", 0.05),
            rate(f"disk{i}", 8),
            rate(f"mirror{i}", 8, 0.5),
            rate(f"memory{i}", 0.003),
        ]
    return galileo("top", statements)


def parallel_processor(groups):
    """Triads with a cold spare each. A network element takes one member of every triad."""
    statements = [("top", "or", *(f"triad{i}" for i in range(groups)))]
    for i in range(groups):
        statements.append((f"triad{i}", "2of3", *(f"slot{i}{c}" for c in "abc")))
        statements += [(f"slot{i}{c}", "csp", f"cpu{i}{c}", f"cpu{i}s") for c in "abc"]
        statements += [rate(f"cpu{i}{c}", 0.11) for c in "abcs"]
    for c in "abcs":
        statements.append((f"cut{c}", "fdep", f"net{c}", *(f"cpu{i}{c}" for i in range(groups))))
        statements.append(rate(f"net{c}", 0.017))
    return galileo("top", statements)
