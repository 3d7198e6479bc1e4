//! Telling each file's format by its content, and reading its headers.

use std::rc::Rc;

use fissura_core::{Error, Result};

use super::array::Stored;
use super::findings::Findings;
use super::import::Import;
use super::segy::FileLayout;
use super::source::{Opener, Source, read_range};
use super::tables::is_text;
use super::{archive, npy, packed, rsf, seg2};

/// As far as a tar archive's mark.
const BYTES_LOOKED_AT: u64 = 262;

/// One of the two is empty.
#[derive(Default)]
pub(crate) struct Parts {
    pub arrays: Vec<Stored>,
    pub layouts: Vec<FileLayout>,
}

impl Parts {
    pub fn of(
        sources: &[Rc<dyn Source>],
        open: Opener,
        import: &Import,
        memory_limit_bytes: u64,
        findings: &mut Findings,
    ) -> Result<Self> {
        let (mut parts, mut files, mut room) =
            (Self::default(), Vec::new(), packed::room(memory_limit_bytes));
        for source in sources {
            let start = start_of(&**source)?;
            if start.starts_with(packed::GZIP_MAGIC) {
                files.push(packed::gunzip(&**source, &mut room)?);
            } else if start.starts_with(archive::MAGIC)
                && let Some(members) =
                    packed::unzip(source, import.array.as_deref(), &mut room, &mut findings.warnings)?
            {
                files.extend(members);
            } else {
                files.push(source.clone());
            }
        }
        for file in &files {
            let before = findings.warnings.len();
            parts.add(file, open, import, findings)?;
            for warning in findings.warnings[before..].iter_mut().filter(|_| files.len() > 1) {
                *warning = format!("{}: {warning}", file.name());
            }
            if !parts.arrays.is_empty() && !parts.layouts.is_empty() {
                let first = files[0].name();
                let cause =
                    format!("it cannot be one survey with {first}, since only one of them has trace headers");
                return Err(Error::unreadable(file.name(), cause));
            }
        }
        Ok(parts)
    }

    fn add(
        &mut self,
        source: &Rc<dyn Source>,
        open: Opener,
        import: &Import,
        findings: &mut Findings,
    ) -> Result<()> {
        let start = start_of(&**source)?;
        if start.starts_with(npy::MAGIC) {
            self.arrays.push(npy::open(source.clone())?);
        } else if start.starts_with(archive::MAGIC) {
            self.arrays.push(npy::open_packed(source, import.array.as_deref())?);
        } else if let Some(shape) = &import.shape {
            self.arrays.push(Stored::raw(source.clone(), shape, import, &mut findings.warnings)?);
        } else if let Some(order) = seg2::byte_order(&start) {
            self.layouts.push(seg2::open(&**source, order, import, findings)?);
        } else if let Some(cause) = known_to_be_something_else(&start) {
            return Err(Error::unreadable(source.name(), cause));
        } else if is_rsf(&**source, &start)? {
            self.arrays.push(rsf::open(source, open, findings)?);
        } else {
            self.layouts.push(FileLayout::read(source, &import.storage, findings)?);
        }
        Ok(())
    }
}

/// Tells a table from a grid file, which may start with text or be packed.
pub fn is_table(source: &dyn Source) -> Result<bool> {
    let start = start_of(source)?;
    Ok(!start.starts_with(packed::GZIP_MAGIC) && !is_rsf(source, &start)? && is_text(source)?)
}

fn is_rsf(source: &dyn Source, start: &[u8]) -> Result<bool> {
    let header = || read_range(source, 0, source.size().min(rsf::LONGEST_HEADER) as usize);
    Ok(start.iter().take(8).all(|byte| (1..128).contains(byte)) && rsf::is_rsf(&header()?))
}

fn start_of(source: &dyn Source) -> Result<Vec<u8>> {
    read_range(source, 0, source.size().min(BYTES_LOOKED_AT) as usize)
}

fn known_to_be_something_else(start: &[u8]) -> Option<&'static str> {
    Some(match start {
        [] => "it is empty",
        _ if start.starts_with(packed::GZIP_MAGIC) => "it is compressed twice; unpack it first",
        _ if start.get(257..) == Some(b"ustar") => "it is a tar archive; unpack it first",
        [b'7', b'z', 0xbc, 0xaf, ..]
        | [b'R', b'a', b'r', b'!', ..]
        | [0xfd, b'7', b'z', b'X', ..]
        | [b'B', b'Z', b'h', _, b'1', b'A', ..] => {
            "it is an archive that is neither zip nor gzip; unpack it first"
        }
        [0x89, b'H', b'D', b'F', ..] | [b'M', b'A', b'T', b'L', b'A', b'B', ..] => {
            "it is HDF5 or a MATLAB file; save its array as .npy"
        }
        [b'V', b'B', b'S', 0, ..] => "it is Petrel's ZGY; export it as SEG-Y",
        _ => return None,
    })
}
