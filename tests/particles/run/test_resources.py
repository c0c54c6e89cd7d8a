"""Threads and memory."""

import os
import re
import tracemalloc

import numpy as np
import pytest

import windsdm as ws
from tests.particles import cases
from tests.particles.cases import NTK500, V80, WIND, tiny
from windsdm.flow import machine
from windsdm.flow.quality import kept_particles
from windsdm.kernels.layout import has_threads

pytestmark = cases.NO_FALSE_ALARMS


@pytest.fixture
def peak_memory():
    """Call it for the most that Python and NumPy have held, beyond the last call's level."""
    level = 0

    def since_last_call():
        nonlocal level
        before, (level, peak) = level, tracemalloc.get_traced_memory()
        tracemalloc.reset_peak()
        return peak - before

    tracemalloc.start()
    yield since_last_call
    tracemalloc.stop()


@pytest.mark.parametrize(
    "scheme",
    [ws.Scheme(), ws.Scheme.paper(inflow="ambient", courant=0.5)],
    ids=["default", "paper"],
)
def test_a_step_allocates_nothing_as_large_as_a_field(peak_memory, scheme):
    farm = ws.Farm().add(V80, 0, 0).add(NTK500, 200, 50)
    simulation = cases.simulation(farm, downwind=3, scheme=scheme, probes=[(100, 0, 70)])
    simulation.step(5)
    peak_memory()
    simulation.step(5)
    assert peak_memory() < 4 * np.prod(simulation.setup.domain.cells)


@pytest.fixture
def after_a_first_run():
    """The first run imports modules, which would count as memory."""
    simulation = tiny()
    simulation.run(simulation.time_step)


def test_the_memory_announced_is_what_a_run_takes(after_a_first_run, peak_memory):
    simulation = cases.simulation(ws.Farm().add(V80, 0, 0), particles_per_cell=32)
    announced = 1e6 * float(re.search(r"about (\d+) MB", simulation.describe())[1])
    simulation.run(30 * simulation.time_step)
    assert peak_memory() == pytest.approx(announced, rel=0.2)


@pytest.mark.parametrize(
    ("cells", "kept"), [(1000, 300_000), (200_000, 400_000), (10_000_000, 1_000_000)]
)
def test_a_result_keeps_two_particles_a_cell_within_limits(cells, kept):
    assert kept_particles(cells) == kept


def test_a_case_too_large_is_refused_before_anything_is_allocated(peak_memory):
    farm = ws.Farm.from_layout(V80, [0, 400_000], [0, 0])
    with pytest.raises(ws.InputError, match=r"would need [\d,.]+ GB.*separate farms"):
        ws.Simulation(farm, WIND)
    assert peak_memory() < 5e6


@pytest.mark.parametrize("threads", [0, -1, 1.5, "two", True])
def test_a_thread_count_must_be_a_positive_whole_number(threads):
    with pytest.raises(ws.InputError, match="threads"):
        tiny(threads=threads)


def test_threads_never_outnumber_the_cores(monkeypatch):
    cores = machine.usable_cores() if has_threads() else 1
    assert f"on {cores} thread" in tiny(threads=512).describe()
    for setting, expected in (("512", cores), ("1", 1), ("1,4", 1), ("0", cores), ("", cores)):
        monkeypatch.setenv("OMP_NUM_THREADS", setting)
        assert f"on {expected} thread" in tiny().describe()


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({}, 64),
        ({"cpu.max": "max 100000"}, 64),
        ({"cpu.max": "250000 100000"}, 2),
        ({"cpu.max": "50000 100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "300000", "cpu/cpu.cfs_period_us": "100000"}, 3),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
    ],
)
def test_a_containers_cpu_limit_is_respected(tmp_path, monkeypatch, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert machine.usable_cores(system(tmp_path, "0::/", files)) == cores


def system(root, membership, files):
    """Lay out a made-up /proc and /sys under root."""
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": membership}).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text + "\n")
    return root


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/", {"memory.max": "1000"}),
        ("0::/slurm/job_7/task", {"slurm/job_7/memory.max": "1000", "slurm/memory.max": "5000"}),
        ("0::/job/task", {"job/task/memory.max": "1000", "job/memory.max": "max"}),
        ("0::/job_7", {"job_7/memory.max": "1000", "job_8/memory.max": "10"}),
        ("5:cpu,cpuacct:/\n4:memory:/slurm/job", {"memory/slurm/memory.limit_in_bytes": "1000"}),
    ],
)
def test_a_jobs_or_containers_memory_limit_is_respected(tmp_path, membership, files):
    assert machine.usable_memory(tmp_path) > 1e8
    assert machine.usable_memory(system(tmp_path, membership, files)) == 1000


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ((4, 4000, 1500), "the sort tells 5,592,405 apart; use a narrower"),
        ((1000, 1000, 100), "one process can count .* MPI"),
        # Few slabs need the most room to slide in.
        ((4, 2000, 2000), "one process can count .* MPI"),
    ],
)
def test_a_run_beyond_the_kernels_number_types_is_refused(monkeypatch, cells, message):
    monkeypatch.setattr("windsdm.particles.plan.usable_memory", lambda: 1e15)
    domain = ws.Domain(tuple(10 * n for n in cells), cells)
    with pytest.raises(ws.InputError, match=message):
        ws.Simulation(ws.Farm(), WIND, domain, particles_per_cell=80)
