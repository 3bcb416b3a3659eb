"""Reports from a live tracker. docs/trackers.md describes each; the HTTP library loads only when one is asked."""

import os
from contextlib import suppress
from pathlib import Path

from tsrel.display.files import write_csv
from tsrel.errors import DataError
from tsrel.reading.formats.grid import FETCH_MARK
from tsrel.reading.formats.text import delimited
from tsrel.reading.live.address import address_of
from tsrel.reading.live.progress import PartFile
from tsrel.reading.live.stored import frame_to_save, from_saved_fetch
from tsrel.reading.options import Options
from tsrel.reading.table import Table


def fetched_table(url: str, options: Options) -> Table:
    from tsrel.reading.live.walk import fetch

    return fetch(address_of(url, options.tracker), options.query, with_versions=options.affects is not None)[0]


def fetch_to_file(
    url: str, path: str | os.PathLike[str], tracker: str | None, query: str | None
) -> tuple[Table, int | None]:
    """The reports, and how many had changed if an earlier file was brought up to date."""
    from tsrel.reading.live.walk import fetch

    address, target, earlier = address_of(url, tracker), Path(path).expanduser(), None
    if not target.parent.is_dir():
        raise DataError(f"Cannot write {path}: its folder does not exist. Choose another.")
    if target.is_file() and (content := target.read_bytes()):
        if not content.partition(b"\n")[0].rstrip().endswith(FETCH_MARK.encode()):
            raise DataError(f"{path} exists and is not an earlier fetch, so it is left alone. Choose another name.")
        with suppress(DataError):  # a damaged one is fetched afresh
            earlier = from_saved_fetch(delimited(content, Options()))
    part = PartFile(target)
    table, changed = fetch(address, query, earlier, part=part)
    write_csv(path, frame_to_save(table))
    part.remove()
    return table, changed
