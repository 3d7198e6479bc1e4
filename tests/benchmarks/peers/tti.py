"""Devito's Born modelling and its adjoint for one TTI shot on the Marmousi grids, on one thread.

Usage: tti.py GRIDS_FOLDER COARSE.sgy FINE.sgy

The two files are Fissura's shots on its working grid and on a far finer one. The solvers' equations differ, so each is judged
against its own fine grid, by the median over the traces of their relative error. Devito is timed at the quickest of its
trials that is as accurate as Fissura, or failing that at its most accurate, and also at its quickest within 10%.
"""

import os
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from measuring import seconds, tell
from numpy.typing import NDArray

Array = NDArray[np.floating]
GRID_M, PEAK_HZ, LAYER_M = 12.5, 10.0, 500.0
# Cell size, order in space, and the time step as a share of a cell's crossing time.
REFERENCE = (6.25, 16, 0.3)
TRIALS = [(25.0, 16, 0.45), (18.75, 16, 0.45), (18.75, 16, 0.3), (12.5, 8, 0.5), (12.5, 8, 0.3), (12.5, 16, 0.2)]
# The background is kept this often for the adjoint, which is twice a period at 2.5 times the peak frequency.
FRAME_S = 0.02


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


def devito_shot(folder: Path, shot: Shot, cell_m: float, order: int, courant: float, is_born: bool = False) -> tuple[Array, float]:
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
    p, q, scattered_p, scattered_q = (dv.TimeFunction(name=name, grid=grid, space_order=order, time_order=2) for name in "pqrs")

    def along_axis(field: dv.TimeFunction) -> object:
        half = order // 2
        slope = sine * field.dx(fd_order=half) + cosine * field.dy(fd_order=half)
        return (sine * slope).dx(fd_order=half) + (cosine * slope).dy(fd_order=half)

    def forces(first: dv.TimeFunction, second: dv.TimeFunction) -> tuple[object, object]:
        level, upright = first.laplace - along_axis(first), along_axis(second)
        return across * level + mixed * upright, mixed * level + upright

    def stepped(new: object, now: dv.TimeFunction, old: object, force: object) -> dv.Eq:
        return dv.Eq(new, decay * (2 * now - decay * old + scale * force))

    source, receivers = points("source", np.array([shot.source_x])), points("receivers", shot.receivers_x)
    phase = (np.pi * PEAK_HZ * times) ** 2
    source.data[:, 0] = (1 - 2 * phase) * np.exp(-phase) / cell_m**2
    forward = [stepped(it.forward, it, it.backward, force) for it, force in zip((p, q), forces(p, q), strict=True)]
    forward.append(source.inject((p.forward, q.forward), expr=source * scale))
    programs = [[*forward, receivers.interpolate(p + q)]]
    if is_born:
        every = max(1, int(FRAME_S / step))
        frame = dv.ConditionalDimension("frame", parent=grid.time_dim, factor=every)
        kept = dv.TimeFunction(name="kept", grid=grid, space_order=0, save=len(times) // every + 2, time_dim=frame)
        contrast, image = function("contrast", np.gradient(speed, axis=1) / speed), dv.Function(name="image", grid=grid, space_order=0)
        pairs = zip((scattered_p, scattered_q), (p, q), forces(scattered_p, scattered_q), strict=True)
        scatter = [stepped(it.forward, it, it.backward, force + contrast * own.dt2) for it, own, force in pairs]
        # The coefficients stay outside the derivatives, which is the cheaper form of the adjoint.
        back = [stepped(it.backward, it, it.forward, force) for it, force in zip((p, q), forces(p, q), strict=True)]
        programs = [
            [*forward, *scatter, dv.Eq(kept, p.dt2 + q.dt2), receivers.interpolate(scattered_p + scattered_q)],
            [*back, receivers.inject((p.backward, q.backward), expr=receivers * scale), dv.Inc(image, kept * (p + q))],
        ]
    total = 0.0
    for operator in map(dv.Operator, programs):
        given = {"dt": step} if "dt" in [it.name for it in operator.parameters] else {}
        operator(time_m=1, time_M=1, **given)
        p.data[:], q.data[:] = 0, 0
        total += seconds(lambda run=operator, given=given: run(time_m=1, time_M=len(times) - 2, **given))
    return np.array([np.interp(shot.times, times, trace) for trace in receivers.data.T]), total


def main(folder: str, coarse: str, fine: str) -> None:
    os.environ.update(DEVITO_LANGUAGE="C", DEVITO_LOGGING="ERROR")
    shot = first_shot(fine)
    own_error, (reference, _) = error(first_shot(coarse).traces, shot.traces), devito_shot(Path(folder), shot, *REFERENCE)
    trials = []
    for trial in TRIALS:
        traces, time = devito_shot(Path(folder), shot, *trial)
        trials.append((time, float(np.nan_to_num(error(traces, reference), nan=1e9)), trial))
    best = min(it[1] for it in trials)
    chosen = [min(it for it in trials if it[1] <= max(bound, best)) for bound in (own_error, 0.1)]
    born = [{"seconds": devito_shot(Path(folder), shot, *trial, is_born=True)[1], "error": share, "trial": trial} for _, share, trial in chosen]
    tell(own_error=own_error, born=born)


if __name__ == "__main__":
    main(*sys.argv[1:])
