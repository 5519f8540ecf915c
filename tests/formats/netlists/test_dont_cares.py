import pytest

import mvlrel as mv


def chances(path, **options):
    return mv.output_probabilities(mv.load(path, **options))["probability"].tolist()


@pytest.mark.parametrize(("choice", "expected"), [(0, [0.5, 0.375]), (1, [0.75, 0.375])])
def test_the_dont_cares_of_one_output_leave_its_readers_alone(choice, expected, write):
    text = (
        ".inputs a b c\n.outputs y z\n.names a b y\n1- 1\n-1 1\n.names y c z\n11 1\n"
        ".exdc\n.names a b y\n11 1\n.end"
    )
    assert chances(write("c.blif", text), dont_care=choice) == expected


@pytest.mark.parametrize(
    ("kind", "rows", "bounds"),
    [
        ("fd", "1-- 1\n11- -", (0.25, 0.5)),
        ("fdr", "1-- 1\n11- -\n0-- 0\n011 -", (0.25, 0.625)),
        ("dr", "1-- 0\n11- -", (0.5, 0.75)),
        ("f", "1-- 1\n11- -", (0.5, 0.5)),
    ],
)
def test_a_point_among_the_dont_cares_is_one(kind, rows, bounds, write):
    path = write("c.pla", f".i 3\n.o 1\n.type {kind}\n{rows}\n.e")
    assert (*chances(path, dont_care=0), *chances(path, dont_care=1)) == bounds


@pytest.mark.parametrize("kind", ["fr", "fdr"])
def test_a_point_cannot_be_both_on_and_off(kind, write):
    with pytest.raises(mv.ModelError, match="both the ON-set and the OFF-set"):
        mv.load(write("c.pla", f".i 2\n.o 1\n.type {kind}\n1- 1\n-1 0\n00 0\n.e"))


def test_hints_for_a_minimiser_change_nothing(write):
    text = ".i 3\n.o 2\n.ob f g\n.phase 10\n.pair 1 (0 1)\n.p 5\n11- 10\n--1 01\n1-0 01\n"
    with pytest.warns(mv.Notice, match="complement of g"):
        assert chances(write("c.pla", text + ".e")) == [0.25, 0.75]
    with pytest.raises(mv.ModelError, match="is the file whole"):
        mv.load(write("c.pla", text))
