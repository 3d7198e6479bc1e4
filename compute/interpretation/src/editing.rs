//! Merging and splitting faults.

use fissura_core::volumes::{difference, dot};

use crate::fault::Fault;
use crate::ground::Ground;

#[derive(Clone, Copy, PartialEq)]
pub enum Cut {
    /// By an upright plane, square to the strike.
    AcrossStrike,
    Level,
}

impl Fault {
    /// It keeps its number and its name.
    pub fn absorb(&mut self, other: &Self) {
        let (count, more) = (self.nodes.len() as f32, other.nodes.len() as f32);
        self.correlation = (self.correlation * count + other.correlation * more) / (count + more);
        self.is_throw_ambiguous =
            if more > count { other.is_throw_ambiguous } else { self.is_throw_ambiguous };
        let first = self.nodes.len() as u32;
        self.triangles.extend(other.triangles.iter().map(|triangle| triangle.map(|node| first + node)));
        self.nodes.extend(&other.nodes);
    }

    /// The larger part, which keeps the name, and the smaller, which takes `number`. `None` if the cut misses it.
    pub fn split(&self, cut: Cut, through: [f32; 3], number: usize, ground: &Ground) -> Option<[Self; 2]> {
        let strike =
            self.measures(ground).strike_deg.filter(|_| cut == Cut::AcrossStrike).map(f64::to_radians);
        let (normal, metres) =
            (strike.map_or([0.0, 0.0, 1.0], |it| [it.sin(), it.cos(), 0.0]), ground.in_metres());
        let is_beyond = |triangle: &[u32; 3]| {
            let beyond =
                |node: &u32| dot(normal, difference(metres(self.nodes[*node as usize].at), metres(through)));
            let [least, most] = fissura_core::signal::span(triangle.iter().map(beyond));
            least + most > 0.0
        };
        let (mut kept, mut parted): (Vec<_>, Vec<_>) = self.triangles.iter().copied().partition(is_beyond);
        if kept.len() < parted.len() {
            std::mem::swap(&mut kept, &mut parted);
        }
        (!parted.is_empty()).then(|| [self.part(kept), Self { number, name: None, ..self.part(parted) }])
    }

    fn part(&self, mut triangles: Vec<[u32; 3]>) -> Self {
        let (mut nodes, mut numbers) = (Vec::new(), vec![None; self.nodes.len()]);
        for node in triangles.as_flattened_mut() {
            *node = *numbers[*node as usize].get_or_insert_with(|| {
                nodes.push(self.nodes[*node as usize]);
                nodes.len() as u32 - 1
            });
        }
        Self { nodes, triangles, name: self.name.clone(), ..*self }
    }
}
