"""The examples that ship with the package."""

from importlib import resources
from pathlib import Path

from mvlrel.errors import Error, unknown
from mvlrel.table import Table
from mvlrel.table.files import write_whole

_TABLES = (".csv", ".xlsx")


def _files() -> list[Path]:
    # A wheel carries a copy of the folder, and a checkout has it beside the package.
    package = Path(str(resources.files("mvlrel.cli"))).parent
    folder = next(
        candidate
        for candidate in (package.parent / "examples", package / "examples")
        if (candidate / "cooling.toml").exists()
    )
    return sorted(path for path in folder.iterdir() if path.is_file())


def example(name: str | None, folder: str | None) -> Table:
    """Writes an example and the tables that it reads into the folder; with no name, lists them."""
    files = _files()
    mains = {path.stem: path for path in files if path.suffix not in _TABLES}
    if name is None:
        about = [
            path.read_text("utf-8").partition("\n")[0].strip('#"/ ') for path in mains.values()
        ]
        return Table(
            {"example": list(mains), "about": about},
            notes=["`mvlrel example NAME` writes one out."],
        )
    if (main := mains.get(Path(name).stem)) is None:
        raise unknown("example", name, mains)
    needed = [
        main,
        *(
            path
            for path in files
            if path.suffix in _TABLES and f'"{path.name}"' in main.read_text("utf-8")
        ),
    ]
    if Path(folder or "").suffix == main.suffix:
        raise Error(f"-o names a folder here, and the file in it will be {main.name}")
    targets = {Path(folder or "", path.name): path.read_bytes() for path in needed}
    for target, content in targets.items():
        if target.exists() and (not target.is_file() or target.read_bytes() != content):
            raise Error(f"{target} exists and differs; move it, or choose another folder with -o")
    try:
        Path(folder or "").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise Error(f"cannot make the folder {folder}: {error.strerror}") from None
    for target, content in targets.items():
        write_whole(target, content)
    return Table({"written": [str(target) for target in targets]})
