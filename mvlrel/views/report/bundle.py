"""The script's modules joined into one, since a page that is one file has nothing to import."""

import re
from pathlib import Path

_MAIN = Path(__file__).parent / "script" / "main.js"
_IMPORT = re.compile(r'^import \{[^}]*\} from "(.+)";\n', re.MULTILINE)
_ONLY_FOR_READERS = re.compile(r"^ */\*\*(?:(?!\*/).)*\*/\n|^export ", re.MULTILINE | re.DOTALL)


def script() -> str:
    """Return each module after those that it imports. No two may define the same name."""
    sources: dict[Path, str] = {}

    def add(path: Path) -> None:
        text = path.read_text("utf-8")
        for name in _IMPORT.findall(text):
            if (imported := (path.parent / name).resolve()) not in sources:
                add(imported)
        sources[path] = _ONLY_FOR_READERS.sub("", _IMPORT.sub("", text))

    add(_MAIN)
    return "".join(['"use strict";\n{\n', *sources.values(), "}\n"])
