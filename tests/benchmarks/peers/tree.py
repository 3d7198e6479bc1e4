"""Higra's max-tree in 256 levels, without the making of its graph. Usage: tree.py FILE, or tree.py FILE SIDE to make one."""

import sys

import numpy as np
from measuring import seconds, tell
from scipy import ndimage


def make_cube(name: str, side: int) -> None:
    """Smooth and random."""
    noise = np.random.default_rng(0).standard_normal((side,) * 3, dtype=np.float32)
    np.save(name, ndimage.gaussian_filter(noise, 3, mode="wrap"))


def build_tree(name: str) -> float:
    import higra as hg

    values = np.load(name)
    levels = np.minimum(256 * (values - values.min()) / np.ptp(values), 255).astype(np.uint8)
    graph = hg.get_nd_regular_implicit_graph(levels.shape, hg.mask_2_neighbours(ndimage.generate_binary_structure(3, 1)))
    return seconds(lambda: hg.component_tree_max_tree(graph, levels))


if __name__ == "__main__":
    tell(seconds=make_cube(sys.argv[1], int(sys.argv[2])) if len(sys.argv) > 2 else build_tree(sys.argv[1]))
