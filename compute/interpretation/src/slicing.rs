//! Where a fault cuts a slice, and its sticks.

use fissura_core::Order;
use fissura_core::volumes::{Shape, Stick, difference};

use crate::fault::{Fault, Node};
use crate::spread::cross;

const SECTION_STEP: usize = 4;
/// In samples: the least distance between a stick's points, and the longest gap within one.
const POINT_SPACING: f32 = 7.0;
const LONGEST_GAP: f32 = 1.0;

pub type Segment = [Node; 2];

impl Fault {
    /// Where a quantity, which is given for each node, passes through zero.
    pub(crate) fn zeros_of(&self, value: &dyn Fn(usize) -> f32) -> Vec<Segment> {
        let values: Vec<f32> = (0..self.nodes.len()).map(value).collect();
        let segment = |triangle: &[u32; 3]| {
            let [a, b, c] = triangle.map(|node| node as usize);
            let zero = |[from, to]: [usize; 2]| {
                let (share, changes) =
                    (values[from] / (values[from] - values[to]), (values[from] < 0.0) != (values[to] < 0.0));
                (changes && !share.is_nan()).then(|| self.nodes[from].toward(&self.nodes[to], share))
            };
            let mut zeros = [[a, b], [b, c], [c, a]].into_iter().filter_map(zero);
            Some([zeros.next()?, zeros.next()?])
        };
        self.triangles.iter().filter_map(segment).collect()
    }

    /// The slice is square to this axis.
    pub fn cut_by(&self, axis: usize, index: usize) -> Vec<Segment> {
        let beyond = |node: &Node| node.at[axis] - index as f32;
        let is_cut =
            self.nodes.iter().any(|it| beyond(it) < 0.0) && self.nodes.iter().any(|it| beyond(it) >= 0.0);
        if is_cut { self.zeros_of(&|node| beyond(&self.nodes[node])) } else { Vec::new() }
    }

    /// Each unbroken run of its trace on a vertical section, from the top down.
    pub fn curves_on(&self, axis: usize, index: usize) -> Vec<Vec<Node>> {
        let mut segments = self.cut_by(axis, index);
        segments.iter_mut().filter(|[a, b]| a.at[2] > b.at[2]).for_each(|ends| ends.reverse());
        segments.order_by(|a, b| a[0].at[2].total_cmp(&b[0].at[2]));
        let mut curves: Vec<Vec<Node>> = Vec::new();
        for [top, bottom] in segments {
            let ends_at_top = |curve: &&mut Vec<Node>| {
                let end = curve[curve.len() - 1].at;
                top.at[2] - end[2] < LONGEST_GAP
                    && (top.at[1 - axis] - end[1 - axis]).abs() < SECTION_STEP as f32
            };
            match curves.iter_mut().find(ends_at_top) {
                Some(curve) if bottom.at[2] > curve[curve.len() - 1].at[2] => curve.push(bottom),
                Some(_) => {}
                None => curves.push(vec![top, bottom]),
            }
        }
        curves
    }

    /// On every fourth of the sections that cut across it.
    pub fn sticks(&self, shape: Shape) -> Vec<Stick> {
        let mut facing = [0.0; 2];
        for [a, b, c] in self.corners().map(|corners| corners.map(|it| it.at.map(f64::from))) {
            let normal = cross(difference(b, a), difference(c, a));
            facing = [facing[0] + normal[0].abs(), facing[1] + normal[1].abs()];
        }
        // Inlines take the faults near 45°.
        let axis = usize::from(shape[0] > 1 && facing[0] > 1.3 * facing[1]);
        let sample = |node: &Node| [0, 1, 2].map(|k| (node.at[k].round() as usize).min(shape[k] - 1));
        let stick = |curve: Vec<Node>| {
            let (mut points, last) = (vec![sample(&curve[0])], &curve[curve.len() - 1]);
            for node in &curve {
                let above = node.at[2] - points[points.len() - 1][2] as f32;
                points.extend(
                    (above.min(2.0 * (last.at[2] - node.at[2])) >= POINT_SPACING).then(|| sample(node)),
                );
            }
            points.push(sample(last));
            let mut stick = Stick::new(self.number, points);
            stick.name = self.name.clone();
            (last.at[2] - curve[0].at[2] >= 0.5 * POINT_SPACING).then_some(stick)
        };
        let sections = ((SECTION_STEP / 2).min(shape[axis] / 2)..shape[axis]).step_by(SECTION_STEP);
        sections.flat_map(|index| self.curves_on(axis, index)).filter_map(stick).collect()
    }
}
