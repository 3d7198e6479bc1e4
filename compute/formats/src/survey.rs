//! A seismic survey, in one file or several, whose headers have been read.

use std::io::Write;
use std::ops::Range;
use std::rc::Rc;

use fearless_simd::{Level, dispatch};
use fissura_core::volumes::{Block, Gather, Grid, Point, Volume};
use fissura_core::{Error, Result};

use super::array::{Array, Stored};
use super::findings::Findings;
use super::import::Import;
use super::segy::{self, FileLayout, Segy};
use super::source::{Source, read_range};
use super::trace_geometry::TraceGeometry;
use super::window::Window;
use super::{archive, npy, seg2};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    Segy,
    Npy,
}

/// Knows its grid before any sample is read, and lends its headers to the results made from it.
pub struct Survey {
    name: String,
    reader: Reader,
    whole: Grid,
    window: Window,
    /// Of the window.
    grid: Grid,
    #[doc(hidden)]
    pub findings: Findings,
}

enum Reader {
    Segy(Box<Segy>),
    Array(Array),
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
    /// Seismic Unix and SEG-2 files count as SEG-Y, whose headers they lend to their results. Whatever has no
    /// headers counts as `.npy`.
    pub fn format(&self) -> Format {
        match self.reader {
            Reader::Segy(_) => Format::Segy,
            Reader::Array(_) => Format::Npy,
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
            (Format::Segy, Reader::Array(_)) => segy::write_new(&self.grid, values, name, sink),
            (Format::Segy, Reader::Segy(segy)) => {
                segy.write_like(&self.window, &self.grid, values, name, sink)
            }
        }
    }

    /// One shot of a SEG-Y file that is sorted by shot. They count from 0, in the order of the file.
    pub fn gather(&self, shot: usize) -> Result<Gather> {
        self.as_shots()?.gather(&self.name, self.whole.axes[2], shot)
    }

    /// Each trace's source and receiver, in the order of the file, and whether they are angles.
    #[doc(hidden)]
    pub fn places(&self) -> Result<(Vec<[Point; 2]>, bool)> {
        let all = self.geometry()?;
        Ok((
            all.iter().map(|it| [it.source, it.receiver]).collect(),
            self.whole.frame.unit.degrees().is_some(),
        ))
    }

    /// In the order of the file.
    #[doc(hidden)]
    pub fn geometry(&self) -> Result<Vec<TraceGeometry>> {
        self.as_shots()?.geometry()
    }

    #[doc(hidden)]
    pub fn read_traces(&self, traces: Range<usize>) -> Result<Block> {
        self.as_shots()?.read_traces(traces)
    }

    fn as_shots(&self) -> Result<&Segy> {
        match &self.reader {
            Reader::Segy(segy) => Ok(segy),
            Reader::Array(_) => Err(Error::unreadable(
                self.name(),
                "an array has no source and receiver coordinates; use SEG-Y",
            )),
        }
    }

    /// `findings` is filled in even if this fails. There must be a source.
    #[doc(hidden)]
    pub fn open(
        sources: &[Rc<dyn Source>],
        import: &Import,
        memory_limit_bytes: u64,
        findings: &mut Findings,
    ) -> Result<Self> {
        let (mut arrays, mut layouts, name) = (Vec::new(), Vec::new(), sources[0].name().to_owned());
        for source in sources {
            let before = findings.warnings.len();
            let start = read_range(&**source, 0, source.size().min(8) as usize)?;
            if start.starts_with(npy::MAGIC) {
                arrays.push(npy::open(source.clone())?);
            } else if start.starts_with(archive::MAGIC) {
                arrays.push(npy::open_packed(source, import.array.as_deref())?);
            } else if let Some(shape) = &import.shape {
                arrays.push(Stored::raw(source.clone(), shape, import, &mut findings.warnings)?);
            } else if let Some(order) = seg2::byte_order(&start) {
                layouts.push(seg2::open(&**source, order, findings)?);
            } else if let Some(cause) = known_to_be_something_else(&start) {
                return Err(Error::unreadable(source.name(), cause));
            } else {
                layouts.push(FileLayout::read(source, &import.storage, findings)?);
            }
            for warning in findings.warnings[before..].iter_mut().filter(|_| sources.len() > 1) {
                *warning = format!("{}: {warning}", source.name());
            }
            if !arrays.is_empty() && !layouts.is_empty() {
                let cause =
                    format!("it cannot be one survey with {name}, since only one of them has trace headers");
                return Err(Error::unreadable(source.name(), cause));
            }
        }
        let (reader, whole) = if arrays.is_empty() {
            Segy::open(layouts, import, memory_limit_bytes, findings)
                .map(|(it, grid)| (Reader::Segy(it.into()), grid))?
        } else {
            Array::open(arrays, import, findings).map(|(it, grid)| (Reader::Array(it), grid))?
        };
        let window = Window::of(&whole, import)?;
        // A few kept samples may stand for a whole trace or row, which is held while it is read.
        let longest = whole.shape().into_iter().max().unwrap_or(0) as u64;
        Error::check_memory(longest.saturating_mul(128), memory_limit_bytes)?;
        if window.0[2].step > 1 {
            findings.warnings.push(
                "The traces are low-passed before they are decimated, so that they do not alias.".into(),
            );
        }
        Ok(Self { name, reader, grid: window.grid_in(&whole), whole, window, findings: findings.clone() })
    }

    /// Reads the same part as another survey does, if the two have one shape in their files.
    #[doc(hidden)]
    pub fn crop_like(&mut self, other: &Self) {
        if self.whole.shape() == other.whole.shape() {
            (self.window, self.grid) = (other.window, other.window.grid_in(&self.whole));
        }
    }

    #[doc(hidden)]
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// Before it is cropped or decimated.
    #[doc(hidden)]
    pub fn whole_grid(&self) -> &Grid {
        &self.whole
    }

    #[doc(hidden)]
    pub fn array_shape(&self) -> Vec<usize> {
        let dimensions = match &self.reader {
            Reader::Array(array) => array.dimensions,
            Reader::Segy(_) => 2 + usize::from(self.grid.is_cube()),
        };
        self.grid.shape()[3 - dimensions..].to_vec()
    }

    /// The header bytes that the line numbers came from.
    #[doc(hidden)]
    pub fn line_number_bytes(&self) -> Option<[usize; 2]> {
        self.as_shots().ok()?.line_number_bytes()
    }

    /// Some thousands of the traces: each one's x and y if it has any, and whether it is read.
    #[doc(hidden)]
    pub fn trace_map(&self) -> Vec<(Option<[f64; 2]>, [f64; 2], bool)> {
        const MOST: usize = 4000;
        let [nx, ny, _] = self.whole.shape();
        let entry = |point, place: [usize; 2]| {
            let numbers = [0, 1].map(|k| self.whole.axes[k].value_at(place[k] as f64));
            let is_within = (0..2).all(|k| {
                let span = self.window.0[k];
                (span.start..=span.start + (span.count - 1) * span.step).contains(&place[k])
            });
            (point, numbers, is_within)
        };
        match &self.reader {
            Reader::Segy(segy) => segy.located(MOST).map(|(point, place)| entry(point, place)).collect(),
            Reader::Array(_) => {
                let along = |count: usize| (0..count).step_by(count.div_ceil(MOST.isqrt()));
                along(nx)
                    .flat_map(|x| along(ny).map(move |y| [x, y]))
                    .map(|place| entry(None, place))
                    .collect()
            }
        }
    }

    /// `progress` is given what is done and the total, and may stop the reading with an error.
    #[doc(hidden)]
    pub fn read(&mut self, progress: impl FnMut(usize, usize) -> Result<()>) -> Result<Volume> {
        let mut spoilt = 0;
        let volume = self.read_with(progress, |samples| {
            if dispatch!(Level::new(), _simd => samples.iter().fold(0, |most, it| (it.to_bits() << 1).max(most))) >= f32::INFINITY.to_bits() << 1 {
                spoilt += samples.iter_mut().filter(|value| !value.is_finite()).map(|value| *value = 0.0).count();
            }
        })?;
        if spoilt > 0 {
            self.findings
                .warnings
                .push(format!("{spoilt} samples are infinite or not a number, and are read as 0."));
        }
        Ok(volume)
    }

    /// With any samples that are not finite left as they are.
    #[doc(hidden)]
    pub fn read_as_stored(&self, progress: impl FnMut(usize, usize) -> Result<()>) -> Result<Volume> {
        self.read_with(progress, |_| ())
    }

    /// `mend` is given the samples as they are decoded, while they are still in cache and before any filter spreads them.
    fn read_with(
        &self,
        progress: impl FnMut(usize, usize) -> Result<()>,
        mut mend: impl FnMut(&mut [f32]),
    ) -> Result<Volume> {
        match &self.reader {
            Reader::Segy(segy) => segy.read(&self.window, &self.grid, progress, &mut mend),
            Reader::Array(array) => {
                Ok(Volume::complete(self.grid.clone(), array.read(&self.window, progress, &mut mend)?.values))
            }
        }
    }
}

fn known_to_be_something_else(start: &[u8]) -> Option<&'static str> {
    Some(match start {
        [] => "it is empty",
        [0x1f, 0x8b, 8, ..] => "it is compressed with gzip; unpack it first",
        [0x89, b'H', b'D', b'F', ..] | [b'M', b'A', b'T', b'L', b'A', b'B', ..] => {
            "it is HDF5 or a MATLAB file; save its array as .npy"
        }
        [b'V', b'B', b'S', 0, ..] => "it is Petrel's ZGY; export it as SEG-Y",
        _ => return None,
    })
}
