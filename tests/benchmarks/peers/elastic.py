"""Seconds a step for other elastic solvers, at 192 cubed cells.

Usage: elastic.py devito|deepwave ORDER IS_GRIDDED, or elastic.py grid NODES to write the velocities that Fissura is given.
"""

import os
import sys

import numpy as np
from measuring import seconds, tell

NODES, STEPS, SPACING, STEP = 192, 40, 10.0, 1e-3
DENSITY, LAMBDA, MU = 2300.0, 6.9e9, 6.9e9


def write_grid(nodes: int) -> None:
    x, y, z = np.ogrid[:nodes, :nodes, :nodes]
    np.save(f"vp{nodes}.npy", (2800 + 200 * z / nodes + 60 * np.sin(x / 17) * np.cos(y / 23)).astype("f4"))


def devito_step(order: int, is_gridded: bool) -> float:
    """With no absorbing layer. The first run compiles, and is not timed."""
    os.environ.update(DEVITO_LANGUAGE="openmp", DEVITO_LOGGING="ERROR")
    import devito as dv

    grid = dv.Grid(shape=(NODES,) * 3, extent=(SPACING * (NODES - 1),) * 3)
    velocity = dv.VectorTimeFunction(name="v", grid=grid, space_order=order, time_order=1)
    stress = dv.TensorTimeFunction(name="t", grid=grid, space_order=order, time_order=1)

    def coefficient(name: str, value: float) -> object:
        if not is_gridded:
            return value
        field = dv.Function(name=name, grid=grid, space_order=order)
        field.data_with_halo[:] = value
        return field

    buoyancy, lame, shear = coefficient("buoyancy", 1 / DENSITY), coefficient("lame", LAMBDA), coefficient("shear", MU)
    gradient = dv.grad(velocity.forward)
    change = lame * dv.diag(dv.div(velocity.forward)) + shear * (gradient + gradient.transpose(inner=False))
    operator = dv.Operator(
        [
            dv.Eq(velocity.forward, velocity + STEP * buoyancy * dv.div(stress)),
            dv.Eq(stress.forward, stress + STEP * change),
        ]
    )
    operator(time_M=1)
    return seconds(lambda: operator(time_M=STEPS - 1)) / STEPS


def deepwave_step(order: int, _is_gridded: bool) -> float:
    """It always reads grids, and has C-PML, whose cells count. A short run is subtracted, to leave out the set-up."""
    import deepwave
    import torch

    margin = 12
    model = [torch.full((NODES - 2 * margin,) * 3, value) for value in (LAMBDA, MU, 1 / DENSITY)]

    def run(steps: int) -> float:
        source = {
            "source_amplitudes_z": deepwave.wavelets.ricker(12, steps, STEP, 0.1).reshape(1, 1, -1),
            "source_locations_z": torch.tensor([[[80, 80, 80]]]),
        }
        return seconds(lambda: deepwave.elastic(*model, SPACING, STEP, accuracy=order, pml_width=margin, pml_freq=12, **source))

    run(2)
    return (run(STEPS + 2) - run(2)) / STEPS


if __name__ == "__main__":
    if sys.argv[1] == "grid":
        write_grid(int(sys.argv[2]))
        tell()
    else:
        tell(seconds={"devito": devito_step, "deepwave": deepwave_step}[sys.argv[1]](int(sys.argv[2]), sys.argv[3] == "1"))
