"""Millions of cells a second for other elastic solvers, at 192 cubed cells and fourth order, on two threads.

Usage: peers.py devito | deepwave
"""

import os
import sys
import time

NODES, STEPS, SPACING, STEP = 192, 60, 10.0, 1e-3
DENSITY, LAMBDA, MU = 2300.0, 6.9e9, 6.9e9


def devito_rate() -> float:
    """With no absorbing layer, and in uniform rock, which is its best case. The first run compiles, and is not timed."""
    os.environ.update(DEVITO_LANGUAGE="openmp", DEVITO_LOGGING="ERROR")
    import devito as dv

    grid = dv.Grid(shape=(NODES,) * 3, extent=(SPACING * (NODES - 1),) * 3)
    velocity = dv.VectorTimeFunction(name="v", grid=grid, space_order=4, time_order=1)
    stress = dv.TensorTimeFunction(name="t", grid=grid, space_order=4, time_order=1)
    gradient = dv.grad(velocity.forward)
    change = LAMBDA * dv.diag(dv.div(velocity.forward)) + MU * (gradient + gradient.transpose(inner=False))
    operator = dv.Operator(
        [
            dv.Eq(velocity.forward, velocity + STEP / DENSITY * dv.div(stress)),
            dv.Eq(stress.forward, stress + STEP * change),
        ]
    )
    operator(time_M=1)
    start = time.perf_counter()
    operator(time_M=STEPS - 1)
    return NODES**3 * STEPS / (time.perf_counter() - start)


def deepwave_rate() -> float:
    """With C-PML, whose cells count. A short run is subtracted, to leave out the set-up."""
    import deepwave
    import torch

    margin = 12
    model = [torch.full((NODES - 2 * margin,) * 3, value) for value in (LAMBDA, MU, 1 / DENSITY)]

    def seconds(steps: int) -> float:
        source = {
            "source_amplitudes_z": deepwave.wavelets.ricker(12, steps, STEP, 0.1).reshape(1, 1, -1),
            "source_locations_z": torch.tensor([[[80, 80, 80]]]),
        }
        start = time.perf_counter()
        deepwave.elastic(*model, SPACING, STEP, accuracy=4, pml_width=margin, pml_freq=12, **source)
        return time.perf_counter() - start

    seconds(2)
    return NODES**3 * STEPS / (seconds(STEPS + 2) - seconds(2))


if __name__ == "__main__":
    os.environ["OMP_NUM_THREADS"] = "2"
    print({"devito": devito_rate, "deepwave": deepwave_rate}[sys.argv[1]]() / 1e6)
