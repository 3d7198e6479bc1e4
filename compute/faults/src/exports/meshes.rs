//! Surfaces as GOCAD TSurf, as legacy VTK and as Wavefront OBJ. On a line they are curves.
//!
//! x, y and z are the survey's own, and z counts down. A survey in angles has metres from its first trace here.

use std::fmt::Write;

use fissura_core::volumes::MapUnit;
use formats::File;
use interpretation::{Fault, Ground, Node};

const NO_DATA: &str = "-99999";

/// A fault's numbers as text, which all three formats share.
struct Mesh {
    number: usize,
    /// One word.
    name: String,
    /// Each node's place, its throw in the unit of z, and its confidence.
    nodes: Vec<[String; 3]>,
    /// The nodes of each triangle, or of each piece of a curve, from 0.
    cells: Vec<u32>,
    corners: usize,
}

pub(super) fn files(faults: &[Fault], ground: &Ground) -> [File; 3] {
    let meshes: Vec<Mesh> = faults.iter().map(|fault| Mesh::of(fault, ground)).collect();
    let unit = if ground.grid.frame.unit == MapUnit::Feet { "ft" } else { "m" };
    let units = [unit, ground.grid.axes[2].kind.unit()];
    let about = format!("Faults. x and y are in {}, and z is in {} and counts down.", units[0], units[1]);
    [
        File::new("faults.ts", meshes.iter().map(|mesh| mesh.gocad(units)).collect::<String>()),
        File::new("faults.vtk", vtk(&meshes, &about)),
        File::new("faults.obj", obj(&meshes, &about)),
    ]
}

impl Mesh {
    fn of(fault: &Fault, ground: &Ground) -> Self {
        let (grid, metres) = (&ground.grid, ground.grid.local_metres());
        let (nodes, cells) = if grid.is_cube() {
            (fault.nodes.clone(), fault.triangles.concat())
        } else {
            let (mut nodes, mut cells) = (Vec::new(), Vec::new());
            for curve in fault.curves_on(0, 0) {
                cells.extend((nodes.len() as u32..).take(curve.len() - 1).flat_map(|node| [node, node + 1]));
                nodes.extend(curve);
            }
            (nodes, cells)
        };
        let texts = |node: &Node| {
            let [x, y, z] = ground.in_survey(node.at);
            let [x, y] = if grid.frame.unit.degrees().is_some() { metres.of_point([x, y]) } else { [x, y] };
            let throw = f64::from(node.throw) * grid.interval_ms();
            [
                [x, y, z].map(in_hundredths).join(" "),
                if throw.is_nan() { NO_DATA.into() } else { in_hundredths(throw) },
                in_hundredths(node.confidence.into()),
            ]
        };
        Self {
            number: fault.number,
            name: fault
                .title()
                .replace(|letter: char| !letter.is_alphanumeric() && !"-.".contains(letter), "_"),
            nodes: nodes.iter().map(texts).collect(),
            cells,
            corners: 2 + usize::from(grid.is_cube()),
        }
    }

    fn gocad(&self, [across, down]: [&str; 2]) -> String {
        let [kind, part, cell] =
            if self.corners == 3 { ["TSurf", "TFACE", "TRGL"] } else { ["PLine", "ILINE", "SEG"] };
        let mut text = format!(
            "GOCAD {kind} 1\nHEADER {{\nname: {}\n}}\nGOCAD_ORIGINAL_COORDINATE_SYSTEM\nNAME Default\n\
            AXIS_NAME \"X\" \"Y\" \"Z\"\nAXIS_UNIT \"{across}\" \"{across}\" \"{down}\"\nZPOSITIVE Depth\n\
            END_ORIGINAL_COORDINATE_SYSTEM\nGEOLOGICAL_TYPE fault\nPROPERTIES throw confidence\n\
            NO_DATA_VALUES {NO_DATA} {NO_DATA}\nESIZES 1 1\n{part}\n",
            self.name
        );
        for (number, [place, throw, confidence]) in (1..).zip(&self.nodes) {
            _ = writeln!(text, "PVRTX {number} {place} {throw} {confidence}");
        }
        self.write_cells(&mut text, cell, 1);
        text + "END\n"
    }

    /// A line each, with the nodes counted from `first`.
    fn write_cells(&self, text: &mut String, word: &str, first: u32) {
        for cell in self.cells.chunks(self.corners) {
            text.push_str(word);
            cell.iter().for_each(|node| _ = write!(text, " {}", first + node));
            text.push('\n');
        }
    }
}

fn vtk(meshes: &[Mesh], about: &str) -> String {
    let (nodes, corners) =
        (|| meshes.iter().flat_map(|mesh| &mesh.nodes), meshes.first().map_or(3, |it| it.corners));
    let (points, cells) =
        (nodes().count(), meshes.iter().map(|mesh| mesh.cells.len() / corners).sum::<usize>());
    let column = |k: usize| nodes().flat_map(move |node| [node[k].as_str(), "\n"]).collect::<String>();
    let mut text = format!(
        "# vtk DataFile Version 3.0\n{about} A throw of {NO_DATA} is not known.\nASCII\nDATASET UNSTRUCTURED_GRID\n\
        POINTS {points} double\n{}CELLS {cells} {}\n",
        column(0),
        (corners + 1) * cells
    );
    meshes.iter().fold(0, |first, mesh| {
        mesh.write_cells(&mut text, &corners.to_string(), first);
        first + mesh.nodes.len() as u32
    });
    let kinds = if corners == 3 { "5\n" } else { "3\n" }.repeat(cells);
    let faults: String =
        meshes.iter().map(|it| format!("{}\n", it.number).repeat(it.cells.len() / corners)).collect();
    let scalars = |name: &str, kind: &str| format!("SCALARS {name} {kind} 1\nLOOKUP_TABLE default\n");
    _ = write!(text, "CELL_TYPES {cells}\n{kinds}CELL_DATA {cells}\n{}{faults}", scalars("fault", "int"));
    _ = write!(text, "POINT_DATA {points}\n{}{}", scalars("throw", "float"), column(1));
    text + &scalars("confidence", "float") + &column(2)
}

fn obj(meshes: &[Mesh], about: &str) -> String {
    let (mut text, mut first) = (format!("# {about}\n"), 1);
    for mesh in meshes {
        _ = writeln!(text, "o {}", mesh.name);
        text.extend(mesh.nodes.iter().flat_map(|[place, ..]| ["v ", place, "\n"]));
        mesh.write_cells(&mut text, if mesh.corners == 3 { "f" } else { "l" }, first);
        first += mesh.nodes.len() as u32;
    }
    text
}

/// Several times quicker than formatting a float to two places.
fn in_hundredths(number: f64) -> String {
    let hundredths = (100.0 * number).round() as i64;
    let (sign, size) = (if hundredths < 0 { "-" } else { "" }, hundredths.unsigned_abs());
    format!("{sign}{}.{:02}", size / 100, size % 100)
}
