"""segyio's reading of a whole cube. Usage: segy.py FILE, or segy.py FILE INLINES to make one of IBM floats."""

import sys

import numpy as np
from measuring import seconds, tell

CROSSLINES, SAMPLES = 500, 1000


def make_cube(name: str, inlines: int) -> None:
    header = np.zeros(1800, ">i2")
    header[[1608, 1610, 1612]] = 4000, SAMPLES, 1
    line, random = np.zeros((CROSSLINES, 60 + SAMPLES), ">u4"), np.random.default_rng(0)
    line[:, 60:] = random.integers(0x41100000, 0x42000000, (CROSSLINES, SAMPLES)) | random.integers(0, 2, (CROSSLINES, SAMPLES)) << 31
    line[:, 28], line[:, 29], line[:, 48] = SAMPLES, 4000 << 16, 1 + np.arange(CROSSLINES)
    with open(name, "wb") as file:
        file.write(header.tobytes())
        for inline in range(inlines):
            line[:, 47] = 1 + inline
            file.write(line.tobytes())


def read_cube(name: str) -> float:
    """The faster of its two ways: by plain reads, and by a memory map."""
    import segyio

    def read(is_mapped: bool) -> None:
        with segyio.open(name) as file:
            if is_mapped:
                file.mmap()
            segyio.tools.cube(file)

    return min(seconds(lambda: read(False)), seconds(lambda: read(True)))


if __name__ == "__main__":
    tell(seconds=make_cube(sys.argv[1], int(sys.argv[2])) if len(sys.argv) > 2 else read_cube(sys.argv[1]))
