//! A seismic survey, in one file or several, whose headers have been read.

use std::cell::RefCell;
use std::io::Write;
use std::ops::Range;
use std::rc::Rc;

use fissura_core::volumes::{Block, Gather, Grid, LocalMetres, Volume};
use fissura_core::{Error, Result};

use super::array::Array;
use super::findings::Findings;
use super::import::Import;
use super::npy;
use super::nulls::Nulls;
use super::opening::Parts;
use super::segy::{self, HeaderValue, Segy};
use super::source::{Opener, Source};
use super::trace_geometry::TraceGeometry;
use super::window::Window;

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
    /// They are learnt as the samples are read.
    nulls: RefCell<Nulls>,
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
            (Format::Segy, Reader::Array(_)) => {
                segy::write_stated(&self.grid, self.findings.is_depth_stated.is_some(), values, name, sink)
            }
            (Format::Segy, Reader::Segy(segy)) => {
                segy.write_like(&self.window, &self.grid, values, name, sink)
            }
        }
    }

    /// One shot of a SEG-Y file that is sorted by shot. They count from 0, in the order of the file.
    pub fn gather(&self, shot: usize) -> Result<Gather> {
        let all = self.geometry()?;
        let shots: Vec<_> = all.chunk_by(|a, b| a.shot == b.shot).collect();
        let absent = || Error::unreadable(&self.name, format!("it has only {} shots", shots.len()));
        let traces = shots.get(shot).ok_or_else(absent)?;
        let first = shots[..shot].iter().map(|it| it.len()).sum();
        let values = self.read_traces(first..first + traces.len())?.values;
        Ok(Gather::new(
            traces[0].source,
            traces.iter().map(|it| it.receiver).collect(),
            self.whole.axes[2],
            values,
        ))
    }

    /// In the order of the files, and in the metres of `local_metres`.
    #[doc(hidden)]
    pub fn geometry(&self) -> Result<Vec<TraceGeometry>> {
        self.as_shots()?.geometry()
    }

    #[doc(hidden)]
    pub fn local_metres(&self) -> LocalMetres {
        match &self.reader {
            Reader::Segy(segy) if self.whole.position([0, 0]).is_none() => segy.local,
            _ => self.whole.local_metres(),
        }
    }

    /// By their places in the files. Null values are 0, and samples that are not finite are left as they are.
    #[doc(hidden)]
    pub fn read_traces(&self, traces: Range<usize>) -> Result<Block> {
        let (mut block, mut nulls) = (self.as_shots()?.read_traces(traces)?, self.nulls.borrow_mut());
        block.traces().for_each(|trace| _ = nulls.learn(trace));
        nulls.settle(&block.values);
        nulls.replace(&mut block.values, 0.0);
        Ok(block)
    }

    /// Of the samples that have been read. `outcome` says what became of them.
    #[doc(hidden)]
    pub fn warning_of_nulls(&self, outcome: &str) -> Option<String> {
        self.nulls.borrow().warning(outcome)
    }

    /// The fields that are in use, of the trace with this place in the files.
    #[doc(hidden)]
    pub fn trace_header(&self, trace: usize) -> Result<Vec<HeaderValue>> {
        self.as_shots()?.trace_header(trace)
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
        open: Opener,
        import: &Import,
        memory_limit_bytes: u64,
        findings: &mut Findings,
    ) -> Result<Self> {
        let (name, nulls) = (sources[0].name().to_owned(), Nulls::new(&import.storage)?.into());
        let Parts { arrays, layouts } = Parts::of(sources, open, import, memory_limit_bytes, findings)?;
        let (reader, whole) = if arrays.is_empty() {
            Segy::open(layouts, open, import, memory_limit_bytes, findings)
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
        Ok(Self {
            name,
            reader,
            grid: window.grid_in(&whole),
            whole,
            window,
            nulls,
            findings: findings.clone(),
        })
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
        let volume = self.read_filling(0.0, progress)?;
        let spoilt = self.nulls.borrow().not_finite();
        self.findings.warnings.extend(self.warning_of_nulls("read as 0"));
        self.findings.warnings.extend(
            (spoilt > 0)
                .then(|| format!("{spoilt} samples are infinite or not a number, and are read as 0.")),
        );
        Ok(volume)
    }

    /// With NaN for null values, and for samples that are not finite.
    #[doc(hidden)]
    pub fn read_with_gaps(&self) -> Result<Volume> {
        self.read_filling(f32::NAN, |_, _| Ok(()))
    }

    /// Samples are mended as they are decoded, while they are still in cache and before any filter spreads them.
    fn read_filling(
        &self,
        fill: f32,
        mut progress: impl FnMut(usize, usize) -> Result<()>,
    ) -> Result<Volume> {
        let mut nulls = self.nulls.borrow_mut();
        loop {
            let was_known = nulls.value().is_some();
            nulls.forget_counts();
            let mend = &mut |samples: &mut [f32]| nulls.mend(samples, fill);
            let mut volume = match &self.reader {
                Reader::Segy(segy) => segy.read(&self.window, &self.grid, &mut progress, mend)?,
                Reader::Array(array) => {
                    Volume::complete(self.grid.clone(), array.read(&self.window, &mut progress, mend)?.values)
                }
            };
            nulls.settle(&volume.block.values);
            // A null that was learnt on the way may be in earlier traces, or have been spread through them.
            if was_known || nulls.value().is_none() {
                return Ok(volume);
            } else if self.window.0[2].step == 1 {
                nulls.replace(&mut volume.block.values, fill);
                return Ok(volume);
            }
        }
    }
}
