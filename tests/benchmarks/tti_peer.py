"""Devito's time for a TTI shot on the Marmousi grids, on one thread, at the accuracy of Fissura's.

Usage: tti_peer.py GRIDS_FOLDER COARSE.sgy FINE.sgy

The two files are Fissura's shots on its working grid and on a far finer one. The solvers' equations differ, so
each is judged against its own fine grid, by the median over the traces of their relative error. Prints JSON.
"""

import json
import os
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating]
GRID_M, PEAK_HZ, LAYER_M = 12.5, 10.0, 500.0
# Cell size, order in space, and the time step as a share of a cell's crossing time.
REFERENCE = (6.25, 16, 0.3)
TRIALS = [(25.0, 8, 0.5), (25.0, 16, 0.45), (18.75, 8, 0.5), (18.75, 16, 0.45), (12.5, 8, 0.5), (12.5, 8, 0.3)]


@dataclass
class Shot:
    source_x: float
    receivers_x: Array
    times: Array
    traces: Array


def first_shot(path: str) -> Shot:
    """From SEG-Y as Fissura writes it."""
    raw = Path(path).read_bytes()
    interval_us, _, count = np.frombuffer(raw, ">u2", 3, 3216)
    fields = {"shot": (">i4", 8), "scalar": (">i2", 70), "source": (">i4", 72), "receiver": (">i4", 80), "delay": (">i2", 108)}
    traces = np.frombuffer(raw, np.dtype({**fields, "samples": ((">f4", (count,)), 240)}), offset=3600)
    own, unit = traces[traces["shot"] == 1], -1 / traces["scalar"][0]
    times = own["delay"][0] / 1e3 + np.arange(count) * (interval_us / 1e6)
    return Shot(own["source"][0] * unit, own["receiver"] * unit, times, own["samples"].astype(float))


def error(found: Array, expected: Array) -> float:
    return float(np.median(np.linalg.norm(found - expected, axis=1) / np.linalg.norm(expected, axis=1)))


def on_cells(values: Array, cell_m: float) -> Array:
    """Linearly, and continued through the absorbing layers."""
    for axis in (0, 1):
        nodes = np.arange(values.shape[axis]) * GRID_M
        places = np.arange(-LAYER_M, nodes[-1] + LAYER_M + cell_m, cell_m)
        values = np.apply_along_axis(lambda line, to=places, at=nodes: np.interp(to, at, line), axis, values)
    return values


def devito_shot(folder: Path, shot: Shot, cell_m: float, order: int, courant: float) -> tuple[Array, float]:
    """The coupled pseudo-acoustic equations of Devito's own TTI example. Compiling is not timed."""
    import devito as dv

    speed, epsilon, delta, tilt = (on_cells(np.load(folder / f"{name}.npy"), cell_m) for name in ("vp_smooth", "epsilon", "delta", "tilt"))
    extent = tuple((count - 1) * cell_m for count in speed.shape)
    grid = dv.Grid(shape=speed.shape, extent=extent, origin=(-LAYER_M, -LAYER_M))
    step = courant * cell_m / float((speed * np.sqrt(1 + 2 * epsilon)).max())
    times = np.arange(shot.times[0], shot.times[-1] + 2 * step, step)

    def function(name: str, values: Array) -> dv.Function:
        field = dv.Function(name=name, grid=grid, space_order=order)
        field.data_with_halo[:] = np.pad(values, order, mode="edge")
        return field

    def points(name: str, along: Array) -> dv.SparseTimeFunction:
        places = np.stack([along, np.zeros_like(along)], axis=1)
        return dv.SparseTimeFunction(name=name, grid=grid, npoint=len(along), nt=len(times), coordinates=places, interpolation="sinc", r=4)

    x, z = (np.clip(abs(np.arange(n) * cell_m - size / 2) - size / 2 + LAYER_M, 0, None) / LAYER_M for n, size in zip(speed.shape, extent, strict=True))
    decay = function("decay", np.exp(-step * 8.4 * speed / LAYER_M * (x[:, None] ** 2 + z**2)))
    scale, across, mixed = function("scale", (speed * step) ** 2), function("across", 1 + 2 * epsilon), function("mixed", np.sqrt(1 + 2 * delta))
    sine, cosine = function("sine", np.sin(np.radians(tilt))), function("cosine", np.cos(np.radians(tilt)))
    p, q = (dv.TimeFunction(name=name, grid=grid, space_order=order, time_order=2) for name in "pq")

    def along_axis(field: dv.TimeFunction) -> object:
        half = order // 2
        slope = sine * field.dx(fd_order=half) + cosine * field.dy(fd_order=half)
        return (sine * slope).dx(fd_order=half) + (cosine * slope).dy(fd_order=half)

    level, upright = p.laplace - along_axis(p), along_axis(q)
    source, receivers = points("source", np.array([shot.source_x])), points("receivers", shot.receivers_x)
    phase = (np.pi * PEAK_HZ * times) ** 2
    source.data[:, 0] = (1 - 2 * phase) * np.exp(-phase) / cell_m**2
    forces = ((p, across * level + mixed * upright), (q, mixed * level + upright))
    updates = [dv.Eq(field.forward, decay * (2 * field - decay * field.backward + scale * force)) for field, force in forces]
    operator = dv.Operator([*updates, source.inject((p.forward, q.forward), expr=source * scale), receivers.interpolate(p + q)])
    operator(time_M=0)
    p.data[:], q.data[:] = 0, 0
    start = time.perf_counter()
    operator(time_M=len(times) - 2)
    seconds = time.perf_counter() - start
    return np.array([np.interp(shot.times, times, trace) for trace in receivers.data.T]), seconds


def main(folder: str, coarse: str, fine: str) -> None:
    os.environ.update(DEVITO_LANGUAGE="C", DEVITO_LOGGING="ERROR")
    shot = first_shot(fine)
    reference, _ = devito_shot(Path(folder), shot, *REFERENCE)
    trials = []
    for cell_m, order, courant in TRIALS:
        traces, seconds = devito_shot(Path(folder), shot, cell_m, order, courant)
        trials.append({"cell_m": cell_m, "order": order, "error": np.nan_to_num(error(traces, reference), nan=1e9), "seconds": seconds})
    print(json.dumps({"error": error(first_shot(coarse).traces, shot.traces), "trials": trials}))


if __name__ == "__main__":
    main(*sys.argv[1:])
