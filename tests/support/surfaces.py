"""Reads a job's surfaces, polygons and horizons back with meshio, Shapely, segyio and NumPy."""

import csv
import json
import sys
from pathlib import Path

import meshio
import numpy as np
import segyio
import shapely


def gocad(path):
    """Each object's name, nodes (x, y, z, throw, confidence) and cells."""
    objects = []
    for word, *rest in (line.split() for line in Path(path).read_text("utf-8").splitlines()):
        if word == "GOCAD":
            objects.append({"nodes": {}, "cells": []})
        elif word == "name:":
            (objects[-1]["name"],) = rest
        elif word == "PVRTX":
            objects[-1]["nodes"][rest[0]] = [float(text) for text in rest[1:]]
        elif word in ("TRGL", "SEG"):
            objects[-1]["cells"].append([objects[-1]["nodes"][node] for node in rest])
    return [(it["name"], np.array(it["cells"])) for it in objects]


def trace_places(survey):
    with segyio.open(survey, ignore_geometry=True) as file:
        su = segyio.su
        scalar = file.header[0][su.scalco]
        scale = -1 / scalar if scalar < 0 else max(scalar, 1)
        numbers = np.stack([file.attributes(field)[:] for field in (su.iline, su.xline)], 1)
        return numbers, scale * np.stack([file.attributes(field)[:] for field in (su.cdpx, su.cdpy)], 1)


def shapes(path):
    features = json.loads(Path(path).read_text("utf-8"))["features"]
    found = {it["properties"]["fault"]: shapely.geometry.shape(it["geometry"]) for it in features}
    assert all(shape.is_valid for shape in found.values())
    assert all(part.exterior.is_ccw for part in shapely.get_parts(list(found.values())) if part.geom_type == "Polygon")
    return found


def faults(prefix, survey, velocity):
    """The three meshes are one, and lie in the survey. The table's measurements follow from them."""
    rows = list(csv.DictReader(Path(f"{prefix}faults.csv").read_text("utf-8").splitlines()))
    surfaces, outlines = gocad(f"{prefix}faults.ts"), shapes(f"{prefix}faults.geojson")
    corners = np.concatenate([cells for _, cells in surfaces])
    vtk = meshio.read(f"{prefix}faults.vtk")
    np.testing.assert_allclose(vtk.points[vtk.cells[0].data], corners[..., :3], atol=1e-6)
    np.testing.assert_allclose(vtk.point_data["throw"].ravel()[vtk.cells[0].data], corners[..., 3], atol=1e-3)
    assert list(dict.fromkeys(vtk.cell_data["fault"][0].ravel())) == [int(row["fault"]) for row in rows]
    footprint = shapely.MultiPoint(trace_places(survey)[1]).convex_hull.buffer(25)
    assert footprint.contains(shapely.MultiPoint(corners[..., :2].reshape(-1, 2)))
    if corners.shape[1] == 3:
        obj = meshio.read(f"{prefix}faults.obj")
        np.testing.assert_allclose(obj.points[np.concatenate([it.data for it in obj.cells])], corners[..., :3])
    for row, (_, cells) in zip(rows, surfaces, strict=True):
        assert outlines[int(row["fault"])].distance(shapely.Point(float(row["x"]), float(row["y"]))) < 40
        if cells.shape[1] == 3:
            a, b, c = np.moveaxis(cells[..., :3] * [1, 1, float(velocity) / 2000], 1, 0)
            normals = np.cross(b - a, c - a)
            assert abs(np.linalg.norm(normals, axis=1).sum() / 2 / float(row["area_m2"]) - 1) < 0.01
            east, north, _ = np.median(normals / np.linalg.norm(normals, axis=1)[:, None], 0) * -np.sign(normals[:, 2].sum())
            turn = np.degrees(np.arctan2(east, north)) - 90 - float(row["strike_deg"])
            dips = np.percentile(np.degrees(np.arctan2(np.hypot(*normals.T[:2]), abs(normals[:, 2]))), [15, 85])
            assert abs((turn + 180) % 360 - 180) < 3 and dips[0] - 2 < float(row["dip_deg"]) < dips[1] + 2, (turn, dips, row)
    print(json.dumps([name for name, _ in surfaces]))


def horizon(folder, survey):
    """Its tables agree with its array and with the survey's own headers, and its polygons lie where it is broken."""
    times, (numbers, places) = np.load(f"{folder}/horizon.npy"), trace_places(survey)
    known = ~np.isnan(times.ravel())
    expected = np.column_stack([places, numbers, times.ravel()])[known]
    np.testing.assert_allclose(np.loadtxt(f"{folder}/horizon_opendtect.dat")[:, :5], expected, atol=0.2)
    np.testing.assert_allclose(np.loadtxt(f"{folder}/horizon_opendtect_lines.dat")[:, :3], expected[:, 2:], atol=0.01)
    np.testing.assert_allclose(np.loadtxt(f"{folder}/horizon.xyz"), expected[:, [0, 1, 4]], atol=0.2)
    table = np.genfromtxt(f"{folder}/horizon.csv", delimiter=",", names=True)
    np.testing.assert_allclose(table["z"], expected[:, 4], atol=0.01)
    # A step that the tracker reports as having no fault has a confidence of 0.
    is_broken = (np.hypot(*np.gradient(times)) > 6) & (np.load(f"{folder}/horizon_confidence.npy") > 0)
    broken = shapely.points(places[is_broken.ravel()])
    polygons = shapely.union_all(list(shapes(f"{folder}/fault_polygons.geojson").values()))
    print(np.mean(shapely.distance(polygons, broken) < 75))


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
