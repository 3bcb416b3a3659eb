"""Options that several commands share."""

from collections.abc import Callable
from typing import Any

import click

Decorator = Callable[[Any], Any]


def together(*decorators: Decorator) -> Decorator:
    def decorate(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


class Numbers(click.ParamType):
    name = "numbers"

    def __init__(self, kind: type) -> None:
        self.kind = kind

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        try:
            return tuple(self.kind(part) for part in value.strip("() ").split(","))
        except ValueError:
            self.fail(f"{value!r} is not a list of {'whole ' * (self.kind is int)}numbers with commas between them.")


table = together(
    click.argument("source", metavar="FILE"),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
    click.option("--where", metavar="COLUMN=VALUE", multiple=True, help="Keep only such rows; != drops them."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, if it is ambiguous."),
    click.option("--encoding", metavar="NAME", help="The file's encoding, if it is guessed wrong."),
)
reading = together(
    click.option("--time", metavar="COLUMN", help="The column of dates or times."),
    click.option("--faults", metavar="COLUMN", help="The column of faults found."),
    click.option("--corrected", metavar="COLUMN", help="The column of faults fixed, or of fix dates."),
    click.option("--input", metavar="COLUMN", multiple=True, help="A column of effort or another input."),
    click.option("--period", metavar="LENGTH", help="day, week, month, ..., or a length on the history's clock."),
    click.option("--since", metavar="DATE", help="The first day, as YYYY-MM-DD."),
    click.option("--until", metavar="DATE", help="The last day of testing."),
    click.option("--dayfirst/--monthfirst", default=None, help="The order in dates such as 03/04/2024."),
    click.option("--keep-rejected", is_flag=True, help="Also count duplicates and other reports turned down."),
    click.option("--all-types", is_flag=True, help="Also count reports that are not marked as bugs."),
    click.option("--kind", type=click.Choice(["counts", "totals", "times", "gaps"]), help="What the numbers are."),
    click.option("--time-kind", type=click.Choice(["ends", "lengths"]), help="What the time column holds of a period."),
    click.option("--end", type=float, metavar="TIME", help="When testing stopped, for failure times."),
    table,
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON; notes go to standard error.")
plot = click.option("--plot", metavar="OUT.png", help="Also draw it, as PNG, SVG or PDF.")
csv = click.option("--csv", metavar="OUT.csv", help="Also write the table.")
level = click.option("--level", default=0.9, show_default=True, help="The probability of intervals.")
horizon = click.option("--horizon", type=int, metavar="N", help="Periods ahead.  [default: a quarter of the history]")
method = click.option("--method", type=click.Choice(["mle", "least_squares"]), help="[default: mle]")
by = click.option(
    "--by", metavar="COLUMN", help="One history for each value of this column. FILE may also be a folder."
)
workers = together(
    click.option("--jobs", type=int, metavar="N", help="Worker processes; -1 for one on each core."),
    click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address."),
)
costs = together(
    click.option("--fix-cost", type=float, metavar="COST", help="Of a fault fixed in testing."),
    click.option("--field-cost", type=float, metavar="COST", help="Of a fault left for the field."),
    click.option("--time-cost", type=float, metavar="COST", help="Of testing for one unit of the history's clock."),
)
remaining = click.option("--remaining", type=float, metavar="N", help="Target: at most N faults are left to find.")
