"""The command line. Commands import the scientific stack only when they run, so that help is instant."""

import os
import sys
import warnings
from contextlib import suppress

import click

from tsrel import __version__
from tsrel.cli.availability import availability
from tsrel.cli.backtest import backtest
from tsrel.cli.fetch import fetch
from tsrel.cli.fit import fit
from tsrel.cli.forecast import forecast
from tsrel.cli.identify import identify
from tsrel.cli.init import init
from tsrel.cli.inspect import inspect
from tsrel.cli.listings import datasets, models
from tsrel.cli.release import release
from tsrel.cli.replay import replay
from tsrel.cli.report import report
from tsrel.cli.streams import discard, say
from tsrel.display.text import printable
from tsrel.errors import DataError

BAD_INPUT, INTERRUPTED = 2, 130


@click.group(
    commands=[
        init,
        forecast,
        backtest,
        release,
        replay,
        report,
        inspect,
        fetch,
        fit,
        identify,
        availability,
        models,
        datasets,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(__version__, prog_name="tsrel")
def command_line() -> None:
    """Forecast software faults: how many remain, which model to trust, and when to ship.

    FILE is a tracker's URL or export, a table of counts or failure times, the name of a bundled data set, or - for
    standard input. Try: tsrel forecast musa-sys1

    After tsrel init FILE, the file and its options come from tsrel.toml.

    Exit status: 0 done, 1 a release gate is not met, 2 bad input or usage.
    """


def run(arguments: list[str] | None = None) -> int:
    printing = sys.stdout
    try:
        # Commands print the warnings that results carry.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return command_line.main(arguments, "tsrel", standalone_mode=False) or 0
    except click.ClickException as error:
        with suppress(BrokenPipeError):
            error.show()
    except SystemExit:
        # Outside its standalone mode click exits only for a closed pipe, as it prints help, or for shell completion.
        if sys.stdout is not printing:
            discard(sys.__stdout__)
        return 0
    except (click.Abort, KeyboardInterrupt):
        say("Stopped.", err=True)
        return INTERRUPTED
    except DataError as error:
        say(f"Error: {printable(error)}", err=True)
    except Exception as error:
        if os.environ.get("TSREL_TRACEBACK"):
            raise
        cause = printable(f"{type(error).__name__}: {error}")
        say(f"Error: tsrel itself failed ({cause}). Set TSREL_TRACEBACK=1 for a trace to report.", err=True)
    return BAD_INPUT


def main() -> None:
    os.environ["MPLBACKEND"] = "agg"  # a notebook passes on its own, which this environment may lack
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a legacy console has no Greek letters
    sys.exit(run())
