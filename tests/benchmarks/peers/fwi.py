"""One gradient by Deepwave, on its quickest grid that is within a given error. Usage: fwi.py shoot, or fwi.py ERROR."""

import itertools
import sys

import deepwave
import numpy as np
import segyio
import torch
from measuring import seconds, tell

HERTZ, INTERVAL, SAMPLES, DEPTH = 6.0, 0.008, 300, 120
SOURCES, RECEIVERS = range(120, 3000, 240), range(0, 3001, 120)


def velocity(cell: int) -> torch.Tensor:
    x, z = np.ogrid[0:3001:cell, 0:1201:cell]
    lens = np.exp(-(((x - 1200) / 250) ** 2) - ((z - 450) / 130) ** 2)
    return torch.tensor((1800 + 0.9 * z) * (1 - 0.12 * lens), dtype=torch.float32)


def shoot(model: torch.Tensor, cell: int, order: int, steps: int) -> torch.Tensor:
    """With so many steps to a sample."""
    wavelet = deepwave.wavelets.ricker(HERTZ, SAMPLES * steps, INTERVAL / steps, 1.5 / HERTZ)
    return deepwave.scalar(
        model,
        float(cell),
        INTERVAL / steps,
        source_amplitudes=wavelet.repeat(len(SOURCES), 1, 1) / cell**2,
        source_locations=torch.tensor([[[x // cell, DEPTH // cell]] for x in SOURCES]),
        receiver_locations=torch.tensor([[[x // cell, DEPTH // cell] for x in RECEIVERS]] * len(SOURCES)),
        accuracy=order,
        pml_freq=HERTZ,
        pml_width=max(10, 300 // cell),
        model_gradient_sampling_interval=2 * steps,
    )[-1][..., ::steps]


def write_shots() -> None:
    traces = shoot(velocity(10), 10, 8, 16).numpy()
    np.save("exact.npy", traces)
    np.save("lens.npy", velocity(10).numpy())
    spec, su = segyio.spec(), segyio.su
    spec.samples, spec.format, spec.tracecount = np.arange(SAMPLES) * 1e3 * INTERVAL, 5, len(SOURCES) * len(RECEIVERS)
    with segyio.create("lens.sgy", spec) as file:
        for k, (source, receiver) in enumerate(itertools.product(SOURCES, RECEIVERS)):
            file.header[k] = {su.fldr: source, su.sx: source, su.gx: receiver, su.sdepth: DEPTH, su.gelev: -DEPTH, su.delrt: -250}
            file.trace[k] = traces.reshape(-1, SAMPLES)[k]


def trial(cell: int, order: int, steps: int) -> tuple[float, float]:
    """Its seconds, and the error of its traces beyond a wavelength, each scaled to one length."""
    model, exact = velocity(cell).requires_grad_(), torch.tensor(np.load("exact.npy"))
    unit = torch.nn.functional.normalize
    errors = (unit(shoot(model.detach(), cell, order, steps), dim=2) - unit(exact, dim=2)).square().sum(2)
    is_far = torch.tensor(abs(np.subtract.outer(SOURCES, RECEIVERS)) > 300)
    times = [seconds(lambda: (shoot(model, cell, order, steps) - exact).square().sum().backward()) for _ in range(3)]
    return min(times), float(errors[is_far].mean().sqrt())


if __name__ == "__main__":
    if sys.argv[1] == "shoot":
        write_shots()
        tell()
    else:
        trials = [(*trial(*it), it) for it in itertools.product((24, 30, 40, 60), (4, 8), (2, 3, 4))]
        best = min(it for it in trials if it[1] <= max(float(sys.argv[1]), min(it[1] for it in trials)))
        tell(seconds=best[0], error=best[1], grid=best[2])
