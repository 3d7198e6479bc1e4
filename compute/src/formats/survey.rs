//! A seismic file whose headers have been read.

use std::io::Write;
use std::ops::Range;
use std::rc::Rc;

use super::import::Import;
use super::npy::{self, Npy};
use super::seg2;
use super::segy::{self, Segy, TraceGeometry};
use super::source::{Source, read_range};
use crate::error::{Error, Result};
use crate::volumes::{Block, Gather, Grid, Point, Volume};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    Segy,
    Npy,
}

/// Knows its grid before any sample is read, and lends its headers to the results made from it.
pub struct Survey {
    source: Rc<dyn Source>,
    reader: Reader,
    grid: Grid,
    encoding: String,
    pub(crate) warnings: Vec<String>,
}

enum Reader {
    Segy(Segy),
    Npy(Npy),
}

impl Format {
    /// The format that a file name's extension asks for.
    pub fn of_name(name: &str) -> Result<Self> {
        match name.rsplit_once('.').map(|(_, extension)| extension.to_lowercase()).as_deref() {
            Some("sgy" | "segy") => Ok(Self::Segy),
            Some("npy") => Ok(Self::Npy),
            _ => Err(Error::unwritable(name, "the name must end in .sgy, .segy or .npy")),
        }
    }
}

impl Survey {
    /// Seismic Unix and SEG-2 files count as SEG-Y, whose headers they lend to their results.
    pub fn format(&self) -> Format {
        match self.reader {
            Reader::Segy(_) => Format::Segy,
            Reader::Npy(_) => Format::Npy,
        }
    }

    /// Writes values that lie on this survey's grid, in the format that `name` asks for. SEG-Y keeps
    /// the survey's headers and trace order.
    pub fn write(&self, values: &[f32], name: &str, sink: &mut dyn Write) -> Result<()> {
        if values.len() as u64 != self.grid.sample_count() {
            return Err(Error::unwritable(
                name,
                format!("the values do not fit the grid of {}", self.name()),
            ));
        }
        match (Format::of_name(name)?, &self.reader) {
            (Format::Npy, _) => {
                npy::write(&self.array_shape(), values, sink).map_err(|e| Error::unwritable(name, e))
            }
            (Format::Segy, Reader::Npy(_)) => segy::write_new(&self.grid, values, name, sink),
            (Format::Segy, Reader::Segy(segy)) => {
                segy.write_like(&*self.source, &self.grid, values, name, sink)
            }
        }
    }

    /// One shot of a SEG-Y file that is sorted by shot. They count from 0, in the order of the file.
    pub fn gather(&self, shot: usize) -> Result<Gather> {
        self.as_shots()?.gather(&*self.source, self.grid.axes[2], shot)
    }

    /// Each trace's source and receiver, in the order of the file, and whether they are angles.
    pub(crate) fn places(&self) -> Result<(Vec<[Point; 2]>, bool)> {
        self.as_shots()?.all_places(&*self.source)
    }

    /// In the order of the file.
    pub(crate) fn geometry(&self) -> Result<Vec<TraceGeometry>> {
        self.as_shots()?.geometry(&*self.source)
    }

    pub(crate) fn read_traces(&self, traces: Range<usize>) -> Result<Block> {
        self.as_shots()?.read_traces(&*self.source, traces)
    }

    fn as_shots(&self) -> Result<&Segy> {
        match &self.reader {
            Reader::Segy(segy) => Ok(segy),
            Reader::Npy(_) => Err(Error::unreadable(
                self.name(),
                "an array has no source and receiver coordinates; use SEG-Y",
            )),
        }
    }

    pub(crate) fn open(source: Rc<dyn Source>, import: &Import) -> Result<Self> {
        let start = read_range(&*source, 0, source.size().min(8) as usize)?;
        let mut warnings = Vec::new();
        if let Some(order) = seg2::byte_order(&start) {
            let shot = seg2::read(&*source, order, &mut warnings)?;
            let mut survey = Self::open(Rc::new(shot.as_segy), import)?;
            if import.spacing.is_none() {
                survey.grid.axes[2].step = shot.time.step;
            }
            survey.encoding = format!("SEG-2, {}", shot.encoding);
            survey.warnings.append(&mut warnings);
            return Ok(survey);
        }
        let (reader, grid) = if start.starts_with(npy::MAGIC) {
            Npy::open(&*source, import, &mut warnings).map(|(npy, grid)| (Reader::Npy(npy), grid))?
        } else if let Some(cause) = known_to_be_something_else(&start) {
            return Err(Error::unreadable(source.name(), cause));
        } else {
            Segy::open(&*source, import, &mut warnings).map(|(segy, grid)| (Reader::Segy(segy), grid))?
        };
        let encoding = match &reader {
            Reader::Segy(segy) => segy.encoding(),
            Reader::Npy(npy) => format!("NumPy, {}", npy.encoding.describe()),
        };
        Ok(Self { source, reader, grid, encoding, warnings })
    }

    pub(crate) fn name(&self) -> &str {
        self.source.name()
    }

    pub(crate) fn grid(&self) -> &Grid {
        &self.grid
    }

    pub(crate) fn array_shape(&self) -> Vec<usize> {
        let dimensions = match &self.reader {
            Reader::Npy(npy) => npy.dimensions,
            Reader::Segy(_) => 2 + usize::from(self.grid.is_cube()),
        };
        self.grid.shape()[3 - dimensions..].to_vec()
    }

    pub(crate) fn encoding(&self) -> &str {
        &self.encoding
    }

    /// The header bytes that the line numbers came from.
    pub(crate) fn line_number_bytes(&self) -> Option<[usize; 2]> {
        match &self.reader {
            Reader::Segy(segy) => segy.line_number_bytes(),
            Reader::Npy(_) => None,
        }
    }

    /// `progress` is given what is done and the total, and may stop the reading with an error.
    pub(crate) fn read(&mut self, progress: impl FnMut(usize, usize) -> Result<()>) -> Result<Volume> {
        let mut volume = self.read_as_stored(progress)?;
        let spoilt =
            volume.block.values.iter_mut().filter(|value| !value.is_finite()).map(|value| *value = 0.0);
        match spoilt.count() {
            0 => {}
            count => self
                .warnings
                .push(format!("{count} samples are infinite or not a number, and are read as 0.")),
        }
        Ok(volume)
    }

    /// With any samples that are not finite left as they are.
    pub(crate) fn read_as_stored(&self, progress: impl FnMut(usize, usize) -> Result<()>) -> Result<Volume> {
        match &self.reader {
            Reader::Segy(segy) => segy.read(&*self.source, &self.grid, progress),
            Reader::Npy(npy) => {
                Ok(Volume::complete(self.grid.clone(), npy.read(&*self.source, progress)?.values))
            }
        }
    }
}

fn known_to_be_something_else(start: &[u8]) -> Option<&'static str> {
    Some(match start {
        [] => "it is empty",
        [b'P', b'K', 3, 4, ..] => "it is a zip archive or an .npz; unpack it first",
        [0x1f, 0x8b, ..] => "it is compressed with gzip; unpack it first",
        _ => return None,
    })
}
