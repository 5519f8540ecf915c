"""The causes behind the components, on which a test of a changed model can build."""

from tests.close import close
from tests.twin import Case, Settings, cases_where


@cases_where(lambda case: case.is_dependent and not case.restriction)
def test_the_causes_give_each_component_its_probabilities(case):
    for cluster in case.clusters:
        weights = cluster.weights(Settings())
        for axis, part in enumerate(cluster.parts):
            own = [weights.take([s], axis).sum() / weights.sum() for s in range(len(part.values))]
            assert case.system.probabilities[part.name] == close(own)


def test_a_new_rule_reaches_the_effects_and_leaves_the_causes():
    """In the chain d, e, a, f, forcing e says nothing of d, and acts on a as seeing it would."""
    case = Case("therp", 0, monotone=True)
    forced = case.twin_of([own.with_rules({"e": lambda _: 0}) for own in case.clusters])
    seen, (d, e, a) = (
        case.twin.restricted({case.names.index("e"): [0]}),
        map(case.names.index, "dea"),
    )
    assert forced.chance({e: [0]}) == 1
    assert forced.chance({d: [0]}) == case.twin.chance({d: [0]}) < seen.chance({d: [0]})
    assert forced.chance({a: [0]}) == seen.chance({a: [0]}) > case.twin.chance({a: [0]})
