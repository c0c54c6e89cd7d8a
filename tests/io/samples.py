"""A small file of each format, and a way to write a folder of them."""

POLAR = "-180 0 0.02\n0 0.4 0.01\n10 1.3 0.03\n180 0 0.02\n"
AERODYN15_POLAR = (
    "! two tables\n2 NumTabs\n1.0 Re ! millions\n4 NumAlf\n! Alpha Cl Cd\n"
    f"{POLAR}4.0 Re\n4 NumAlf\n{POLAR.replace('0.4', '0.6')}"
)

FILES = {
    "polar.csv": "alpha [deg],cl,cd\n" + POLAR.replace(" ", ","),
    "ad13.dat": f"a\nb\n1 Number of airfoil tables\n0.0 Table ID\n9.0 Stall angle\n{POLAR}",
    "ad15.dat": AERODYN15_POLAR,
    "polar.plr": "a POLARNAME - name\nREYNOLDS 1.0E+06 4.0E+06 - list\nAOA CL CD CM CL CD CM\n"
    "-180 0 0.02 0 0 0.02 0\n0 0.4 0.01 0 0.6 0.01 0\n180 0 0.02 0 0 0.02 0\n",
    "blade.csv": "r [m],chord [m],twist [deg],airfoil\n2,3.5,12,ad13.dat\n40,1.5,0,polar.csv\n",
    "curve.csv": "Wind speed [m/s],Power [kW],Ct [-]\n4,66.5,0.82\n10,1341,0.79\n25,2000,0.05\n",
    "layout.csv": "name,x [m],y [m]\nSüd,0.5,0\nB,600,-20.25\nC,1200,40\n",
    "weibull.csv": "direction,frequency [%],A [m/s],k\n0,10,8,2\n120,30,9,2.2\n240,60,10,2.4\n",
    "series.csv": "time,speed [m/s],direction\n2020-01-01 00:00,5.2,359\n2020-01-01 01:00,9.1,92\n",
    "mast.tab": "Mast\n55.0 14.0 100.0\n4 2.0 10.0\n10 20 30 40\n"
    "2 500 500 250 0\n4 500 500 750 1000\n",
    "turbine.wtg": '<WindTurbineGenerator Description="T" RotorDiameter="80">\n'
    "<SuggestedHeights><Height>67</Height></SuggestedHeights>\n"
    '<PerformanceTable AirDensity="1.225"><DataTable>\n'
    '<DataPoint WindSpeed="4" PowerOutput="66000" ThrustCoEfficient="0.8"/>\n'
    '<DataPoint WindSpeed="12" PowerOutput="2000000" ThrustCoEfficient="0.5"/>\n'
    "</DataTable></PerformanceTable></WindTurbineGenerator>\n",
    "main.fst": '"elasto.dat" EDFile\n"aero.dat" AeroFile\n"servo.dat" ServoFile\n',
    "aero.dat": '1 NumAFfiles\n"ad13.dat" AFNames\n".\\Blade15.dat" ADBlFile(1)\n',
    "blade15.dat": "2 NumBlNds\nBlSpn BlCrvAC BlSwpAC BlCrvAng BlTwist BlChord BlAFID\n"
    "(m) (m) (m) (deg) (deg) (m) (-)\n0 0 0 0 12 3.5 1\n38 0 0 0 0 1.5 1\n",
    "aero14.ipt": '70 HH\n1 NumFoil\n"ad13.dat" FoilNm\n3 BldNodes\n'
    "RNodes AeroTwst DRNodes Chord NFoil PrnElm\n11 9 18 3 1 NOPRINT\n28 3 16 2 1 NOPRINT\n"
    "38 1 4 1 1 NOPRINT\n",
    "elasto.dat": "15 RotSpeed\n2 NumBl\n40 TipRad\n2 HubRad\n-4 OverHang\n-30 ShftTilt\n"
    "1 Twr2Shft\n67 TowerHt\n100 GBRatio\n",
    "servo.dat": '5 VSContrl\n94 GenEff\n"DISCON.IN" DLL_InFile\n',
    "DISCON.IN": "2.0E+06 ! VS_RtPwr - W\n180 ! PC_RefSpd\n90 ! VS_MinOMSpd\n7.5 ! VS_TSRopt\n",
    "ae.dat": "1\n1 2\n0 3.5 60 1\n38 1.5 20 1\n",
    "pc.dat": f"1 set\n2\n1 4 20 thin\n{POLAR}2 2 100 round\n-180 0 0.6\n180 0 0.6\n",
    "model.htc": """\
begin new_htc_structure;
"""
    + "".join(
        f"begin main_body;\nname {name};\nbegin c2_def;\nsec 1 0 0 0 {twist};\n"
        f"sec 2 0 0 {length} 0;\nend c2_def;\nend main_body;\n"
        for name, length, twist in (
            ("tower", -68, 0),
            ("shaft", 4, 0),
            ("hub1", 2, 0),
            ("blade1", 38, -12),
        )
    )
    + "begin orientation;\nbegin base;\nbody tower;\ninipos 0 0 0;\nend base;\n"
    + "".join(
        f"begin relative;\nbody1 {parent} last;\nbody2 {child} 1;\n"
        f"body2_eulerang {angle} 0 0;\nend relative;\n"
        for parent, child, angle in (
            ("tower", "shaft", 120),
            ("shaft", "hub1", -90),
            ("hub1", "blade1", 0),
        )
    )
    + """\
end orientation;
end new_htc_structure;
begin aero;
nblades 2;
hub_vec shaft -3;
link 1 mbdy_c2_def blade1;
ae_filename ./ae.dat;
pc_filename ./pc.dat;
end aero;
begin dll;
begin type2_dll;
dll_subroutine_init init_regulation_advanced;
begin init;
constant 1 2000; kW
constant 2 0.9;
constant 3 1.8;
end init;
end type2_dll;
end dll;
""",
    "floris4.yaml": "turbine_type: floris4\nhub_height: 70\nrotor_diameter: 80\n"
    "power_thrust_table:\n  wind_speed: [4, 12]\n  power: [66, 2000]\n"
    "  thrust_coefficient: [0.8, 0.5]\n",
    "floris.yaml": "farm:\n  layout_x: [0, 600]\n  layout_y: [0, 5]\n  turbine_type: [floris4]\n",
    "plant_turbine.yaml": "name: P\nhub_height: 90\nrotor_diameter: 100\nperformance:\n"
    "  Cp_curve: {Cp_values: [0.4, 0.4], Cp_wind_speeds: [4, 10]}\n"
    "  Ct_curve: {Ct_values: [0.8, 0.7], Ct_wind_speeds: [4, 10]}\n",
    "plant.yaml": "layouts:\n- coordinates: {x: [0, 600], y: [0, 5]}\n  turbine_types: [1, 0]\n"
    "  turbine_identifiers: [A, B]\nturbine_types:\n  0: !include plant_turbine.yaml\n"
    "  1:\n    name: Q\n    hub_height: 70\n    rotor_diameter: 80\n    performance:\n"
    "      {rated_power: 2e6, cutin_wind_speed: 4, rated_wind_speed: 12, cutout_wind_speed: 25}\n",
    "resource.yaml": "wind_resource:\n  wind_direction: [90, 270]\n  wind_speed: [6, 10]\n"
    "  probability:\n    data: [[0.1, 0.3], [0.2, 0.4]]\n    dims: [wind_speed, wind_direction]\n",
    "rose.yaml": "definitions:\n  wind_inflow:\n    properties:\n"
    "      direction: {bins: [0, 180], frequency: [0.25, 0.75]}\n"
    "      speed: {bins: [6, 10], frequency: [[1, 0], [0, 1]]}\n",
    "windio.yaml": """\
assembly: {hub_height: 70, number_of_blades: 2, rated_power: 2e6}
components:
  hub: {diameter: 4}
  blade:
    reference_axis:
      z: {grid: [0, 1], values: [0, 38]}
    outer_shape:
      chord: {grid: [0, 1], values: [3.5, 1.5]}
      twist: {grid: [0, 1], values: [12, 0]}
      airfoils:
      - {name: a, spanwise_position: 0}
airfoils:
- name: a
  polars:
  - re_sets:
    - cl: {grid: [-180, 0, 180], values: [0, 0.4, 0]}
      cd: {grid: [-180, 180], values: [0.01, 0.01]}
control: {rated_rotor_speed: 17.188734}
""",
}


def write_all(folder):
    folder.mkdir(exist_ok=True)
    for name, content in FILES.items():
        (folder / name).write_text(content, encoding="utf-8")
    return folder
