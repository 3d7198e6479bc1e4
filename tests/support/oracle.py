"""Reads and writes files with segyio and NumPy, which share no code with Fissura."""

import json
import subprocess
import sys

import numpy as np
import segyio
from scipy.ndimage import gaussian_filter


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


def traces(path):
    with segyio.open(path, ignore_geometry=True) as file:
        return file.trace.raw[:].astype(float)


def misfit(found, expected):
    print(np.linalg.norm(traces(found) - traces(expected)) / np.linalg.norm(traces(expected)))


def shot_geometry(path, trace):
    with segyio.open(path, ignore_geometry=True) as file:
        header, su = file.header[int(trace)], segyio.su

        def place(x, y, z):
            return [header[x] / -header[su.scalco], header[y] / -header[su.scalco], header[z] / -header[su.scalel]]

        found = {
            "numbers": [header[su.fldr], header[su.tracf], header[su.trid]],
            "source": place(su.sx, su.sy, su.sdepth),
            "receiver": place(su.gx, su.gy, su.gelev),
            "offset": header[su.offset],
            "times": file.samples[[0, 1, -1]].tolist(),
        }
        print(json.dumps(found))


def describe(path):
    array = np.load(path)
    print(array.dtype, *array.shape)


def rough_model(side, prefix):
    """Vp, Vs and density with no two columns alike."""
    random = np.random.default_rng(0)
    for name, mean in {"vp": 2900, "vs": 1650, "density": 2300}.items():
        np.save(f"{prefix}_{name}.npy", random.uniform(0.97 * mean, 1.03 * mean, (int(side),) * 3).astype("f4"))


def peak_bytes(*command):
    import resource

    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024))


def arrays():
    """The same small cube in several of NumPy's layouts."""
    cube = np.arange(3 * 4 * 5).reshape(3, 4, 5)
    for name, dtype in {"f4": "<f4", "f8_big": ">f8", "f2": "<f2", "i2": "<i2", "u1": "u1"}.items():
        np.save(f"array_{name}.npy", cube.astype(dtype))
    np.save("array_fortran.npy", np.asfortranarray(cube))


def large_turned_survey(path):
    """More traces than a short can count, turned by 30 degrees, with junk in the dates and an extended text."""
    spec = segyio.spec()
    spec.ilines, spec.xlines, spec.samples = range(1000, 1380, 2), range(300, 480), range(0, 48, 4)
    spec.format, spec.sorting, spec.ext_headers = 1, 2, 1
    turn, su = np.exp(1j * np.radians(30)), segyio.su
    with segyio.create(path, spec) as file:
        file.text[1] = b"MORE TEXT".ljust(3200)
        for number, (x, y) in enumerate(np.ndindex(190, 180)):
            point = 100 * (6e5 + 6.07e6j + (25 * x + 12.5j * y) * turn)
            place = {su.cdpx: round(point.real), su.cdpy: round(point.imag), su.scalco: -100}
            file.header[number] = place | {su.iline: 1000 + 2 * x, su.xline: 300 + y, su.year: 1999, su.day: 777}
            file.trace[number] = np.sin(0.7 * np.arange(12, dtype="f4") + 0.1 * x + 0.03 * y)


def by_obspy(path):
    import obspy

    stream = obspy.read(path)
    last = stream[-1]
    print(len(stream), last.stats.npts, last.stats.delta, f"{last.data[-1]:.4f}")


def packed(path):
    np.savez_compressed(path, seismic=np.arange(60.0).reshape(5, 4, 3).T, labels=np.zeros((3, 4, 5), bool))


def mirrored(source, side, path):
    """A cube of this side, filled by reflecting a smaller one."""
    cube, side = samples(source), int(side)
    np.save(path, np.pad(cube, [(0, max(side - n, 0)) for n in cube.shape], "reflect")[:side, :side, :side])


def smoothed(source, nodes, path):
    """Its slowness, by a Gaussian of so many nodes."""
    np.save(path, 1 / gaussian_filter(1 / np.load(source), float(nodes), mode="nearest"))


def upper_error(found, start, truth):
    """A model's distance from the truth in its upper half, over the start's."""
    found, start, truth = (np.array_split(np.load(path), 2, axis=1)[0] for path in (found, start, truth))
    print(np.linalg.norm(found - truth) / np.linalg.norm(start - truth))


def reflectivity_correlation(image, velocity):
    """Of the parts of an image and of the true ln v that are finer than a Gaussian of four nodes."""
    parts = [values - gaussian_filter(values, 4.0) for values in (np.load(image), np.log(np.load(velocity)))]
    print(np.corrcoef([part.ravel() for part in parts])[0, 1])


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
