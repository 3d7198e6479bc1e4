"""Seconds a step for other elastic solvers, at 192 cubed cells of uniform rock. Usage: elastic.py devito|deepwave ORDER"""

import os
import sys

from measuring import seconds, tell

NODES, STEPS, SPACING, STEP = 192, 40, 10.0, 1e-3
DENSITY, LAMBDA, MU = 2300.0, 6.9e9, 6.9e9


def devito_step(order: int) -> float:
    """With no absorbing layer. The first run compiles, and is not timed."""
    os.environ.update(DEVITO_LANGUAGE="openmp", DEVITO_LOGGING="ERROR")
    import devito as dv

    grid = dv.Grid(shape=(NODES,) * 3, extent=(SPACING * (NODES - 1),) * 3)
    velocity = dv.VectorTimeFunction(name="v", grid=grid, space_order=order, time_order=1)
    stress = dv.TensorTimeFunction(name="t", grid=grid, space_order=order, time_order=1)
    gradient = dv.grad(velocity.forward)
    change = LAMBDA * dv.diag(dv.div(velocity.forward)) + MU * (gradient + gradient.transpose(inner=False))
    operator = dv.Operator(
        [
            dv.Eq(velocity.forward, velocity + STEP / DENSITY * dv.div(stress)),
            dv.Eq(stress.forward, stress + STEP * change),
        ]
    )
    operator(time_M=1)
    return seconds(lambda: operator(time_M=STEPS - 1)) / STEPS


def deepwave_step(order: int) -> float:
    """With C-PML, whose cells count. A short run is subtracted, to leave out the set-up."""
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
    tell(seconds={"devito": devito_step, "deepwave": deepwave_step}[sys.argv[1]](int(sys.argv[2])))
