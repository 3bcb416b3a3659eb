"""Writing files whole or not at all."""

import os
import secrets
import shutil
from pathlib import Path

import pandas as pd

from tsrel.display.text import csv_text
from tsrel.errors import DataError


def write_whole(path: str | os.PathLike[str], content: bytes) -> Path:
    """Write beside the target and rename, so that a failure leaves an earlier file as it was."""
    target = Path(os.path.realpath(Path(path).expanduser()))
    if target.exists() and not target.is_file():
        raise DataError(f"Cannot write {path}: it is not an ordinary file. Give a file name.")
    draft = target.with_name(f".tsrel-{secrets.token_hex(6)}.tmp")
    try:
        try:
            with draft.open("xb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise DataError(
            f"Cannot write {path}: {error.strerror}. Choose a folder that exists and is writable."
        ) from None
    return Path(path)


def refuse_overwriting(source: object, *targets: str | os.PathLike[str] | None) -> None:
    for target in filter(None, targets):
        paths = [os.path.expanduser(path) for path in (source, target) if isinstance(path, str | os.PathLike)]
        if len(paths) == 2 and all(map(os.path.exists, paths)):
            in_folder = os.path.isdir(paths[0]) and Path(target).suffix == ".csv"
            if os.path.samefile(paths[0], Path(paths[1]).resolve().parent if in_folder else paths[1]):
                raise DataError(f"{target} is being read, and writing to it would destroy it. Choose another name.")


def write_csv(path: str | os.PathLike[str], table: pd.DataFrame) -> Path:
    safe = table.astype(object).map(lambda cell: csv_text(cell) if isinstance(cell, str) else cell)
    header = [csv_text(str(name)) for name in table.columns]
    return write_whole(path, safe.to_csv(index=False, header=header, lineterminator="\r\n").encode(errors="replace"))
