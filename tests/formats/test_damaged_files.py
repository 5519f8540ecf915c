import os
import random
import re

import pytest

from tests.formats.fuzz import SEEDS, exercise

ODD = [
    "",
    "0",
    "-1",
    "1e999",
    "nan",
    "[]",
    "{}",
    '""',
    "true",
    "9" * 30,
    "(",
    "`",
    "\\",
    "é",
    "[[1]]",
    "0.5",
    "1e-400",
]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", sorted(SEEDS.iterdir()), ids=lambda path: path.name)
def test_only_our_own_errors_escape(seed, tmp_path):
    rng, escaped = random.Random(seed.name), {}
    tokens = re.findall(r'"[^"\n]{0,30}"|\[[^\[\]\n]*\]|[\w.]+|\s+|.', seed.read_text())
    for _ in range(int(os.environ.get("DAMAGE_ROUNDS", "120"))):
        damaged = tokens.copy()
        for _ in range(rng.randint(1, 2)):
            damaged[rng.randrange(len(damaged))] = rng.choice(rng.choice([ODD, tokens]))
        try:
            exercise(tmp_path, seed.suffix[1:], "".join(damaged).encode())
        except Exception as error:
            escaped[repr(error)] = "".join(damaged)
    assert not escaped
