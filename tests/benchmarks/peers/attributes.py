"""The paper's 12 attributes as docs/attributes.md defines them, vectorised in float32 on two threads.

Usage: attributes.py CUBE.npy [FOLDER]. The cube is at 25 m and 4 ms. With a folder, which holds Fissura's NAME/attribute.npy
for each, it also gives the least correlation of the two inside the cube.
"""

import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations, product

import numpy as np
from measuring import seconds, tell
from numpy.typing import NDArray
from scipy import fft, ndimage, signal

Cube = NDArray[np.float32]
Dips = tuple[Cube, Cube]
CELL_M, INTERVAL_MS, VELOCITY = 25.0, 4.0, 2500.0
US_PER_M = 1e3 * INTERVAL_MS / CELL_M
TINY = np.float32(1e-30)


def gate_mean(values: Cube, first: int, last: int) -> Cube:
    size = last - first + 1
    return np.maximum(ndimage.uniform_filter1d(values, size, 2, mode="constant", origin=-first - size // 2), 0)


def beside(values: Cube, x: int, y: int, shift: Cube | None = None) -> Cube:
    """The trace so far away, read so many samples lower by cubic interpolation."""
    values = np.roll(values, (-x, -y), (0, 1))
    if shift is None:
        return values
    whole = np.floor(shift)
    t, count = shift - whole, values.shape[2]
    places = np.clip(whole.astype(np.int32) + np.arange(count, dtype=np.int32), 1, count - 3)
    places += np.arange(0, values.size, count, dtype=np.int32).reshape(*values.shape[:2], 1)
    a, b, c, d = (values.take(places + k) for k in (-1, 0, 1, 2))
    return b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))


def dip(cube: Cube, axis: int) -> Cube:
    """In samples a trace: least squares, and then again on the aligned neighbours."""

    def least_squares(lateral: Cube, traces: Cube) -> Cube:
        vertical = ndimage.correlate1d(traces, np.array([1, -8, 0, 8, -1]) / 12, 2)
        cross, power = (ndimage.gaussian_filter(it * vertical, (1.5, 1.5, 3.75), truncate=2.5) for it in (lateral, vertical))
        return -cross / (power + 1e-12)

    first = np.clip(least_squares(*(ndimage.correlate1d(cube, it, axis) for it in ([-0.5, 0, 0.5], [1 / 6, 2 / 3, 1 / 6]))), -8, 8)
    before, after = (beside(cube, side * (1 - axis), side * axis, side * first) for side in (-1, 1))
    return first + np.clip(least_squares(0.5 * (after - before), 0.5 * (after + before)), -1, 1)


def similarities(cube: Cube, dips: Dips) -> tuple[Cube, Cube]:
    """Of the 36 steered pairs: the greatest in a short gate, and the mean in a long one."""
    traces = []
    for x, y in product((-1, 0, 1), repeat=2):
        slope = x * dips[0] + y * dips[1]
        traces.append(beside(cube, x, y, 0.5 * (slope + beside(slope, x, y, slope))) if x or y else cube)
    norms = [[np.sqrt(gate_mean(it * it, -reach, reach)) for it in traces] for reach in (4, 7)]
    least, total = np.ones_like(cube), np.zeros_like(cube)
    for a, b in combinations(range(9), 2):
        squares = np.square(traces[a] - traces[b])
        np.minimum(least, np.sqrt(gate_mean(squares, -4, 4)) / (norms[0][a] + norms[0][b] + TINY), out=least)
        total += np.sqrt(gate_mean(squares, -7, 7)) / (norms[1][a] + norms[1][b] + TINY)
    return 1 - least, 1 - total / 36


def position(searched: Cube, reported: Cube) -> Cube:
    least, result = searched.copy(), reported.copy()
    for lag in (-3, -2, -1, 1, 2, 3):
        other = np.roll(searched, -lag, 2)
        np.copyto(result, np.roll(reported, -lag, 2), where=other < least)
        np.minimum(least, other, out=least)
    return result


def coherency(cube: Cube) -> Cube:
    largest, power, best = 250 / US_PER_M, gate_mean(cube * cube, -7, 7), [np.zeros_like(cube), np.zeros_like(cube)]
    for lag in np.linspace(-largest, largest, 2 * int(np.ceil(4 * largest)) + 1):
        taps = np.arange(-4, 5) - lag
        lagged = ndimage.correlate1d(cube, np.sinc(taps) * np.sinc(taps / 3) * (abs(taps) < 3), 2)
        lagged_power = gate_mean(lagged * lagged, -7, 7)
        for axis in (0, 1):
            cross = ndimage.uniform_filter1d(cube * np.roll(lagged, -1, axis), 15, 2)
            np.maximum(best[axis], cross / (np.sqrt(power * np.roll(lagged_power, -1, axis)) + TINY), out=best[axis])
    return np.sqrt(best[0] * best[1])


def dominant_frequency(cube: Cube) -> Cube:
    hann, result = np.sin(np.pi * np.arange(1, 10) / 10) ** 2, np.empty_like(cube)
    basis = fft.rfft(np.diag(hann), 64).astype(np.complex64).view(np.float32)
    for inline, hertz in zip(np.pad(cube, ((0, 0), (0, 0), (4, 4))), result, strict=True):
        parts = np.square(np.lib.stride_tricks.sliding_window_view(inline, 9, 1).reshape(-1, 9) @ basis)
        power = parts[:, ::2] + parts[:, 1::2]
        peak = power.argmax(1)
        below, at, above = (np.take_along_axis(power, np.clip(peak + k, 0, 32)[:, None], 1)[:, 0] for k in (-1, 0, 1))
        vertex = np.where(peak % 32 > 0, 0.5 * (below - above) / np.minimum(below - 2 * at + above, -TINY), 0)
        hertz[:] = ((peak + vertex) * (500 / INTERVAL_MS / 32)).reshape(hertz.shape)
    return result


def curvatures(dips: Dips) -> dict[str, Cube]:
    d, e = (it * np.float32(US_PER_M * 0.5e-6 * VELOCITY) for it in dips)
    changes = [[np.zeros_like(d), np.zeros_like(d)] for _ in dips]
    for axis, side in product((0, 1), (-1, 1)):
        shift, leaving = np.zeros_like(d), side * dips[axis]
        for traces in (side, 2 * side, 3 * side):
            away = (traces * (1 - axis), traces * axis)
            arriving = side * beside(dips[axis], *away, shift + leaving)
            shift, leaving = shift + 0.5 * (leaving + arriving), arriving
            for change, slope in zip(changes[axis], (d, e), strict=True):
                change += np.float32(traces / (28 * CELL_M)) * beside(slope, *away, shift)
    (xx, yx), (xy, yy) = changes
    twist, metric = 0.5 * (xy + yx), 1 + d * d + e * e
    mean = (0.5 * xx * (1 + e * e) + 0.5 * yy * (1 + d * d) - twist * d * e) / (metric * np.sqrt(metric))
    spread = np.sqrt(np.maximum(mean * mean - (xx * yy - twist * twist) / (metric * metric), 0))
    return {"mean-curvature": mean, "minimum-curvature": mean - spread, "maximum-curvature": mean + spread}


def twelve(cube: Cube) -> dict[str, Cube]:
    with ThreadPoolExecutor(2) as pool:
        inline, crossline = pool.map(lambda axis: dip(cube, axis), (0, 1))
        alike, bends = pool.submit(similarities, cube, (inline, crossline)), pool.submit(curvatures, (inline, crossline))
        coherent, dominant = pool.submit(coherency, cube), pool.submit(dominant_frequency, cube)
        envelope, squares = pool.submit(lambda: abs(signal.hilbert(cube))), cube * cube
        energy = gate_mean(squares, -7, 7)
        return bends.result() | {
            "energy": energy,
            "short-energy": gate_mean(squares, -4, 7),
            "similarity": alike.result()[0],
            "position": position(alike.result()[1], energy),
            "dominant-frequency": dominant.result(),
            "envelope": envelope.result(),
            "coherency": coherent.result(),
            "inline-dip": inline * US_PER_M,
            "crossline-dip": crossline * US_PER_M,
        }


def main(name: str, folder: str | None = None) -> None:
    cube, found, inside = np.load(name).astype(np.float32), {}, (slice(12, -12),) * 3
    time = seconds(lambda: found.update(twelve(cube)))
    pairs = {key: (own[inside].ravel(), np.load(f"{folder}/{key}/attribute.npy")[inside].ravel()) for key, own in found.items() if folder}
    tell(seconds=time, correlations={key: float(np.corrcoef(pair)[0, 1]) for key, pair in pairs.items()})


if __name__ == "__main__":
    main(*sys.argv[1:])
