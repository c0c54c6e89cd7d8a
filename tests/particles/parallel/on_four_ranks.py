"""Checks that test_mpi.py runs under `mpiexec -n 4`, in one job, since starting ranks is slow.

Each runs on the first one to four of the ranks. A failed assertion ends the job.
"""

import re
import resource
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pytest
from mpi4py import MPI

import windsdm as ws
from tests.particles.run.test_start import row
from tests.particles.small_runs import DOMAIN, WIND, assert_same, small_run
from windsdm.kernels import layout
from windsdm.particles.actuators.base import Signal

WORLD = MPI.COMM_WORLD
FOLDER = Path(sys.argv[1])
COMMS = {size: WORLD.Split(0 if WORLD.rank < size else MPI.UNDEFINED) for size in (1, 2, 3, 4)}


def on(*sizes):
    """Yield each communicator of these sizes that this rank is in, while the others sleep."""
    for size in sizes:
        if COMMS[size]:
            yield COMMS[size]
        barrier = WORLD.Ibarrier()
        while not barrier.Test():
            time.sleep(0.01)


def whole(state, field):
    return state.ranks.joined(field[state.grid.own])


def no_particle_is_lost_doubled_or_moved():
    for comm in on(2, 3, 4):
        # With the long step, the air passes a whole rank at once.
        for courant in (0.8, 7):
            options = {"particles_per_cell": 8, "scheme": ws.Scheme(courant=courant)}
            flow = ws.Simulation(ws.Farm(), WIND, DOMAIN, comm=comm, **options)._engine.state.flow
            state, store, grid = flow.state, flow.state.store, flow.state.grid

            def pooled(records, state=state):
                records = records[:, : layout.KEY].astype(float)
                records[:, 0] += state.grid.offset
                records = state.ranks.joined(records)
                return records[np.lexsort(records.T[1:])]

            for _ in range(3):
                store.data[store.first : store.end : 50, layout.VELOCITY] *= -2
                flow.langevin.push()
                flow.boundaries.apply()
                pushed = store.data[store.first : store.end]
                before = pooled(
                    np.vstack([pushed[pushed[:, layout.KEY] >= 0], store.arrivals.records])
                )
                before = before[((before[:, :3] >= 0) & (before[:, :3] < DOMAIN.cells)).all(axis=1)]
                store.migrate()
                store.sort(1)
                mine = store.data[store.first : store.end]
                np.testing.assert_allclose(pooled(mine), before, rtol=0, atol=4e-6)
                slabs = np.repeat(np.arange(grid.nx), np.diff(store.start[:: grid.slab]))
                np.testing.assert_array_equal(np.floor(mine[:, 0]), slabs)
                assert grid.own.start <= slabs.min() and slabs.max() < grid.own.stop


def the_stages_without_noise_give_what_one_process_does():
    def staged(comm):
        run = ws.resume(FOLDER / "stages.h5", comm=comm)._engine.state
        flow, state = run.flow, run.flow.state
        flow.langevin.evaluate_closure()
        flow.density.even_out()
        flow.langevin.measure()
        flow.projection.project(flow.actuators.phase)
        flow.langevin.update(None)
        flow.actuators.read_wind()
        probe = run.probes[0].observe(None)
        fields = state.coefficients, state.drift, state.correction, state.smoothed
        flow.actuators.apply_forces()
        signals = flow.actuators.signals
        # A disc stirs the air at random before its nacelle and tower meet it.
        signals[1:, [Signal.NACELLE_DRAG, Signal.TOWER_DRAG]] = 0
        return [whole(state, field) for field in fields], signals, probe

    for comm in on(3):
        simulation = small_run(comm=comm, sectors=True)
        simulation.step(12)
        state = simulation._engine.state.flow.state
        for field in (state.smoothed, state.correction, state.drift):
            start = state.grid.offset
            np.testing.assert_array_equal(field, whole(state, field)[start : start + len(field)])
        simulation.checkpoint(FOLDER / "stages.h5")
    expected_fields, expected_signals, expected_probe = staged(None)
    for comm in on(2, 3, 4):
        fields, signals, probe = staged(comm)
        for field, expected in zip(fields, expected_fields, strict=True):
            np.testing.assert_allclose(field, expected, rtol=1e-4, atol=1e-5 * abs(expected).max())
        np.testing.assert_allclose(signals, expected_signals, rtol=1e-4)
        np.testing.assert_allclose(probe, expected_probe, rtol=1e-5)


def one_to_four_ranks_agree_within_sampling_error():
    results = [small_run(comm=comm).run(1100, spin_up=150) for comm in on(1, 2, 3, 4)]
    if WORLD.rank:
        assert all(result is None for result in results)
        return
    alone = results[0]
    for shared in results[1:]:
        for name in ("power", "thrust"):
            error = np.hypot(*(result.turbines[f"{name}_error"] for result in (alone, shared)))
            assert (abs(shared.turbines[name] - alone.turbines[name]) < 4 * error).all()
        for name in ("u", "w", "tke"):
            error = np.hypot(*(result.fields[f"{name}_error"] for result in (alone, shared)))
            scores = (shared.fields[name] - alone.fields[name]) / error
            # Pure sampling error gives about one in every slab, those at the ranks' edges too.
            by_slab = np.sqrt((scores**2).mean(["y", "z"]))
            assert by_slab.min() > 0.5 and by_slab.max() < 2, (name, by_slab.values)
        assert len(shared.particles) == pytest.approx(len(alone.particles), rel=0.02)
        assert len(shared.probes[0]) == pytest.approx(len(alone.probes[0]), rel=0.1)


def a_coarse_start_hands_the_wakes_to_every_rank():
    speeds = []
    for comm in on(1, 3):
        simulation = row(comm=comm, threads=1)
        result = simulation.run(4 * simulation.time_step, spin_up=0)
        if comm.rank == 0:
            # One cell in four steps has too few particles, so the wake's core is pooled.
            core = result.fields.u.sel(y=slice(-35, 35), z=slice(35, 105)).mean(["y", "z"])
            speeds.append(core.interp(x=560 * np.arange(8) + 240).values)
    if WORLD.rank == 0:
        assert np.max(speeds) < 0.85 * 8
        np.testing.assert_allclose(*speeds, rtol=0.15)


def a_checkpoint_goes_on_exactly_and_reopens_on_other_ranks():
    path, options = FOLDER / "run.h5", {"sectors": True}
    for comm in on(3):
        first = small_run(comm=comm, **options)
        stopped = first.run(7, spin_up=1, checkpoint=path)
        expected, resumed = first.run(10), ws.resume(path, comm=comm).run(10)
        if comm.rank == 0:
            assert_same(resumed, expected)
    for comm in on(1, 2, 4):
        simulation = ws.resume(path, comm=comm)
        count, result = sum(comm.allgather(len(simulation.particles))), simulation.run()
        if comm.rank == 0:
            assert count == len(stopped.particles)
            assert result.fields.identical(stopped.fields)
            assert result.phases.identical(stopped.phases)
            np.testing.assert_allclose(result.particles.x, stopped.particles.x, atol=1e-3)
        simulation.step(2)


def every_rank_gets_a_refusal_and_can_go_on():
    for message, options in {
        "4 ranks are too many.*at most 3": {
            "domain": DOMAIN.replace(size=(840, 400, 280), cells=(7, 10, 7), origin=(-200, -200)),
            "scheme": ws.Scheme(disc="cylinder"),
        },
        "density='transport', boundaries='reinsertion'": {"scheme": ws.Scheme.paper()},
        "different cases": {"seed": WORLD.rank},
        "threads is 0": {"threads": int(WORLD.rank != 2)},
    }.items():
        with pytest.raises(ws.InputError, match=message):
            small_run(comm=WORLD, **options)
    with pytest.raises(ws.InputError, match=re.escape("missing.h5")):
        ws.resume(FOLDER / "missing.h5", comm=WORLD)

    simulation, path = small_run(comm=WORLD), FOLDER / "full.h5"
    before = simulation.checkpoint(path).read_bytes()
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) // 2, limits[1]))
    with pytest.raises(OSError, match="previous one is unchanged"):
        simulation.checkpoint(path)
    resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert path.read_bytes() == before
    simulation.step()


if __name__ == "__main__":
    warnings.simplefilter("ignore", ws.InputWarning)
    for name in sys.argv[2:]:
        globals()[name]()
        for _ in on(4):
            pass
        if WORLD.rank == 0:
            print("passed", name, flush=True)
