"""Writing a result so that a failure leaves the old file as it was."""

import os
from pathlib import Path

from mvlrel.errors import Error


def write_whole(path: str | os.PathLike[str], content: bytes) -> None:
    target = Path(path)
    try:
        is_stream = str(target).startswith(("/dev/std", "/dev/fd/"))
        if is_stream or (target.exists() and not target.is_file()):
            # A pipe or a device cannot be replaced, nor must the log that a stream leads to.
            with target.open("ab") as file:
                file.write(content)
            return
        target = target.resolve()
        partial = target.with_name(f".mvlrel-{os.urandom(6).hex()}.partial")
        try:
            partial.write_bytes(content)
            if target.exists():
                partial.chmod(target.stat().st_mode)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise Error(f"cannot write {os.fspath(path)}: {error.strerror}") from None
