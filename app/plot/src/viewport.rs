//! The part of an image that is on screen.

use std::ops::Range;

const FEWEST_CELLS: f64 = 6.0;

/// Per axis, across and then down. Cell `k` spans `k` to `k + 1`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Viewport {
    cells: [usize; 2],
    pub start: [f64; 2],
    pub span: [f64; 2],
}

impl Viewport {
    pub fn whole(cells: [usize; 2]) -> Self {
        Self { cells, start: [0.0; 2], span: cells.map(|count| count as f64) }
    }

    pub fn zoomed_out(&self) -> Self {
        Self::whole(self.cells)
    }

    pub fn is_whole(&self) -> bool {
        *self == self.zoomed_out()
    }

    /// On an image of another size. An axis whose length is the same keeps its zoom.
    pub fn resized(&self, cells: [usize; 2]) -> Self {
        let mut resized = Self::whole(cells);
        for axis in (0..2).filter(|&axis| cells[axis] == self.cells[axis]) {
            (resized.start[axis], resized.span[axis]) = (self.start[axis], self.span[axis]);
        }
        resized
    }

    /// From a fraction of the screen to the image.
    pub fn position_at(&self, fraction: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| self.start[axis] + fraction[axis] * self.span[axis])
    }

    pub fn fraction_of(&self, position: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| (position[axis] - self.start[axis]) / self.span[axis])
    }

    /// The cell there, or the nearest one.
    pub fn cell_at(&self, fraction: [f64; 2]) -> [usize; 2] {
        let position = self.position_at(fraction);
        [0, 1].map(|axis| (position[axis] as usize).min(self.cells[axis] - 1))
    }

    /// With one to spare on each side, so that interpolation has its neighbours.
    pub fn visible_cells(&self, axis: usize) -> Range<usize> {
        let end = (self.start[axis] + self.span[axis]).ceil() as usize + 1;
        (self.start[axis] as usize).saturating_sub(1)..end.min(self.cells[axis])
    }

    /// What is under `fraction` stays there.
    pub fn zoomed(&self, factors: [f64; 2], fraction: [f64; 2]) -> Self {
        let all = self.cells.map(|count| count as f64);
        let span = [0, 1]
            .map(|axis| (self.span[axis] / factors[axis]).clamp(FEWEST_CELLS.min(all[axis]), all[axis]));
        let anchor = self.position_at(fraction);
        Self { span, start: [0, 1].map(|axis| anchor[axis] - fraction[axis] * span[axis]), ..*self }
            .panned([0.0; 2])
    }

    /// One finger rests at `held` while another moves. Zooms by how they part, and follows their middle.
    pub fn pinched(&self, held: [f64; 2], from: [f64; 2], to: [f64; 2]) -> Self {
        let [before, now] = [from, to].map(|at| (at[0] - held[0]).hypot(at[1] - held[1]).max(0.02));
        self.zoomed([now / before; 2], [0, 1].map(|k| 0.5 * (held[k] + from[k])))
            .panned([0, 1].map(|k| 0.5 * (to[k] - from[k])))
    }

    /// Panned no further than brings the cell into view.
    pub fn showing(&self, cell: [usize; 2]) -> Self {
        let start =
            [0, 1].map(|k| self.start[k].min(cell[k] as f64).max(cell[k] as f64 + 1.0 - self.span[k]));
        Self { start, ..*self }.panned([0.0; 2])
    }

    /// The image follows a drag of this fraction of the screen, as far as its edges.
    pub fn panned(&self, drag: [f64; 2]) -> Self {
        let furthest = |axis: usize| self.cells[axis] as f64 - self.span[axis];
        let start =
            [0, 1].map(|axis| (self.start[axis] - drag[axis] * self.span[axis]).clamp(0.0, furthest(axis)));
        Self { start, ..*self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zoom_keeps_the_point_under_the_pointer_and_stays_inside() {
        let (whole, pointer) = (Viewport::whole([100, 40]), [0.25, 0.75]);
        let close = whole.zoomed([4.0; 2], pointer);
        assert_eq!((close.position_at(pointer), close.span), ([25.0, 30.0], [25.0, 10.0]));
        assert_eq!(close.fraction_of([25.0, 30.0]), pointer);
        assert_eq!(close.panned([9.0, -9.0]).start, [0.0, 30.0]);
        assert_eq!(whole.pinched([0.25, 0.5], [0.5, 0.5], [0.75, 0.5]).span, [50.0, 20.0]);
        assert_eq!(close.showing([99, 0]).start, [75.0, 0.0]);
        assert!(close.zoomed([0.01; 2], [1.0, 0.0]).is_whole());
        assert_eq!(close.resized([7, 40]).span, [7.0, 10.0]);
        assert_eq!(whole.cell_at([1.5, -1.0]), [99, 0]);
    }
}
