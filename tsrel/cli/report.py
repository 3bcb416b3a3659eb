"""tsrel report"""

from typing import Any

import click

import tsrel
from tsrel.cli import options
from tsrel.cli.choices import inputs_of, model_from
from tsrel.cli.streams import say
from tsrel.display.text import printable


@click.command()
@click.option("-o", "--output", "path", default="report.html", show_default=True, metavar="OUT.html")
@options.horizon
@click.option("--model", default="auto", show_default=True, metavar="NAME", help="See: tsrel models.")
@options.together(options.scope, options.level, options.remaining, options.costs, options.by, options.reading)
def report(source: str, path: str, model: str, scope: str | None, **settings: Any) -> None:
    """Write one self-contained page to hand to a manager."""
    written = tsrel.write_report(source, path, model=model_from(model, inputs_of(settings), scope=scope), **settings)
    say(f"Wrote {printable(written)}.")
