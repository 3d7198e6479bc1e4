//! The gathers, sections and curves that a 2D line's jobs send as they go.

use std::collections::HashMap;
use std::sync::Arc;

use compute::Result;
use migration::names;

use crate::state::{NamedArray, is_positive, require};

/// A 2D array, the last axis fastest.
pub struct Raster {
    pub shape: [usize; 2],
    pub values: Vec<f32>,
}

/// By the names of the job's previews, and those names in the order that they first came.
#[derive(Clone, Default)]
pub struct Rasters {
    by_name: HashMap<String, (Arc<Raster>, NamedArray)>,
    pub names: Vec<String>,
}

impl Raster {
    pub fn at(&self, [row, column]: [usize; 2]) -> f32 {
        self.values.get(row * self.shape[1] + column).copied().unwrap_or(0.0)
    }
}

impl Rasters {
    pub fn get(&self, name: &str) -> Option<Arc<Raster>> {
        self.by_name.get(name).map(|(raster, _)| raster.clone())
    }

    pub fn numbers(&self, name: &str) -> Vec<f64> {
        self.by_name
            .get(name)
            .iter()
            .flat_map(|(raster, _)| &raster.values)
            .map(|value| f64::from(*value))
            .collect()
    }

    pub fn of(arrays: Vec<NamedArray>) -> Self {
        let mut rasters = Self::default();
        arrays.into_iter().for_each(|array| rasters.add(array));
        rasters
    }

    /// For those that were stored: the pictures must fit the axes that they would be drawn on.
    pub fn check(&self) -> Result<()> {
        let shape = |name: &str| self.get(name).map(|it| it.shape.map(|count| count as f64));
        let sections =
            [names::MIGRATION_VELOCITY, names::VELOCITY, names::COVERAGE, names::RTM, names::IMAGE];
        let mut sections = sections.into_iter().filter_map(shape);
        let sections_fit = match self.numbers(names::GRID)[..] {
            [nx, nz, dx, dz, _, _] => is_positive(dx) && is_positive(dz) && sections.all(|it| it == [nx, nz]),
            _ => sections.next().is_none(),
        };
        let is_gather =
            |name: &&String| name.starts_with(names::AFTER_STEP) || name.starts_with(names::SHOWN_GATHER);
        let mut gathers = self.names.iter().filter(is_gather).filter_map(|name| shape(name));
        let gathers_fit = match self.numbers(names::TIME)[..] {
            [samples, interval, _] => is_positive(interval) && gathers.all(|it| it[1] == samples),
            _ => gathers.next().is_none(),
        };
        require(sections_fit && gathers_fit, || "a picture of the 2D line does not fit its axes".into())
    }

    pub fn arrays(&self) -> impl Iterator<Item = &NamedArray> {
        self.names.iter().map(|name| &self.by_name[name].1)
    }

    pub fn add(&mut self, array: NamedArray) {
        let (name, values) = (array.name.clone(), array.values.to_vec());
        let raster = Raster { shape: [array.rows, values.len() / array.rows.max(1)], values };
        if self.by_name.insert(name.clone(), (Arc::new(raster), array)).is_none() {
            self.names.push(name);
        }
    }
}
