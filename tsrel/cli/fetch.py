"""tsrel fetch"""

import click

from tsrel.cli import options, output
from tsrel.cli.settings import WithSettings
from tsrel.display.text import counted


@click.command(cls=WithSettings)
@click.argument("url")
@click.option(
    "-o", "--output", "path", required=True, metavar="FILE", help="An earlier fetch here is brought up to date."
)
@options.together(options.live, options.as_json)
def fetch(url: str, path: str, tracker: str | None, query: str | None, as_json: bool) -> None:
    """Save a tracker's reports as a file that every command reads."""
    from tsrel.reading.live import fetch_to_file
    from tsrel.reading.source import errors_naming, source_name

    with errors_naming(source_name(url)):
        table, asked = fetch_to_file(url, path, tracker, query)
    changed = "" if asked is None else f", of which {asked:,} were new or changed"
    data = {"reports": len(table), "changed": asked, "file": path} | {
        key: table.fetched[key] for key in ("tracker", "time")
    }
    output.show(as_json, data, [f"Saved {counted(len(table), 'report')} to {path}{changed}."], notes=table.notes)
