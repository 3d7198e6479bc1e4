"""Zero-offset traces over a network of corridors, from outside Fissura. Usage: corridors.py INTENSITY STACK SEED"""

import sys

import numpy as np
from numpy.typing import NDArray
from scipy import fft

Cube = NDArray[np.float32]

CELL_M, LAYER_M, INTERVAL_S, SAMPLES, PEAK_HZ = 20.0, 10.0, 0.004, 400, 25.0
MARGIN_CELLS, NETWORK_TOP = 46, 80
TOPS_AND_SPEEDS = [(0, 2200), (150, 2450), (330, 2350), (480, 2700), (700, 2900), (780, 3000), (1340, 3400)]


def earth(side: int, depths: int, random: np.random.Generator) -> Cube:
    """Flat layers, and three slow winding channels at about 400 m."""
    x, y, z = np.meshgrid(*(np.arange(n) * h for n, h in [(side, CELL_M), (side, CELL_M), (depths, LAYER_M)]), indexing="ij", sparse=True)
    speed = np.zeros((side, side, depths), np.float32)
    for top, value in TOPS_AND_SPEEDS:
        speed[..., z.ravel() >= top] = value
    for middle, top in [(1300, 360), (2000, 410), (2600, 380)]:
        shift, swing, bend, turn = random.uniform([-150, 170, 220, 0], [150, 270, 300, 2 * np.pi])
        aside = (y - middle - shift - swing * np.sin(x / bend + turn)) / 70
        speed[(z >= top) & (z - top < 45 * (1 - aside**2))] *= 0.92
    return speed


def survey(intensity_name: str, stack_name: str, seed: str) -> None:
    """Zero-offset traces over the network, by exploding reflectors and split-step Fourier extrapolation, with noise."""
    intensity, random = np.load(intensity_name), np.random.default_rng(int(seed))
    side = intensity.shape[0] + 2 * MARGIN_CELLS
    speed = earth(side, NETWORK_TOP + intensity.shape[2] + 8, random)
    reflectivity = np.diff(np.log(speed), axis=2, prepend=np.log(speed[..., :1])) / 2
    inside = slice(MARGIN_CELLS, side - MARGIN_CELLS)
    # A cell with the usual share of fractures is 2% slower.
    slowing = 0.02 * intensity / np.quantile(intensity[intensity > 0], 0.9)
    reflectivity[inside, inside, NETWORK_TOP : NETWORK_TOP + intensity.shape[2]] -= np.diff(slowing, axis=2, prepend=0) / 2

    hertz = fft.rfftfreq(SAMPLES, INTERVAL_S)
    band = hertz[(hertz > 0) & (hertz < 2.7 * PEAK_HZ)]
    # A little damping keeps late arrivals from wrapping round.
    damping = 2.0
    omega = (2 * np.pi * band - 1j * damping).astype(np.complex64)[:, None, None]
    k = (2 * np.pi * fft.fftfreq(side, CELL_M)).astype(np.float32)
    field, steps = np.zeros((len(band), side, side), np.complex64), {}
    for depth in reversed(range(1, speed.shape[2])):
        field += reflectivity[..., depth]
        layer = speed[..., depth - 1]
        usual = float(np.median(layer))
        if usual not in steps:
            steps[usual] = np.exp(-LAYER_M * np.sqrt(k[:, None] ** 2 + k**2 - (2 * omega / usual) ** 2))
        field = fft.ifft2(fft.fft2(field, workers=2) * steps[usual], workers=2)
        if np.ptp(layer) > 0:
            field *= np.exp(-2j * omega * LAYER_M * (1 / layer - 1 / usual))
    ratio = (omega / (2 * np.pi * PEAK_HZ)) ** 2
    spectrum = np.concatenate([np.zeros((1, side, side), np.complex64), field * ratio * np.exp(-ratio)])
    traces = fft.irfft(spectrum, SAMPLES, axis=0).transpose(1, 2, 0) * np.exp(damping * INTERVAL_S * np.arange(SAMPLES))
    traces += 0.05 * traces.std() * random.standard_normal(traces.shape)
    np.save(stack_name, traces.astype(np.float32))
    rows = [(depth, value) for (top, value), (bottom, _) in zip(TOPS_AND_SPEEDS, [*TOPS_AND_SPEEDS[1:], (2000, 0)]) for depth in (top, bottom)]
    np.savetxt("layers.csv", rows, "%d", ",", header="depth,vp", comments="")


if __name__ == "__main__":
    survey(*sys.argv[1:])
