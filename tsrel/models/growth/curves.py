"""The built-in growth curves. docs/models.md gives their equations and sources."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import expit, gammainc, gammaln, log_ndtr, ndtr, xlogy

from tsrel.display.text import number
from tsrel.models.growth.formulas import decay_gap, ramp, rise
from tsrel.models.growth.mean_function import MeanFunction
from tsrel.models.growth.parameters import POSITIVE, RATE, SHAPE, SHARE, TIME, TOTAL, Kind
from tsrel.numerics.arrays import Array

CURVES: dict[str, MeanFunction] = {}
_ANY = (-np.inf, np.inf)
_FAST = replace(RATE, typical=(1.1, 0.7))  # an S-curve's rate must be higher to turn within the same history
_OPTIONAL_RATE = replace(RATE, starts=(-6, 4), typical=(-2, 1.5))


def _scale(a: Array, **others: Any) -> Array:
    return a


def _endless(**values: Any) -> float:
    return np.inf


def _add(name: str, mean: Any, parameters: dict[str, Kind], intensity: Any, total: Any = _scale, **more: Any) -> None:
    CURVES[name] = MeanFunction(name, mean, parameters, intensity, total, **more)


_add("constant_rate", lambda t, a: a * t, {"a": TOTAL}, lambda t, a: a, _endless)
_add("goel_okumoto", lambda t, a, b: a * rise(b * t), {"a": TOTAL, "b": RATE}, lambda t, a, b: a * b * np.exp(-b * t))
_add(
    "delayed_s",
    lambda t, a, b: a * gammainc(2, b * t),
    {"a": TOTAL, "b": _FAST},
    lambda t, a, b: a * b * b * t * np.exp(-b * t),
)
_add(
    "inflection_s",
    lambda t, a, b, beta: a * rise(b * t) / (1 + beta * np.exp(-b * t)),
    {"a": TOTAL, "b": _FAST, "beta": POSITIVE},
    lambda t, a, b, beta: a * b * (1 + beta) * (decay := np.exp(-b * t)) / (1 + beta * decay) / (1 + beta * decay),
)
_add(
    "extended_inflection_s",  # SurPyval's range, beta > -1, in which the rate can also fall faster than exponentially
    CURVES["inflection_s"].formula,
    {
        "a": TOTAL,
        "b": _FAST,
        "beta": replace(
            POSITIVE, decode=lambda u, known, span: np.expm1(np.sinh(u)), bounds=(-3.3, 6.3), limits=(-1, np.inf)
        ),
    },
    CURVES["inflection_s"].intensity_formula,
)
_add(
    "musa_okumoto",
    lambda t, a, b: a * np.log1p(b * t),
    {"a": TOTAL, "b": replace(RATE, starts=(-3, 8), edges=(-6.5, 18), typical=(1, 1.5))},
    lambda t, a, b: a * b / (1 + b * t),
    _endless,
)
_add(
    "power_law",
    lambda t, a, b: a * t**b,
    {"a": TOTAL, "b": replace(SHAPE, bounds=(-12, 3), edges=(-5, 2.99), typical=(-0.1, 0.5))},
    lambda t, a, b: a * b * t ** (b - 1),
    _endless,
)
_add(
    "logistic",
    lambda t, a, b, beta: a / (1 + beta * np.exp(-b * t)),
    {"a": TOTAL, "b": _FAST, "beta": replace(POSITIVE, typical=(1.6, 0.6))},
    lambda t, a, b, beta: a * b * (odds := beta * np.exp(-b * t)) / (1 + odds) / (1 + odds),
)
_add(
    "gompertz",
    lambda t, a, b, beta: a * np.exp(-beta * np.exp(-b * t)),
    {"a": TOTAL, "b": _FAST, "beta": replace(POSITIVE, typical=(1, 0.6))},
    lambda t, a, b, beta: a * b * (depth := beta * np.exp(-b * t)) * np.exp(-depth),
)


# Imperfect debugging: the fault content grows while testing goes on.
def _pnz(t: Array, a: Array, b: Array, alpha: Array, beta: Any = 0.0) -> Array:
    return a * (rise(b * t) + alpha / b * ramp(b * t)) / (1 + beta * np.exp(-b * t))


def _pnz_intensity(t: Array, a: Array, b: Array, alpha: Array, beta: Any = 0.0) -> Array:
    decay = np.exp(-b * t)
    return (a * (b * decay + alpha * rise(b * t)) + b * beta * decay * _pnz(t, a, b, alpha, beta)) / (1 + beta * decay)


def _pnz_total(a: Array, b: Array, alpha: Array, beta: Any = 0.0) -> Array:
    return np.where(alpha > 0, np.inf, a)


def _pham_zhang(t: Array, a: Array, b: Array, alpha: Array, beta: Array, c: Array) -> Array:
    slow, fast = np.minimum(alpha, b), np.maximum(alpha, b)
    both_steps = np.where(
        fast * t < 1e-4,
        alpha * b * t * t / 2 * (1 - (alpha + b) * t / 3),
        rise(slow * t) - slow * decay_gap(t, alpha, b),
    )
    return (c * rise(b * t) + a * both_steps) / (1 + beta * np.exp(-b * t))


def _pham_zhang_intensity(t: Array, a: Array, b: Array, alpha: Array, beta: Array, c: Array) -> Array:
    decay = np.exp(-b * t)
    gain = c * decay + a * alpha * decay_gap(t, alpha, b) + beta * decay * _pham_zhang(t, a, b, alpha, beta, c)
    return b * gain / (1 + beta * decay)


_IMPERFECT = {"a": TOTAL, "b": _FAST, "alpha": _OPTIONAL_RATE}
_add("yamada_imperfect", _pnz, _IMPERFECT, _pnz_intensity, _pnz_total, leaks=("alpha",), effort=2)
_add("pnz", _pnz, _IMPERFECT | {"beta": POSITIVE}, _pnz_intensity, _pnz_total, leaks=("alpha",), effort=3)
_add(
    "pham_zhang",
    _pham_zhang,
    {
        "a": TOTAL,
        "b": _FAST,
        "alpha": RATE,
        "beta": POSITIVE,
        "c": Kind(lambda u, known, span: known["a"] * np.exp(u), (-5, 5), (-25, 25), _ANY, in_faults=True),
    },
    _pham_zhang_intensity,
    lambda a, b, alpha, beta, c: a + c,
    effort=8,
)


def _dependent(t: Array, alpha: Array, gamma: Array, t0: Any = 0.0, m0: Any = 0.0) -> Array:
    x = gamma * (t - t0)
    return (1 + gamma * t) * (m0 * np.exp(-x) / (1 + gamma * t0) + alpha * (ramp(x) + gamma * t0 * rise(x)))


def _dependent_intensity(t: Array, alpha: Array, gamma: Array, t0: Any = 0.0, m0: Any = 0.0) -> Array:
    return gamma**2 * t * (alpha * (1 + gamma * t) ** 2 - _dependent(t, alpha, gamma, t0, m0)) / (1 + gamma * t)


def _most_m0(alpha: Array, gamma: Array, t0: Array, **others: Any) -> Array:
    return alpha * (1 + gamma * t0) ** 2


_add("dependent_parameter", _dependent, {"alpha": TOTAL, "gamma": RATE}, _dependent_intensity, _endless)
_add(
    "dependent_parameter_t0",
    _dependent,
    {
        "alpha": replace(TOTAL, starts=(-6, 10)),
        "gamma": replace(RATE, starts=(-5, 3), bounds=(-14, 14)),
        "t0": replace(SHARE, decode=lambda u, known, span: span * expit(u), limits=(0, np.nan)),
        "m0": Kind(lambda u, known, span: _most_m0(**known) * expit(u), (-12, 2), (-45, 20), _ANY, in_faults=True),
    },
    _dependent_intensity,
    _endless,
    allowed=lambda **values: values["m0"] <= _most_m0(**values) * (1 + 1e-9),
    effort=3,
)
_add(
    "loglog",  # `a` is ln a here: in a small unit of time, a itself would round to 1
    lambda t, N, b, a: N * rise(np.expm1(t**b * a)),
    {
        "N": TOTAL,
        "b": replace(SHAPE, bounds=(-12, 3), edges=(-5, 2.99)),
        "a": replace(RATE, decode=lambda u, known, span: np.exp(u) / span ** known["b"], limits=(1, np.inf)),
    },
    lambda t, N, b, a: N * b * a * t ** (b - 1) * np.exp((power := t**b * a) - np.expm1(power)),
    lambda N, b, a: N,
    logged=("a",),
)


def _zhu_pham(t: Array, L: Array, b: Array, beta: Array, c: Array, m0: Array) -> Array:
    return (1 + beta * np.exp(-b * t)) / (b / L * decay_gap(t, 0, b - c) + (1 + beta) / m0 * np.exp((c - b) * t))


def _zhu_pham_intensity(t: Array, L: Array, b: Array, beta: Array, c: Array, m0: Array) -> Array:
    found = _zhu_pham(t, L, b, beta, c, m0)
    return found * np.maximum(b / (1 + beta * np.exp(-b * t)) * (1 - found / L) - c, 0)


def _highest_start(L: Array, b: Array, beta: Array, c: Array, **others: Any) -> Array:
    return L * (1 - c * (1 + beta) / b)


_add(
    "zhu_pham",
    _zhu_pham,
    {
        "L": TOTAL,
        "b": _FAST,
        "beta": replace(POSITIVE, starts=(-2, 2)),
        "c": replace(
            SHARE, decode=lambda u, known, span: expit(u) * known["b"] / (1 + known["beta"]), limits=(0, np.nan)
        ),
        "m0": Kind(lambda u, known, span: _highest_start(**known) * expit(u), (-7, 1), (-40, 20), _ANY, in_faults=True),
    },
    _zhu_pham_intensity,
    lambda L, b, beta, c, m0: L * (1 - c / b),
    allowed=lambda **values: values["m0"] <= _highest_start(**values) * (1 + 1e-9),
    effort=4,
)

_KNOTS = 256


def _quasi_renewal_state(t: Array, s1: Array, b: Array, alpha: Array) -> tuple[Array, Array]:
    """The share of faults still hidden at t, and at the last knot before t."""
    s1, b, alpha = (np.atleast_2d(value) for value in (s1, b, alpha))
    log_alpha = np.log(np.minimum(alpha, 1 - 1e-15))
    t = np.minimum(t, s1 / rise(-log_alpha))  # the knots pile up here; the curve is held constant beyond
    passed = np.fmin(np.floor(np.log1p(np.maximum(-t * rise(-log_alpha) / s1, -1)) / log_alpha), _KNOTS).astype(int)
    delays = s1 * np.exp(log_alpha * np.arange(passed.max() + 1))
    survival = np.cumprod(np.hstack([np.ones_like(s1), 1 - b * delays[:, :-1]]), axis=1)
    at_knot, delay = (np.take_along_axis(table, passed, axis=1) for table in (survival, delays))
    since = np.maximum(t - s1 * np.expm1(passed * log_alpha) / np.expm1(log_alpha), 0)
    # Past the last tabulated knot the steps are too fine to matter, and their product is taken as smooth.
    smooth = at_knot * np.exp(since * np.log1p(-np.minimum(b * delay, 1 - 1e-16)) / (delay + 1e-300))
    return np.where(passed < _KNOTS, at_knot * (1 - b * since), smooth), np.where(passed < _KNOTS, at_knot, smooth)


def _quasi_renewal_intensity(t: Array, a: Array, s1: Array, b: Array, alpha: Array) -> Array:
    return a * b * _quasi_renewal_state(t, s1, b, alpha)[1] * (t * (1 - alpha) < s1)


def _last_knot(params: dict[str, float], limits: dict[str, float]) -> list[str]:
    if params["alpha"] >= 1 or "alpha" in limits:
        return []
    last = params["s1"] / (1 - params["alpha"])
    return [f"The curve's steps pile up at time {number(last)}; it is held constant after that."]


_add(
    "quasi_renewal",
    lambda t, a, s1, b, alpha: a * (1 - _quasi_renewal_state(t, s1, b, alpha)[0]),
    {
        "a": TOTAL,
        "s1": replace(TIME, starts=(-3.5, 0), bounds=(-5, 0.01), edges=(-4.99, 0), typical=(-1.5, 1)),
        "b": replace(SHARE, decode=lambda u, known, span: expit(u) / known["s1"], bounds=(-14, 14), limits=(0, np.nan)),
        "alpha": replace(SHARE, starts=(-1, 7), typical=(4, 2)),
    },
    _quasi_renewal_intensity,
    None,
    allowed=lambda a, s1, b, alpha: (b * s1 <= 1) & (alpha <= 1),
    effort=12,
    kinked=True,
    remark=_last_knot,
)

# The family a F(t) of Rsrat and pysrat.
_add(
    "gamma",
    lambda t, a, shape, rate: a * gammainc(shape, rate * t),
    {
        "a": TOTAL,
        "shape": SHAPE,
        "rate": replace(RATE, decode=lambda u, known, span: known["shape"] * np.exp(u) / span),
    },
    lambda t, a, shape, rate: a * rate * np.exp(xlogy(shape - 1, rate * t) - rate * t - gammaln(shape)),
)
_add(
    "pareto",
    lambda t, a, sigma, k: a * rise(k * np.log1p(t / sigma)),
    {
        "a": TOTAL,
        "sigma": replace(TIME, starts=(-6, 4), edges=(-16, 6.5)),
        # Searched as k ln(1 + T/sigma), the hazard up to now, which stays finite on the way to the exponential.
        "k": replace(
            RATE, decode=lambda u, known, span: np.exp(u) / np.log1p(span / known["sigma"]), typical=(-0.3, 0.7)
        ),
    },
    lambda t, a, sigma, k: a * k / (sigma + t) * np.exp(-k * np.log1p(t / sigma)),
)

Standard = Callable[[Array], Array]


def _log_family(name: str, cdf: Standard, density: Standard, standard_end: Standard, end: Kind) -> None:
    """F(t) = G((ln t - mu) / sigma). mu is searched as the standard value that the history's end has reached."""
    mu = replace(end, decode=lambda u, known, span: np.log(span) - standard_end(u) * known["sigma"], limits=_ANY[::-1])
    _add(
        name,
        lambda t, a, sigma, mu: a * cdf((np.log(t) - mu) / sigma),
        {"a": TOTAL, "sigma": replace(SHAPE, starts=(-2.5, 2), typical=(-0.2, 0.5)), "mu": mu},
        lambda t, a, sigma, mu: a / sigma * density((np.log(t) - mu) / sigma) / t,
    )


def _truncated_family(
    name: str, log_survival: Standard, log_density: Standard, standard_start: Standard, start: Kind
) -> None:
    """F(t) = G((t - mu) / sigma), given t > 0. mu is searched as the standard value at time 0."""
    mu = replace(start, decode=lambda u, known, span: -standard_start(u) * known["sigma"], limits=_ANY[::-1])
    _add(
        name,
        lambda t, a, sigma, mu: -a * np.expm1(log_survival((t - mu) / sigma) - log_survival(-mu / sigma)),
        {"a": TOTAL, "sigma": replace(TIME, starts=(-3.5, 2), bounds=(-9, 14)), "mu": mu},
        lambda t, a, sigma, mu: a / sigma * np.exp(log_density((t - mu) / sigma) - log_survival(-mu / sigma)),
    )


def _log_normal_density(z: Array) -> Array:
    return -(z * z + np.log(2 * np.pi)) / 2


def _log_gumbel_survival(z: Array) -> Array:
    depth = np.exp(-z)
    return np.where(depth > 0.7, np.log1p(-np.exp(-depth)), np.log(rise(depth)))


_position = partial(Kind, lambda u, known, span: u)
_log_family(
    "lognormal",
    ndtr,
    lambda z: np.exp(_log_normal_density(z)),
    np.sinh,
    _position((-2, 2.5), (-4.2, 6), (-3, 5), typical=(0.2, 0.7)),
)
_log_family(
    "log_logistic",
    expit,
    lambda z: (tail := np.exp(-np.abs(z))) / (1 + tail) ** 2,
    np.sinh,
    _position((-2, 3), (-3.8, 6), (-2.5, 5), typical=(0.2, 0.7)),
)
_log_family(
    "frechet",
    lambda z: np.exp(-np.exp(-z)),
    lambda z: np.exp(-z - np.exp(-z)),
    lambda u: u,
    _position((-3, 6), (-6.4, 200), (-5, 100), typical=(0.5, 1)),
)
_log_family(
    "weibull",
    lambda z: rise(np.exp(z)),
    lambda z: np.exp(z - np.exp(z)),
    lambda u: u,
    _position((-3, 5), (-22, 200), (-6.5, 100), typical=(0.3, 0.8)),
)
_truncated_family(
    "truncated_normal",
    lambda z: log_ndtr(-z),
    _log_normal_density,
    np.sinh,
    _position((-2.5, 1.5), (-6, 6), (-5, 3.5), typical=(-0.3, 0.8)),
)
_truncated_family(
    "truncated_gumbel_max",
    _log_gumbel_survival,
    lambda z: -z - np.exp(-z),
    lambda u: u,
    _position((-5, 3), (-200, 22), (-100, 6.5), typical=(-0.5, 1)),
)
_truncated_family(
    "truncated_gumbel_min",
    lambda z: -np.exp(z),
    lambda z: z - np.exp(z),
    lambda u: u,
    _position((-7, 3), (-300, 14), (-100, 6.5), typical=(-1, 1.2)),
)
