"""Writes TOML with a line for each component, edge or transition, in the order given.

tomlkit takes quadratic time over a large table, and tomli-w moves long entries behind short ones.
"""

import json
import re
from collections.abc import Iterator, Mapping

_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")


def toml_text(document: Mapping[str, object]) -> str:
    """Return the text for plain data: text, numbers, truth values, lists and dictionaries.

    >>> print(toml_text({"events": {"é": {"probability": 0.5}}, "top": "é"}), end="")
    top = "é"
    <BLANKLINE>
    [events]
    "é" = { probability = 0.5 }
    """
    return "\n".join(_lines(document, ())) + "\n"


def _lines(table: Mapping[str, object], path: tuple[str, ...]) -> Iterator[str]:
    sections = {key: value for key, value in table.items() if isinstance(value, dict)}
    # Headings must follow plain entries, so within a section either all tables have one or none.
    if path and not any(_is_long(key, value) for key, value in sections.items()):
        sections = {}
    if path and (len(sections) < len(table) or not table):
        yield f"\n[{'.'.join(map(_key, path))}]"
    for key, value in table.items():
        if _is_list_of_tables(value) and isinstance(value, list):
            yield from (f"{_key(key)} = [", *(f"  {_inline(item)}," for item in value), "]")
        elif key not in sections:
            yield f"{_key(key)} = {_inline(value)}"
    for key, section in sections.items():
        yield from _lines(section, (*path, key))


def _is_list_of_tables(value: object) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _is_long(key: str, table: Mapping[str, object]) -> bool:
    return len(table) > 8 or key == "gates" or any(map(_is_list_of_tables, table.values()))


def _key(key: str) -> str:
    return key if _BARE_KEY.fullmatch(key) else _inline(key)


def _inline(value: object) -> str:
    if isinstance(value, dict):
        entries = ", ".join(f"{_key(key)} = {_inline(item)}" for key, item in value.items())
        return f"{{ {entries} }}" if entries else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, float):
        return repr(float(value))
    # JSON's text, whole numbers and truth values are TOML's too, but for this one character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
