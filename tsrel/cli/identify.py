"""tsrel identify"""

from typing import Any

import click

import tsrel
from tsrel.cli import options, output
from tsrel.cli.choices import model_from
from tsrel.errors import DataError

_TRANSFORMS = click.Choice(["log", "log1p", "sqrt"])


@click.command()
@click.option("--order", type=options.Numbers(int), metavar="B,R,S", help="The delay and orders, if not to be found.")
@click.option("--noise-order", type=options.Numbers(int), metavar="P,D,Q", help="The noise's ARIMA orders.")
@click.option("--method", type=click.Choice(["mle", "css"]), default="mle", show_default=True)
@click.option("--response", metavar="COLUMN", help="Explain this column by --input, as any two series.")
@click.option("--transform", type=_TRANSFORMS, help="Of the response.")
@click.option("--input-transform", type=_TRANSFORMS, help="Of the input, with --response.")
@options.together(options.as_json, options.plot, options.reading)
def identify(source: str, response: str | None, as_json: bool, plot: str | None, **reading: Any) -> None:
    """Find a Box-Jenkins transfer function, and show the evidence.

    By default it runs from the time between failures, or from --input, to the faults per period.
    """
    from tsrel.base import details_of
    from tsrel.models.transfer.result import tables_of
    from tsrel.reading.columns import read_columns
    from tsrel.reading.options import Options

    output.check_targets(source, plot)
    orders = {key: reading.pop(key) for key in ("order", "noise_order", "method")}
    transforms = {key: reading.pop(key) for key in ("transform", "input_transform")}
    if len(reading["input"]) > 1 or (response and not reading["input"]):
        raise DataError("A transfer function has one input. Name exactly one column with --input.")
    if response:
        settings = Options(**{name: value for name, value in reading.items() if value != ()})
        y, x = read_columns(source, [response, *reading["input"]], settings)
        history, found = None, tsrel.identify(y, x, **orders, **transforms)
        parts = [found.verdict, f"With y as {response} and x as {reading['input'][0]}:", *tables_of(found)]
    else:
        if any(transforms.values()):
            raise DataError("Fault counts are always modelled under a square root. To choose, name a --response.")
        history = tsrel.read(source, **reading)
        model = model_from("transfer_function", reading["input"], **orders).fit(history)
        found = model.identification_
        parts = [found.verdict, *details_of(model)]
    output.save_plot(plot, found.plot)
    keys = ["order", "noise_order", "params", "equation", "sigma2", "gain", "coefficients", "ccf_bound"]
    data = {"answer": found.verdict} | {key: getattr(found, key) for key in keys}
    data |= {"ccf": found.ccf.to_frame(), "diagnostics": found.diagnostics, "candidates": found.candidates}
    output.show(as_json, data, parts, history=history, warnings=found.warnings)
