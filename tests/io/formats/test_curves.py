"""Power curves and polars: what a file states is used, and what cannot be true is doubted."""

import numpy as np
import pytest
from pytest import approx

import windsdm as ws
from tests.io.samples import FILES

ROWS = "4,60,0.8\n9,950,0.78\n13,1800,0.4\n25,1800,0.06\n"
HEADINGS = "Wind speed [m/s],Power [kW],Ct\n"
WINDIO = (
    "name: t\nhub_height: 70\nrotor_diameter: 80\nperformance:\n"
    "  power_curve: {power_wind_speeds: [3, 9, 13, 25], power_values: [1e4, 95e4, 18e5, 18e5]}\n"
    "  Ct_curve: {Ct_wind_speeds: [3, 9, 13, 25], Ct_values: [0.8, 0.78, 0.4, 0.06]}\n"
)


def wtg(*tables, extra=""):
    def table(density, kw):
        rows = ((4, 60, 0.8), (9, kw, 0.78), (25, 1800, 0.06))
        points = "".join(
            f'<DataPoint WindSpeed="{u}" PowerOutput="{p}000" ThrustCoEfficient="{ct}"/>'
            for u, p, ct in rows
        )
        return f'<PerformanceTable AirDensity="{density}" {extra}>{points}</PerformanceTable>'

    body = "".join(table(*each) for each in tables)
    return f'<WindTurbineGenerator RotorDiameter="80">{body}</WindTurbineGenerator>'


@pytest.mark.parametrize(
    ("top", "density"),
    [
        ("Specific power density: 0.35 kW/m2\n" + HEADINGS, 1.225),
        ("Air density [kg/m3]: 1.15\n" + HEADINGS, 1.15),
        ("A 1.8 MW turbine, \u03c1 = 1.06\n" + HEADINGS, 1.06),
        ("Luftdichte: 1,10 kg/m3\n" + HEADINGS, 1.1),
        ("Valid at 1.12 kg/m³\n" + HEADINGS, 1.12),
        ("ws,Power (1.18 kg/m3) [kW],Ct\n", 1.18),
        ("ws,Power at 1.05 kg/m3 [kW],Ct\n", 1.05),
    ],
)
def test_the_density_is_found_wherever_it_is_stated(file, said, top, density):
    curve, warned = said(ws.read_power_curve, file(top + ROWS))
    assert (curve.density, curve.power_at(9), warned) == (density, 950e3, "")


def test_a_remark_below_the_rows_counts_as_a_title(file):
    assert ws.read_power_curve(file(HEADINGS + ROWS + "# rho = 1.1\n")).density == 1.1


def test_two_stated_densities_are_an_error_that_names_both(file):
    path = file("Reference 1.225 kg/m3\nSite 1.1 kg/m3\n" + HEADINGS + ROWS)
    with pytest.raises(ws.InputError, match=r"1\.225 and 1\.1 .*density="):
        ws.read_power_curve(path)
    assert ws.read_power_curve(path, density=1.1).density == 1.1


@pytest.mark.parametrize(
    "content",
    [
        "ws,P 1.225 kg/m3 [kW],P 1.0 kg/m3 [kW],ct\n4,60,50,.8\n9,950,770,.8\n25,1800,1800,.1\n",
        "density,ws,P [kW],ct\n1.225,4,60,.8\n1.225,9,950,.8\n1.225,25,1800,.1\n"
        "1.0,4,50,.8\n1.0,9,770,.8\n1.0,25,1800,.1\n",
        "Density,1.225,1.0\nws,P [kW],P [kW],ct\n4,60,50,.8\n9,950,770,.8\n25,1800,1800,.1\n",
        wtg((1.225, 950), (1.0, 770)),
    ],
)
def test_of_curves_for_several_densities_the_nearest_is_taken(file, said, content):
    curve, warned = said(ws.read_power_curve, file(content), density=1.0)
    assert (curve.density, curve.power_at(9), warned) == (1.0, 770e3, "")
    curve, warned = said(ws.read_power_curve, file(content))
    assert curve.power_at(9) == 950e3 and "density=" in warned


def test_titles_give_sizes_and_limits(file, said):
    titles = "Rotor diameter: 80 m\nHub height: 78 m\nCut-out wind speed: 22 m/s\n"
    turbine, warned = said(ws.read_turbine, file(titles + HEADINGS + ROWS))
    assert (turbine.diameter, turbine.hub_height, warned) == (80, 78, "")
    assert turbine.rotor.curve.power_at([22, 23]).tolist() == [1800e3, 0]


@pytest.mark.parametrize("heading", ["Cp", "power"])
def test_a_power_coefficient_becomes_power_or_asks_for_the_diameter(file, said, heading):
    path = file(f"ws,{heading},ct\n4,0.3,0.8\n10,0.45,0.8\n25,0.04,0.06\n")
    curve, _ = said(ws.read_power_curve, path, diameter=100)
    assert curve.power_at(10) == approx(0.45 * 0.5 * 1.225 * np.pi * 50**2 * 1000)
    with pytest.raises(ws.InputError, match=r"coefficient|Cp.*diameter="):
        ws.read_power_curve(path)


def test_a_table_on_its_side_is_turned(file, said):
    path = file("Wind speed [m/s],4,9,13,25\nPower [kW],60,950,1800,1800\nCt,0.8,0.78,0.4,0.06\n")
    assert said(ws.read_power_curve, path) == (ws.read_power_curve(file(HEADINGS + ROWS)), "")
    path = file("type,3,8,12,20,25\nbig,0,9e5,2e6,2e6,2e6\nsmall,0,3e5,8e5,8e5,\n")
    with pytest.raises(ws.InputError, match=r"one turbine a row.*mode=.*big, small"):
        ws.read_power_curve(path)
    curve, _ = said(ws.read_power_curve, path, mode="small")
    assert curve.power_at([8, 20, 21]).tolist() == [3e5, 8e5, 0]


@pytest.mark.parametrize(
    ("content", "stationary"),
    [
        ("2 MW turbine\n75 80\n1 1000\n" + ROWS.replace(",", " "), 0),
        ("4\n75. 80. 0.1 1.8\n4 0.8 60\n9 0.78 950\n13 0.4 1800\n25 0.06 1800\n", 0.1),
    ],
)
def test_wasp_pow_and_wrf_tables_give_whole_turbines(file, said, content, stationary):
    turbine, warned = said(ws.read_turbine, file(content))
    curve = turbine.rotor.curve
    assert (turbine.hub_height, turbine.diameter, warned) == (75, 80, "")
    assert (curve.power_at(9), curve.ct_at(9), curve.ct_at(30)) == (950e3, 0.78, stationary)


def test_a_windpower_pow_has_one_value_a_line(file, said):
    values = ["Small 50m", 50, 0, 20, 3, *np.clip(80 * np.arange(-3, 27), 0, 700), "a note"]
    turbine, _ = said(ws.read_turbine, file("".join(f'"{v}"\n' for v in values)), hub_height=60)
    assert turbine.diameter == 50
    assert turbine.rotor.curve.power_at([4, 9, 20, 21]).tolist() == [0, 400e3, 700e3, 0]


def test_a_wtg_gives_its_modes_and_its_stationary_thrust(file, said):
    path = file(wtg((1.225, 950), (1.225, 800), extra='StationaryThrustCoEfficient="0.05"'))
    curve, warned = said(ws.read_power_curve, path, mode=2)
    assert (curve.power_at(9), curve.ct_at([2, 26]).tolist(), warned) == (8e5, [0.05, 0.05], "")
    assert "mode=" in said(ws.read_power_curve, path)[1]


@pytest.mark.parametrize("engine", ["march", "particles"])
def test_a_stopped_or_parked_rotor_has_its_stationary_thrust(engine):
    curve = ws.PowerCurve([4, 25], [6e4, 2e6], [0.8, 0.1], stationary_ct=0.05)
    turbine = ws.Turbine(80, 70, ws.NonRotatingDisc(curve=curve))
    for speed, parked in ((28, False), (8, True)):
        farm = ws.Farm().add(turbine, 0, 0, parked=parked)
        options = {"engine": engine, "quality": "quick", "margins": {"downwind": 2}}
        simulation = ws.Simulation(farm, ws.Atmosphere(speed, 70, 0.08), **options)
        short = {"duration": 200 / speed, "spin_up": 200 / speed} if engine != "march" else {}
        row = simulation.run(**short).turbines.iloc[0]
        assert (row.ct, row.power) == approx((0.05, 0), rel=0.1)


def test_windio_stops_at_its_cut_in_and_cut_out(file, said):
    path = file(WINDIO + "  cutin_wind_speed: 4\n  cutout_wind_speed: 21\n", "t.yaml")
    curve, warned = said(ws.read_power_curve, path)
    assert (curve.power_at([3.9, 9, 21, 21.1]).tolist(), warned) == ([0, 95e4, 18e5, 0], "")


@pytest.mark.parametrize("text", [WINDIO, FILES["floris4.yaml"]])
def test_a_files_tip_speed_ratio_gives_the_disc_its_swirl(file, said, text):
    turbine, warned = said(ws.read_turbine, file("TSR: 7.5\n" + text, "t.yaml"))
    assert (turbine.rotor.tip_speed_ratio, warned) == (7.5, "")
    assert ws.read_turbine(file(text, "plain.yaml")).rotor.tip_speed_ratio is None


def test_a_row_of_zero_below_cut_in_makes_no_ramp(file):
    path = file(WINDIO.replace("1e4", "0") + "  cutin_wind_speed: 9\n", "t.yaml")
    assert ws.read_power_curve(path).power_at([8.9, 9]).tolist() == [0, 95e4]


def test_floris_takes_the_curve_nearest_to_the_conditions(file, said):
    rows = [f"{tp},{u},{p * tp},{ct}" for tp in (1, 2) for u, p, ct in ((4, 9, 1), (9, 400, 0.8))]
    file("\n".join(["Tp,ws,power,thrust_coefficient", *rows]), "curves.csv")
    turbine = file(
        "hub_height: 70\nrotor_diameter: 80\nmulti_dimensional_cp_ct: true\n"
        "power_thrust_table: {power_thrust_data_file: curves.csv}\n",
        "t.yaml",
    )
    farm = "farm: {layout_x: [0], layout_y: [0], turbine_type: [t]}\n"
    path = file(farm + "flow_field: {multidim_conditions: {Tp: 1.7}}\n", "farm.yaml")
    farm, warned = said(ws.read_farm, path)
    assert (farm[0].turbine.rotor.curve.power_at(9), warned) == (800e3, "")
    assert "Tp = 1 is used (mode=)" in said(ws.read_turbine, turbine)[1]


@pytest.mark.parametrize(
    ("content", "keywords", "doubt"),
    [
        (HEADINGS + ROWS, {"diameter": 60}, "Betz"),
        (HEADINGS.replace("kW", "W") + ROWS, {"diameter": 80}, "far below the usual"),
        (HEADINGS.replace("kW", "MW") + ROWS, {}, "no turbine makes 1800 MW"),
        (HEADINGS + ROWS.replace("0.78", "0.42"), {"diameter": 80}, "ct is not cp"),
        ("ws,P [kW],ct\n14,60,.8\n32,950,.8\n47,1800,.4\n90,1800,.1\n", {}, "speeds' unit"),
        ("Rated power: 3 MW\n" + HEADINGS + ROWS, {}, "rated power is 3000 kW"),
        (HEADINGS + ROWS.replace("13,1800", "13,1.800"), {}, "1.8 kW at 13 m/s, out of line"),
        (HEADINGS + ROWS.replace("4,60", "4,-9999"), {}, "-9999 kW at 4 m/s, out of line"),
        ("Air density 0.07 lb/ft3\n" + HEADINGS + ROWS, {}, "no density in kg/m3"),
        ("Speeds in knots\nws,P [kW],ct\n" + ROWS, {}, "a title says 'knots'"),
        (WINDIO + "  rated_power: 1800\n", {}, "rated power is 1.8 kW"),
        (WINDIO + "  cut_out_speed: 20\n", {}, "'performance.cut_out_speed' is not used"),
        (wtg((1.225, 950), extra='Derating="0.5"'), {}, "'Derating' is not used"),
        (HEADINGS[:-1] + ",Loss\n" + ROWS.replace("\n", ",0.9\n"), {}, "'Loss' is not used"),
    ],
)
def test_a_curve_that_is_doubtful_or_not_all_used_says_so(file, said, content, keywords, doubt):
    assert doubt in said(ws.read_power_curve, file(content), **keywords)[1]


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        ("-8 -0.5 0.02\n0 0.3 0.01\n8 1.1 0.02\n", "no headings"),
        ("alpha,cl,cd\n0,0.01,0.3\n4,0.01,0.7\n9,0.02,1.2\n", "swapped"),
        ("alpha,cl,cd\n-8,0.5,0.02\n0,-0.3,0.01\n8,-1.1,0.02\n", "signs"),
        ("alpha,cl,cd,flap\n-8,-0.5,0.02,5\n0,0.3,0.01,5\n8,1.1,0.02,5\n", "'flap' is not used"),
    ],
)
def test_a_polar_that_is_doubtful_or_not_all_used_says_so(file, said, content, doubt):
    assert doubt in said(ws.read_airfoil, file(content))[1]
