import gc
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import mvlrel as mv
from tests.close import close


def badly_ordered(pairs):
    left, right = ([mv.Component(f"{side}{i}", [0.9, 0.1]) for i in range(pairs)] for side in "ab")
    return mv.parallel(a & b for a, b in zip(left, right, strict=True)), left + right


def test_the_memory_limit_leaves_the_process_usable():
    structure, order = badly_ordered(40)
    with pytest.raises(mv.LimitError, match=r"max_memory=.*simulate"):
        mv.compile(structure, order=order, max_memory="8MB")
    assert mv.availability(mv.compile(structure, max_memory="8MB")) == close(1 - 0.99**40)


def test_reordering_rescues_a_bad_start_with_many_states():
    left, right = (
        [mv.Component(f"{side}{i}", [0.2, 0.3, 0.5]) for i in range(18)] for side in "ab"
    )
    # The first two terms show every depth-first walk one whole side before the other.
    decoys = [mv.k_out_of_n(9, [part >= 1 for part in side]) for side in (left, right)]
    equal = mv.series(a == b for a, b in zip(left, right, strict=True))
    circuit = mv.compile(
        mv.if_else(decoys[0], equal, equal) & mv.if_else(decoys[1], equal, equal),
        max_memory="200MB",
    )
    assert mv.availability(circuit) == close(0.38**18, floor=0)


def test_threads_and_lanes_change_no_digit():
    parts = [
        mv.Component(f"x{i}", [0.2, 0.3, 0.5], values=[0, i + 1, 2 * i + 3]) for i in range(40)
    ]
    system = mv.compile(sum(parts), demand=900)
    sets = np.random.default_rng(0).dirichlet([1, 1, 1], (99, 40))
    results = []
    for threads in (1, 4):
        with mv.limits(threads=threads):
            results.append(
                (
                    mv.availability(system, probabilities=sets).tolist(),
                    mv.joint_importance(system).rows,
                )
            )
    assert results[0] == results[1]
    assert results[0][0] == [
        mv.availability(system, probabilities=one[None]).item() for one in sets
    ]


@pytest.mark.resources
def test_ctrl_c_stops_a_build():
    script = (
        "import mvlrel as mv; from tests.kernel.test_limits import badly_ordered\n"
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "structure, order = badly_ordered(60); mv.compile; print(flush=True)\n"
        "try: mv.compile(structure, order=order)\n"
        "except KeyboardInterrupt: print(mv.compile(structure).diagram.nodes)"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script],
        stdout=subprocess.PIPE,
        text=True,
        cwd=Path(__file__).parents[2],
    ) as child:
        child.stdout.readline()
        time.sleep(0.3)
        child.send_signal(signal.SIGINT)
        assert child.communicate(timeout=60)[0].strip() == "122"


@pytest.mark.resources
@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_ten_thousand_systems_leave_memory_flat():
    def resident_after(count):
        for _ in range(count):
            mv.availability(mv.compile(mv.k_out_of_n(2, a, b, c) + (a & b), demand=2))
        gc.collect()
        return int(Path("/proc/self/statm").read_text().split()[1]) * 4096

    a, b, c = (mv.Component(name, [0.1, 0.6, 0.3]) for name in "abc")
    before = resident_after(500)
    assert resident_after(10_000) - before < 2**20
