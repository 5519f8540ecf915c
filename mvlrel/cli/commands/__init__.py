"""The commands, in a file for each family."""

from mvlrel.cli.command import Command
from mvlrel.cli.commands import (
    circuits,
    decisions,
    importance,
    logic,
    outcomes,
    performance,
    tables,
    time,
    uncertainty,
    views,
)

# The help lists them under these headings, which say what the user wants to know.
FAMILIES: dict[str, list[Command]] = {
    "How well does it work?": [
        performance.analyze,
        performance.distribution,
        performance.restrict,
        outcomes.outcomes,
    ],
    "What matters most?": [
        importance.importance,
        importance.joint,
        importance.conditionals,
    ],
    "What should be done?": [
        decisions.compare,
        decisions.improve,
    ],
    "How does it fail?": [
        logic.cuts,
        logic.paths,
        logic.derivative,
        logic.dri,
        logic.coherence,
        logic.signature,
        circuits.circuit,
    ],
    "What happens over time?": [
        time.curve,
        time.markov,
    ],
    "How sure is the answer?": [
        uncertainty.uncertainty,
        uncertainty.simulate,
        uncertainty.verify,
    ],
    "Pictures and files": [
        views.draw,
        views.report,
        views.convert,
        tables.columns,
    ],
}
COMMANDS = {command.run.__name__: command for family in FAMILIES.values() for command in family}
