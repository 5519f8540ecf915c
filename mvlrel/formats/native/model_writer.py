"""Writes mvlrel's own model file, in TOML or JSON."""

import json

from mvlrel.errors import ModelError
from mvlrel.formats.native.model_file import FORMAT
from mvlrel.formats.native.plain_data import plain_data
from mvlrel.formats.native.sections import circuit as circuit_section
from mvlrel.formats.native.sections import markov as markov_section
from mvlrel.formats.native.sections.components import write_parts
from mvlrel.formats.native.sections.optional import SECTIONS, section_module
from mvlrel.formats.native.structure_text import StructureText
from mvlrel.formats.native.toml_text import toml_text
from mvlrel.model.chain import MarkovChain
from mvlrel.model.circuits.circuit import Circuit
from mvlrel.model.model import Model, as_written, origin_of
from mvlrel.model.structure.expression import Expression


def write(source: object, ending: str) -> str:
    """Return the text of a file with this ending, for a model, a structure, a circuit or a chain."""
    if isinstance(source, Expression):
        source = Model(source)
    if isinstance(source, Model):
        body = _model(source)
    elif isinstance(source, Circuit):
        body = {"circuit": circuit_section.written(source)}
    elif isinstance(source, MarkovChain):
        body = {"markov": markov_section.write(source)}
    else:
        raise ModelError(f"{source!r} is not a model that can be saved")
    entries = {"format": FORMAT, "name": source.name, **body}
    plain = {key: plain_data(value) for key, value in entries.items()}
    document = {key: value for key, value in plain.items() if value not in (None, "", {}, [])}
    if ending == ".json":
        return json.dumps(document, indent=2, ensure_ascii=False) + "\n"
    return toml_text(document)


def _model(model: Model) -> dict[str, object]:
    if origin_of(model).random_inputs:
        raise ModelError("save the circuit itself, and make its gates unreliable when it is read")
    is_tree, parts = origin_of(model).top_event is not None, write_parts(model)
    texts = StructureText((part.name for part in model.components), parts["events"], is_tree)
    root = texts.of(as_written(model))
    sections: dict[str, object] = {}
    for name in SECTIONS:
        sections |= section_module(name).write(model, texts)
    return {
        "top" if is_tree else "structure": root,
        "time": model.time,
        "time_unit": model.time_unit,
        "parameters": model.parameters,
        **texts.definitions(),
        **parts,
        **sections,
    }
