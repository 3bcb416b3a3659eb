"""tsrel availability"""

from typing import Any

import click

import tsrel
from tsrel.cli import options, output
from tsrel.display.text import number, percent
from tsrel.errors import DataError


@click.command()
@click.option("--up", metavar="COLUMN", help="The column of up times.")
@click.option("--repair", metavar="COLUMN", help="The column of repair times.")
@click.option("--faults", metavar="COLUMN", help="The column of faults revealed by each failure.")
@click.option("--cycle", metavar="COLUMN", help="The column of whole cycle lengths, if that is all there is.")
@click.option("--faster", type=click.Choice(["repair", "failure"]), help="For cycle lengths: which rate is larger.")
@click.option("--p", type=float, metavar="P", help="One over the mean faults in a failure, if they were not recorded.")
@click.option("--mission", type=float, metavar="TIME", help="Also give the chance of running this long.")
@click.option("--test", type=options.Numbers(float), metavar="FAILURE,FIX", help="Test these two rates.")
@options.together(options.level, options.as_json, options.plot, options.table)
def availability(
    source: str,
    faster: str | None,
    p: float | None,
    mission: float | None,
    test: tuple[float, ...] | None,
    level: float,
    as_json: bool,
    plot: str | None,
    **reading: Any,
) -> None:
    """How much of the time a system is up."""
    from tsrel.display.summary import summary_of
    from tsrel.reading.columns import read_cycles
    from tsrel.reading.options import Options

    output.check_targets(source, plot)
    names = {role: reading.pop(role) for role in ("up", "repair", "faults", "cycle")}
    columns, read = read_cycles(source, names, Options(**reading))
    if "cycle" not in columns:
        system = tsrel.AlternatingRenewal.from_records(**columns, p=p, level=level)
    elif faster is None:
        raise DataError(
            "Cycle lengths give two rates, but cannot tell which is of failures and which of repairs. "
            "Pass --faster repair (the usual case) or --faster failure."
        )
    else:
        system = tsrel.AlternatingRenewal.from_cycles(columns["cycle"], faster=faster, p=p, level=level)
    output.save_plot(plot, system.plot)
    answer, *parts = summary_of(system).parts
    chance = None if mission is None else float(system.reliability(mission))
    if mission is not None:
        answer += f" The chance of running for {number(mission)} without a failure is {percent(chance or 0)}."
    tests = None
    if test is not None:
        if len(test) != 2 or "cycle" in columns:
            raise DataError("--test takes a failure rate and a fix rate, and needs up times and repair times.")
        tests = tsrel.AlternatingRenewal(test[0], test[1], system.p).test(columns["up"], columns["repair"])
        parts += ["Tests of the given rates; Q joins the others:", tests]
    data = {"answer": answer, "availability": system.availability(), "reliability": chance, "level": level}
    data |= {"estimates": system.estimates, "tests": tests, "assumptions": system.notes}
    output.show(as_json, data, [answer, *parts], notes=[read])
