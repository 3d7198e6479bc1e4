//! The posts of a fault, at which its throw is measured.

use crate::linking::CELL;

/// A fault's posts, in columns along its strike and rows down it, a cell apart.
pub(crate) struct Net {
    /// Of the first column, in traces.
    pub origin: [f32; 2],
    pub strike: [f32; 2],
    /// Of the first row, in steps.
    pub top: f32,
    /// In samples.
    pub step: f32,
    pub size: [usize; 2],
    /// Each post's distance to the left of the strike, column by column. NaN where there is no post.
    pub heights: Vec<f32>,
}

impl Net {
    /// How much the heights grow from each row to the next, in all.
    pub fn lean(&self) -> f32 {
        self.rises().sum()
    }

    fn rises(&self) -> impl Iterator<Item = f32> {
        let columns = self.heights.chunks(self.size[1]);
        columns.flat_map(|column| column.windows(2).map(|pair| pair[1] - pair[0])).filter(|it| !it.is_nan())
    }

    /// In traces a step.
    pub fn slope(&self) -> f32 {
        self.lean() / (CELL * self.rises().count().max(1)) as f32
    }
}
