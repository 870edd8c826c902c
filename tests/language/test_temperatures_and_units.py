"""Temperatures, energy, and units with fractional powers."""

import math

import pint
import pytest

import annexa
from annexa import AnnexaError
from annexa.units import parse_unit

INPUTS = """
    input theta [degC] from -40 to 1200
    input theta_0 [°C] default 20
    input dT [K]
    input t [min] from 0
"""
FIRE = """
    rule rise [K] = theta - theta_0
    rule heated [degC] = dT + theta + 2 * dT
    rule cooled [degC] = max(theta - dT, -20 [degC])
    rule gas [degC] = 20 [degC] + 345 [K] * log10(8 * (t in [min]) + 1)
    rule same_gas [degC] = (20 + 345 * log10(8 * (t in [min]) + 1)) * 1 [degC]
    rule strain = 12e-6 [1/degC] * rise
    rule flux [kW/m2] = 25 [W/m2K] * rise
    check cool = theta <= 500 [degC]
    table interpolated in theta
      | theta [°C] || k    | other [°C] |
      | 400        || 1    | 0          |
      | 500        || 0.78 | -10        |
"""


@pytest.mark.parametrize(
    ("rule", "inputs", "value", "unit"),
    [
        ("rise", {"theta": "100 °C"}, 80, "K"),
        ("rise", {"theta": "-5degC", "theta_0": "10 ° C"}, -15, "K"),
        ("heated", {"theta": "10 °C", "dT": "5 K"}, 25, "°C"),
        ("cooled", {"theta": "10 °C", "dT": "45 K"}, -20, "°C"),
        ("gas", {"t": "30 min"}, 20 + 345 * math.log10(241), "°C"),
        ("same_gas", {"t": "0.5 h"}, 20 + 345 * math.log10(241), "°C"),
        ("strain", {"theta": "70 ℃"}, 6e-4, ""),
        ("flux", {"theta": "420 grader C"}, 10, "kW/m²"),
        ("k", {"theta": "450 °C"}, 0.89, ""),
        ("other", {"theta": "425 °C"}, -2.5, "°C"),
    ],
)
def test_temperatures_and_differences(rules, rule, inputs, value, unit):
    found = rules(INPUTS + FIRE).evaluate(rule, inputs)
    assert (found.value, found.unit) == (pytest.approx(value), unit)


@pytest.mark.parametrize(
    "formula",
    [
        "theta + theta_0",
        "dT - theta",
        "2 * theta",
        "theta / 2",
        "-theta",
        "abs(theta)",
        "sum((theta, theta_0))",
        "theta + 5",
        "theta - 0",
        "theta - theta_0",
        "dT",
        "theta + 5 [deg]",
        "max(theta, dT)",
        "dT * 1 [degC]",
        "theta_0 + (theta in [K]) * 1 [K]",
        "theta_0 + sin(theta) * 1 [K]",
    ],
)
def test_what_has_no_meaning_for_a_temperature_is_refused(rules, formula):
    with pytest.raises(AnnexaError) as error:
        rules(f"{INPUTS}    rule r [degC] = {formula}")
    assert [found.code for found in error.value.diagnostics] == ["wrong-dimension"]


@pytest.mark.parametrize("inputs", [{"theta": "300 K"}, {"theta": "30 deg"}, {"dT": "5 °C"}])
def test_a_temperature_a_difference_and_an_angle_do_not_stand_for_each_other(rules, inputs):
    with pytest.raises(AnnexaError) as error:
        rules(INPUTS + FIRE).evaluate("heated", {"theta": "1 °C", "dT": "1 K"} | inputs)
    assert error.value.code == "wrong-dimension"


@pytest.mark.parametrize("spelling", ["degF", "degc", "C", "°F"])
def test_an_angle_is_never_suggested_for_a_temperature(spelling):
    with pytest.raises(AnnexaError) as error:
        parse_unit(spelling)
    assert "deg?" not in error.value.diagnostics[0].hint


def test_a_check_of_temperatures_has_no_utilisation(rules):
    found = rules(INPUTS + FIRE).evaluate("cool", {"theta": "250 °C"})
    assert (found.value, found.utilisation) == (True, None)


def test_temperatures_in_the_other_commands(rules):
    fire = rules(INPUTS + FIRE)
    assert fire.solve("k", 0.89, "theta").texts == ("θ = 450 °C",)
    assert list(fire.batch("rise", {"theta [°C]": [0, 120]}).values) == [-20, 100]
    assert fire.formula("rise").text == "θ − 20"


def test_pint_temperatures_keep_their_kind(rules):
    fire, quantity = rules(INPUTS + FIRE), pint.get_application_registry().Quantity
    found = fire.evaluate(
        "heated", {"theta": quantity(10, "degC"), "dT": quantity(9, "delta_degF")}
    )
    assert found.quantity.to("K").magnitude == pytest.approx(298.15)
    with pytest.raises(AnnexaError):
        fire.evaluate("rise", {"theta": quantity(50, "degF")})


def test_a_temperature_is_never_factored_as_a_load(shipped, tmp_path):
    loads = {"consequence_class": "CC2", "cases": [{"name": "T", "action": "temperature"}]}
    with pytest.raises(AnnexaError, match="temperature"):
        shipped("dk-2013").combine(loads, effects={"T": {"t": pint.Quantity([1.0], "degC")}})
    loads["cases"][0]["value"] = "20 °C"
    with pytest.raises(AnnexaError, match="cannot be a temperature"):
        shipped("dk-2013").combine(loads)
    (tmp_path / "t.calc").write_text('calculation "T"\nload T temperature = 20 [degC]\n', "utf-8")
    with pytest.raises(AnnexaError, match="cannot be a temperature"):
        shipped("dk-2013").with_case(tmp_path / "t.calc")


@pytest.mark.parametrize(
    ("ours", "pints", "base"),
    [
        ("MJ/m2", "MJ/m**2", "kg/s**2"),
        ("kWh", "kWh", "J"),
        ("W/mK", "W/m/K", "kg*m/s**3/K"),
        ("kJ/(kg*°C)", "kJ/kg/K", "J/kg/K"),
        ("mm^0.5", "mm**0.5", "m**0.5"),
        ("N/mm^(3/2)", "N/mm**1.5", "Pa*m**0.5"),
        ("J/(m2*min^0,5*K)", "J/m**2/min**0.5/K", "J/m**2/s**0.5/K"),
        ("kN^(1/3)", "kN**(1/3)", "N**(1/3)"),
        ("µm", "um", "m"),
    ],
)
def test_sizes_are_those_of_pint_and_each_unit_reads_back(ours, pints, base):
    unit = parse_unit(ours)
    assert float(unit) == pytest.approx(pint.Quantity(1, pints).to(base).magnitude, rel=1e-12)
    assert parse_unit(unit.text) == unit


def test_a_fractional_power_converts_exactly(rules):
    own = rules("""
        input h [m] from 0
        input K_I [MPa*m^0.5]
        rule opening [m^0.5] = 0.04 * sqrt(h)
        rule toughness [N/mm^1.5] = K_I
        check same = 1 [mm^0.5] * 1 [mm^0.5] = 1 [mm]
    """)
    assert own.evaluate("opening", {"h": "2250 mm"}).value == 0.06
    assert str(own.evaluate("toughness", {"K_I": "2 MPa*m^0.5"}).exact) == "20*sqrt(10)"
    assert own.evaluate("same").value is True
    found = own.batch("toughness", {"K_I [N/mm^1.5]": [3.0]})
    assert found.values[0] == pytest.approx(3)
    assert annexa.diff(own, own).changes == ()
