//! What the user says about a file, where the file is silent or wrong.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

pub(super) const ASSUMED_SPACING_M: f64 = 25.0;
pub(super) const ASSUMED_INTERVAL_MS: f64 = 4.0;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Import {
    pub spacing: Option<Vec<f64>>,
    pub origin: Option<Vec<f64>>,
    pub inline_byte: Option<usize>,
    pub crossline_byte: Option<usize>,
}

impl Import {
    /// Metres, metres and milliseconds.
    pub(super) fn spacing(&self, is_cube: bool) -> Result<Option<[f64; 3]>> {
        let spacing = per_axis("spacing", self.spacing.as_deref(), is_cube, |across| across)?;
        if spacing.is_some_and(|spacing| spacing.iter().any(|step| !(1e-6..=1e6).contains(step))) {
            return Err(Error::bad_parameter("spacing", "every value must be between 0.000001 and 1000000"));
        }
        Ok(spacing)
    }

    /// Map x, map y and milliseconds.
    pub(super) fn origin(&self, is_cube: bool) -> Result<Option<[f64; 3]>> {
        per_axis("origin", self.origin.as_deref(), is_cube, |_| 0.0)
    }

    pub(super) fn line_number_bytes(&self) -> Result<Option<[usize; 2]>> {
        for (key, byte) in [("inline_byte", self.inline_byte), ("crossline_byte", self.crossline_byte)] {
            if byte.is_some_and(|byte| !(1..=237).contains(&byte)) {
                return Err(Error::bad_parameter(
                    key,
                    "a four-byte field starts between byte 1 and byte 237",
                ));
            }
        }
        let is_given = self.inline_byte.is_some() || self.crossline_byte.is_some();
        Ok(is_given.then(|| [self.inline_byte.unwrap_or(189), self.crossline_byte.unwrap_or(193)]))
    }
}

fn per_axis(
    key: &str,
    values: Option<&[f64]>,
    is_cube: bool,
    second: fn(f64) -> f64,
) -> Result<Option<[f64; 3]>> {
    match values {
        None => Ok(None),
        Some(&[x, y, z]) => Ok(Some([x, y, z])),
        Some(&[x, z]) if !is_cube => Ok(Some([x, second(x), z])),
        Some(_) if is_cube => Err(Error::bad_parameter(key, "a cube takes three values: metres, metres, ms")),
        Some(_) => Err(Error::bad_parameter(key, "a line takes two values: metres, ms")),
    }
}
