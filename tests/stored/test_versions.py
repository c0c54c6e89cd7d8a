"""Files that earlier versions wrote, and the way in which the format grows."""

import dataclasses
import gzip
import hashlib
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import windsdm as ws
from windsdm.cli.main import main
from windsdm.model import records

pytestmark = pytest.mark.filterwarnings("ignore:the smallest rotor")
FIRST = Path(__file__).with_name("version_1")


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("version_1")
    for packed in FIRST.glob("*.gz"):
        (folder / packed.stem).write_bytes(gzip.decompress(packed.read_bytes()))
    return folder


def assert_has_the_stored_table(result):
    table = pd.read_csv(FIRST / "turbines.csv")[["name", "yaw", "power", "power_error", "thrust"]]
    pd.testing.assert_frame_equal(result.turbines[table.columns], table, check_dtype=False)


def test_a_result_of_version_1_opens_whole_and_is_of_its_case(unpacked):
    result, case = ws.load(unpacked / "result.nc"), ws.read_case(FIRST / "case.yaml")
    assert_has_the_stored_table(result)
    setup = case.simulation().setup
    assert list(result.farm) == list(setup.farm)
    assert (result.atmosphere, result.domain) == (setup.atmosphere, setup.domain)
    assert result.pdf((50, 0, 35)).mean == pytest.approx(result.sample((50, 0, 35)).u[0])
    assert len(result.particles) > 2000


def test_a_checkpoint_of_version_1_gives_its_result_and_goes_on(unpacked):
    simulation = ws.resume(unpacked / "checkpoint.h5")
    first, stored = simulation.run(), ws.load(unpacked / "result.nc")
    assert first.history.equals(stored.history) and first.fields.equals(stored.fields)
    assert list(first.turbines.thrust) == list(stored.turbines.thrust)
    longer = simulation.run(2 * first.run["duration"])
    assert longer.turbines.power[0] == pytest.approx(first.turbines.power[0], rel=0.05)


def test_the_command_resumes_a_folder_of_version_1(unpacked, tmp_path):
    folder = shutil.copytree(unpacked, tmp_path / "out")
    options = "--resume", "--duration", "300", "--no-pictures", "--quiet"
    assert main(["run", str(FIRST / "case.yaml"), "-o", str(folder), *options]) == 0
    old, new = (ws.load(place / "result.nc").history.power for place in (unpacked, folder))
    assert len(new) > len(old) and new[: len(old)].equals(old)


def test_a_case_of_version_1_keeps_the_digest_by_which_its_stored_runs_are_found(unpacked):
    text = json.dumps(records.to_record(ws.load(unpacked / "result.nc").setup))
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "138f12f1bdfb5d55"


def test_a_run_of_version_1_is_of_the_same_case_when_its_discs_have_gained_a_swirl(unpacked):
    stored = ws.load(unpacked / "result.nc").setup
    swirling = ws.library.turbine("nrel5mw")
    plain = swirling.replace(rotor=swirling.rotor.replace(tip_speed_ratio=None))
    old = dataclasses.replace(stored, farm=ws.Farm().add(plain, 0, 0))
    new = dataclasses.replace(old, farm=ws.Farm().add(swirling, 0, 0), closure=ws.Closure())
    assert records.differences(old, new) == []
    assert records.differences(dataclasses.replace(old, closure=ws.Closure()), new) == ["farm"]


@pytest.fixture
def later_tower(monkeypatch):
    """A Tower with two arguments that version 1 lacks; one has changed what the default does."""
    later = [("taper", float, 0.0), ("shadow", bool, True)]
    kind = dataclasses.make_dataclass("Tower", later, bases=(ws.Tower,), frozen=True, eq=False)
    monkeypatch.setitem(records._FIRST_ARGUMENTS, kind, records._FIRST_ARGUMENTS[ws.Tower])
    monkeypatch.setitem(records._LEFT_OUT, (kind, "shadow"), False)
    old = records.to_record(ws.Tower(3))
    monkeypatch.setitem(records._CLASSES, "Tower", kind)
    return kind, old


def test_an_older_record_keeps_its_meaning_and_its_text(later_tower):
    kind, old = later_tower
    assert records.from_record(old) == kind(3, shadow=False)
    assert records.to_record(kind(3, shadow=False)) == old


def test_a_later_argument_in_use_raises_the_records_version(later_tower):
    kind, old = later_tower
    for tower in kind(3), kind(3, taper=0.5, shadow=False):
        record = records.to_record(tower)
        assert record["version"] > old["version"]
        assert records.from_record(record) == tower
