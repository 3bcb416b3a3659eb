"""tsrel models, and tsrel datasets"""

import json

import click

import tsrel
from tsrel.cli import options, output
from tsrel.cli.streams import say
from tsrel.models.catalog import MODELS


@click.command()
@options.as_json
def models(as_json: bool) -> None:
    """List the models, and the columns that each needs."""
    rows = [{"name": name, "family": e.family, "needs": e.needs, "about": e.about} for name, e in MODELS.items()]
    if as_json:
        say(json.dumps({"models": rows}, indent=2))
        return
    for row in [{key: key for key in rows[0]}, *rows]:
        say("{name:27}{family:14}{needs:19}{about}".format(**row))


@click.command()
@options.as_json
def datasets(as_json: bool) -> None:
    """List the bundled histories, which any command takes as FILE."""
    table = tsrel.datasets.describe()
    output.show(as_json, {"datasets": table}, [table])
