//! The passes that let the fractures slip, as two sparse products with each node's response between them.

use fissura_core::Order;
use fissura_core::devices::{Buffer, Gpu};

use crate::coefficient::Coefficient;
use crate::scheme::Scheme;
use crate::slip::neighbours;

/// (row, column, weight).
type Entry = (usize, usize, f32);

pub(super) fn stages<Stage>(
    gpu: &Gpu,
    scheme: &Scheme,
    stresses: &Buffer,
    stage: &impl Fn(&str, &[&Buffer], usize, usize) -> Stage,
) -> Vec<Stage> {
    let nodes = &scheme.slip.nodes;
    if nodes.is_empty() {
        return Vec::new();
    }
    let numbers: Vec<f32> = (nodes.iter())
        .flat_map(|node| node.response.as_flattened().iter().chain(&node.diagonal).chain([&node.lambda]))
        .copied()
        .collect();
    let [node_stresses, strains, changes] = [(); 3].map(|_| gpu.zeros(6 * nodes.len()));
    let responses = gpu.store(&numbers);
    let [gather, scatter] = entries(scheme).map(|entries| compressed(gpu, entries));
    let product = |(rows, terms, count): &(Buffer, Buffer, usize), from, to| {
        stage(include_str!("product.wgsl"), &[rows, terms, from, to], *count, 50)
    };
    let one_pass = |_| {
        let slip_strain = stage(
            include_str!("slip_strain.wgsl"),
            &[&responses, &node_stresses, &strains, &changes],
            nodes.len(),
            80,
        );
        [product(&gather, stresses, &node_stresses), slip_strain, product(&scatter, &changes, stresses)]
    };
    (0..scheme.slip.passes).flat_map(one_pass).collect()
}

/// From the stresses to their values at the fractured nodes, and from the changes of their strains to the stresses.
fn entries(scheme: &Scheme) -> [Vec<Entry>; 2] {
    let (mesh, packing, normals) = (&scheme.mesh, scheme.mesh.stresses(), scheme.mesh.axes().len());
    let (mut gather, mut scatter) = (Vec::new(), Vec::new());
    for (number, node) in scheme.slip.nodes.iter().enumerate() {
        for normal in 0..normals - usize::from(mesh.has_free_surface && node.place[2] == 0) {
            let index = packing.index(normal, node.place);
            gather.push((6 * number + normal, index, 1.0));
            let stiffness =
                |other: usize| node.lambda + if other == normal { node.diagonal[normal] } else { 0.0 };
            scatter.extend((0..normals).map(|other| (index, 6 * number + other, -stiffness(other))));
        }
        for (shear, &axes) in mesh.shears().iter().enumerate() {
            for (at, weight) in neighbours(node.place, axes, mesh) {
                let (index, of_node) = (packing.index(normals + shear, at), 6 * number + normals + shear);
                gather.push((of_node, index, weight));
                scatter.push((index, of_node, -weight * scheme.medium.at(Coefficient::Shear(shear), at)));
            }
        }
    }
    [gather, scatter]
}

/// Each row's index and the span of its terms, the terms, and the number of rows.
fn compressed(gpu: &Gpu, mut entries: Vec<Entry>) -> (Buffer, Buffer, usize) {
    entries.order_by_key(|entry| entry.0);
    let (mut rows, mut end) = (Vec::new(), 0);
    for row in entries.chunk_by(|a, b| a.0 == b.0) {
        rows.push([row[0].0, end, end + row.len()].map(|number| number as u32));
        end += row.len();
    }
    let terms: Vec<_> =
        entries.iter().map(|(_, column, weight)| [*column as u32, weight.to_bits()]).collect();
    (gpu.store(&rows), gpu.store(&terms), rows.len())
}
