"""Plans side by side, for the commands that take them."""

from typing import Any

import tsrel
from tsrel.display.text import number


def compared(
    model: Any, plans: dict[str, Any], usual_too: bool, horizon: int, remaining: float | None, level: float
) -> tuple[Any, list[Any]]:
    """The table for JSON, and the parts to print. None and no parts unless there are several plans."""
    import pandas as pd

    from tsrel.decisions.plans import usual_plans
    from tsrel.decisions.targets import usual_target

    plans = (usual_plans(model, horizon) if usual_too else {}) | plans
    if len(plans) < 2:
        return None, []
    table, clock = tsrel.compare_plans(model, plans, horizon, remaining=remaining, level=level), model.history_.clock
    target = usual_target(model.history_) if remaining is None else remaining
    shown = {
        f"next {clock.span(horizon)}": table.next,
        "interval": [f"{number(row.lower)} to {number(row.upper)}" for row in table.itertuples()],
    }
    if (table.ready < float("inf")).any():
        shown["remaining"] = table.remaining
        shown[f"at most {number(target)} left by"] = [
            clock.when(time) if time < float("inf") else "not in sight" for time in table.ready
        ]
    return table, [pd.DataFrame(shown, table.index)]
