"""Reads and writes files with segyio and NumPy, which share no code with Fissura."""

import sys

import numpy as np
import segyio


def samples(path):
    if path.endswith(".npy"):
        return np.load(path)
    return segyio.tools.cube(path)


def differing(a, b, tolerance):
    print(np.mean(~(np.abs(samples(a) - samples(b)) <= float(tolerance))))


def same_geometry(original, result, endian="big"):
    with segyio.open(original, endian=endian) as a, segyio.open(result) as b:
        for axis in ("ilines", "xlines", "samples"):
            np.testing.assert_array_equal(getattr(a, axis), getattr(b, axis))
        assert a.sorting == b.sorting and a.text[0] == b.text[0]
        count, interval = segyio.su.ns, segyio.su.dt
        for before, after in zip(a.header, b.header, strict=True):
            assert dict(before) | {count: after[count], interval: after[interval]} == dict(after)


def geometry(path):
    with segyio.open(path) as file:
        last = file.header[-1]
        scale = -last[segyio.su.scalco]
        print(len(file.ilines), len(file.xlines), *file.samples[:2], last[segyio.su.cdpx] / scale)


def arrays():
    """The same small cube in several of NumPy's layouts."""
    cube = np.arange(3 * 4 * 5).reshape(3, 4, 5)
    for name, dtype in {"f4": "<f4", "f8_big": ">f8", "f2": "<f2", "i2": "<i2", "u1": "u1"}.items():
        np.save(f"array_{name}.npy", cube.astype(dtype))
    np.save("array_fortran.npy", np.asfortranarray(cube))


def mirrored(source, side, path):
    """A cube of this side, filled by reflecting a smaller one."""
    cube, side = samples(source), int(side)
    np.save(path, np.pad(cube, [(0, max(side - n, 0)) for n in cube.shape], "reflect")[:side, :side, :side])


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
