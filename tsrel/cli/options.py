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


class Planned(Numbers):
    def __init__(self) -> None:
        super().__init__(float)

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        name, _, values = value.rpartition("=")
        return name.strip(), super().convert(values, param, ctx)


table = together(
    click.argument("source", metavar="FILE"),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook; several, or 'all', are joined."),
    click.option(
        "--where", metavar="CONDITION", multiple=True, help="Keep only such rows, as in Priority>=High or Team=UI,API."
    ),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, if it is ambiguous."),
    click.option("--encoding", metavar="NAME", help="The file's encoding, if it is guessed wrong."),
)
live = together(
    click.option("--tracker", metavar="NAME", help="github, gitlab, jira, azure, bugzilla or redmine, for a URL."),
    click.option("--query", metavar="TEXT", help="The tracker's own filter, for a URL."),
)
reading = together(
    click.option("--time", metavar="COLUMN", help="The column of dates or times."),
    click.option("--faults", metavar="COLUMN", help="The column of faults found, or several to sum."),
    click.option("--corrected", metavar="COLUMN", help="The column of faults fixed, or of fix dates."),
    click.option("--input", metavar="COLUMN", multiple=True, help="A column of effort or another input."),
    click.option(
        "--effort", metavar="COLUMN", multiple=True, help="An input that finds faults sooner, as test hours do."
    ),
    click.option("--changes", metavar="COLUMN", multiple=True, help="An input that brings new faults, as commits do."),
    click.option("--period", metavar="LENGTH", help="hour, day, week, month, ..., or a length on the history's clock."),
    click.option("--since", metavar="DATE", help="The first day; older open reports stay in the backlog."),
    click.option("--until", metavar="DATE", help="The last day of testing."),
    click.option("--dayfirst/--monthfirst", default=None, help="The order in dates such as 03/04/2024."),
    click.option("--keep-rejected", is_flag=True, help="Also count duplicates and other reports turned down."),
    click.option("--all-types", is_flag=True, help="Also count reports that are not marked as bugs."),
    click.option("--kind", type=click.Choice(["counts", "totals", "times", "gaps"]), help="What the numbers are."),
    click.option("--time-kind", type=click.Choice(["ends", "lengths"]), help="What the time column holds of a period."),
    click.option("--end", type=float, metavar="TIME", help="When testing stopped, for failure times."),
    click.option("--done", metavar="A,B", help="The statuses that mean fixed."),
    click.option("--workdays", metavar="DAYS", help="The days of testing, such as mon-fri."),
    click.option("--holidays", metavar="CODE|FILE", help="Days off: a country or region, or a file of dates."),
    click.option("--skip", metavar="A..B", multiple=True, help="A pause in testing, past or future."),
    click.option(
        "--missing", type=click.Choice(["zero", "unknown"]), help="What an absent row or a blank count means."
    ),
    click.option("--open-at-start", type=int, metavar="N", help="The backlog before a table's first row."),
    click.option("--git", metavar="PATH", help="A clone, whose commits per period become an input."),
    click.option("--event", metavar="DATE", multiple=True, help="A new build, a beta or a new team, past or planned."),
    click.option("--ship", metavar="DATE", help="The last day before users have the release, past or planned."),
    click.option("--affects", metavar="VERSION", help="The release to forecast; the others are its predecessors."),
    click.option("--shipped", metavar="VERSION=DATE", multiple=True, help="The ship day of a predecessor."),
    click.option("--imported", metavar="DATE", multiple=True, help="That day's batch was found at an earlier time."),
    live,
    table,
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON; notes go to standard error.")
plot = click.option("--plot", metavar="OUT.png", help="Also draw it, as PNG, SVG or PDF.")
csv = click.option("--csv", metavar="OUT.csv", help="Also write the table.")
level = click.option("--level", default=0.9, show_default=True, help="The probability of intervals.")
horizon = click.option("--horizon", type=int, metavar="N", help="Periods ahead.  [default: a quarter of the history]")
method = click.option("--method", type=click.Choice(["mle", "least_squares"]), help="[default: mle]")
by = click.option(
    "--by", metavar="COLUMN", help="A group for each value of this column, or each label with a prefix such as team:."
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
scope = click.option(
    "--scope", type=click.Choice(["release", "product"]), help="One release, whose faults run out; or a living product."
)
model = click.option("--model", default="auto", show_default=True, metavar="NAME", help="See: tsrel models.")
markdown = click.option("--markdown", "as_markdown", is_flag=True, help="Print a short summary in Markdown.")
plan = click.option(
    "--plan", type=Planned(), multiple=True, metavar="[INPUT=]X,X,...", help="An input for each coming period."
)
compare = click.option("--compare", is_flag=True, help="Set plans side by side: as now, a freeze or half, and twice.")
criteria = together(
    click.option("--backlog", multiple=True, metavar="N", help='At most N open; or "0 where Priority>=Critical".'),
    click.option("--rate", multiple=True, metavar="X/UNIT", help="Under X new faults, as in 5/week, from then on."),
    click.option("--remaining", multiple=True, metavar="N", help="At most N faults are left to find."),
    click.option("--escapes", multiple=True, metavar="N", help="At most N faults come in the 26 weeks after the day."),
    click.option("--deadline", metavar="DATE", help="The day on which the criteria must hold.  [default: --ship]"),
    click.option("--fixes", metavar="X/UNIT", help="What if so many are fixed, as in 30/week."),
    click.option("--defer", multiple=True, metavar="CONDITION", help="What if those reports, or so many, are left."),
)
gate = together(
    click.option("--gate", is_flag=True, help="Exit 1 unless all the criteria hold on the day."),
    click.option("--confidence", type=float, metavar="P", help="The gate's; it implies --gate.  [default: 0.9]"),
    click.option("--accept-doubts", is_flag=True, help="Let the gate pass although the reading is in doubt."),
)
