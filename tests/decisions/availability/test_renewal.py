import numpy as np
import pytest
from pytest import approx
from scipy import integrate

from tsrel import AlternatingRenewal, DataError, FitWarning

SYSTEM = AlternatingRenewal(4, 4, 0.9)


def test_check_values():
    found = [SYSTEM.cycles(1), SYSTEM.availability(1), SYSTEM.time_under_repair(1), SYSTEM.cycles(35)]
    assert found == approx([1.645554, 0.473948, 0.457098, 66.066482], abs=1e-6)


@pytest.mark.parametrize("system", [SYSTEM, AlternatingRenewal(2, 4, 0.5)])
def test_distributions_agree_with_quadrature_and_simulation(system):
    drawn = system.simulate(200_000)
    lengths = drawn.up + drawn.repair
    assert integrate.quad(system.cycle_density, 0, 0.7)[0] == approx(system.cycle_distribution(0.7))
    assert integrate.quad(system.renewal_density, 0, 2)[0] == approx(system.cycles(2))
    expected = [system.cycle_mean, system.cycle_variance, system.cycle_distribution(0.7), system.batch_chance(2)]
    assert [lengths.mean(), lengths.var(), (lengths < 0.7).mean(), (drawn.faults == 2).mean()] == approx(
        expected, rel=0.02
    )
    ends = np.cumsum(lengths.to_numpy().reshape(-1, 20), axis=1)
    failed = ends - drawn.repair.to_numpy().reshape(-1, 20) <= 2
    assert drawn.faults[failed.ravel()].sum() / len(ends) == approx(system.faults_found(2), rel=0.02)


def test_the_faults_still_open_are_those_of_the_current_repair():
    assert SYSTEM.faults_found(2) - SYSTEM.faults_fixed(2) == approx((1 - SYSTEM.availability(2)) / 0.9)


def test_exact_intervals_hold():
    truth, held = {"failure_rate": 3, "fix_rate": 5, "repair_rate": 3, "p": 0.6, "availability": 0.5}, []
    for seed in range(300):
        table = AlternatingRenewal.from_records(
            **AlternatingRenewal(3, 5, 0.6).simulate(20, seed), level=0.95
        ).estimates
        held.append([table.lower[name] <= value <= table.upper[name] for name, value in truth.items()])
    assert np.mean(held, axis=0) == approx([0.95, 0.95, 0.95, 0.97, 0.95], abs=0.03)


def test_cycle_lengths_give_two_rates_and_say_what_is_unknown():
    lengths = [0.3, 0.5, 0.9, 1.2, 1.4, 2, 2.6, 3.3, 4.8, 7.5]
    system = AlternatingRenewal.from_cycles(lengths, faster="repair", p=0.5)
    assert (system.repair_rate, system.failure_rate) == approx((4.27947, 0.451197), rel=1e-5)
    assert np.log(system.cycle_density(lengths)).sum() == approx(-18.487476)
    assert AlternatingRenewal.from_cycles(lengths, faster="failure").failure_rate == approx(system.repair_rate)
    assert "cannot identify which rate" in system.notes[0] and "cannot identify p" in system.notes[1]


def test_too_regular_cycles_have_no_intervals():
    with pytest.warns(FitWarning, match="vary too little"):
        system = AlternatingRenewal.from_cycles([1, 1.5, 2, 2.5, 3], faster="repair")
    assert (system.failure_rate, system.repair_rate) == approx((1, 1)) and system.estimates.lower.isna().all()


@pytest.mark.parametrize(
    ("rates", "formula", "simulated"),
    [
        ((3, 4), [0.3372, 0.3892], [0.392, 0.293, 0.407, 0.551]),
        ((4, 6), [0.6693, 0.6603], [0.658, 0.686, 0.676, 0.872]),
        ((6, 6), [0.9990, 0.0164], [0.999, 1, 0.015, 0.998]),
        ((4, 4), [0.05, 0.05], [0.057, 0.049, 0.05, 0.05]),
    ],
)
def test_power(rates, formula, simulated):
    truth = AlternatingRenewal(*rates, 0.9)
    by_formula = SYSTEM.power(truth, 35)
    assert by_formula[["Z1", "Z3"]].tolist() == approx(formula, abs=1e-4)
    assert by_formula["Q"] == approx(simulated[3], abs=0.06)
    assert SYSTEM.power(truth, 35, runs=20_000).tolist() == approx(simulated, abs=0.012)


def test_only_the_time_under_repair_shows_swapped_rates():
    drawn = AlternatingRenewal(1, 4).simulate(300)
    p_values = AlternatingRenewal(4, 1).test(drawn.up, drawn.repair).p_value
    assert p_values["Z1"] > 0.05 and max(p_values["Z3"], p_values["Q"]) < 1e-6


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: AlternatingRenewal(1, 1, 1.5), "cannot exceed 1"),
        (lambda: AlternatingRenewal.from_records([1, 2], [1]), "2 up times and 1 repair"),
        (lambda: AlternatingRenewal.from_records([1, -2], [1, 1]), "Row 2 of the up times"),
        (lambda: AlternatingRenewal.from_records([1, 2], [1, 1], [1, 0]), "Row 2 of the faults"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(DataError, match=message):
        make()
