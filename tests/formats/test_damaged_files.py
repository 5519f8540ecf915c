import os
import random

import pytest

from tests.formats.fuzz import SEEDS, damaged, exercise


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", sorted(SEEDS.iterdir()), ids=lambda path: path.name)
def test_only_our_own_errors_escape(seed, tmp_path):
    rng, escaped = random.Random(seed.name), {}
    for _ in range(int(os.environ.get("DAMAGE_ROUNDS", "120"))):
        content = damaged(seed.read_bytes(), rng)
        try:
            exercise(tmp_path, seed.suffix[1:], content)
        except Exception as error:
            escaped[repr(error)] = content
    assert not escaped
