//! Where bytes come from. The host supplies them by ranges, so no file is held whole.

use std::io;
use std::rc::Rc;

use fissura_core::{Error, Result};

/// Small enough to stay in a core's cache, except in a browser, where each read costs far more.
pub(crate) const CHUNK_BYTES: usize = if cfg!(target_arch = "wasm32") { 4 << 20 } else { 256 << 10 };
const LARGEST_SMALL_FILE_BYTES: u64 = 64 << 20;

pub trait Source {
    /// What to call it in a message.
    fn name(&self) -> &str;
    fn size(&self) -> u64;
    /// Fills `buffer`. The range is within `size`.
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()>;
}

/// Opens a file that goes with a survey, by its name.
pub(crate) type Opener<'a> = &'a dyn Fn(&str) -> Result<Rc<dyn Source>>;

/// A file in memory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct File {
    pub name: String,
    pub bytes: Vec<u8>,
}

impl File {
    #[doc(hidden)]
    pub fn new(name: &str, bytes: impl Into<Vec<u8>>) -> Self {
        Self { name: name.to_owned(), bytes: bytes.into() }
    }
}

impl Source for File {
    fn name(&self) -> &str {
        &self.name
    }

    fn size(&self) -> u64 {
        self.bytes.len() as u64
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        io::Read::read_exact(&mut self.bytes.get(offset as usize..).unwrap_or_default(), buffer)
    }
}

/// Without its folders, as any system writes them.
pub fn base_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

pub(crate) fn read_into(source: &dyn Source, offset: u64, buffer: &mut [u8]) -> Result<()> {
    if offset.saturating_add(buffer.len() as u64) > source.size() {
        return Err(Error::unreadable(source.name(), "it ends too soon; it may be cut off"));
    }
    source.read_at(offset, buffer).map_err(|error| Error::unreadable(source.name(), error))
}

pub(crate) fn read_range(source: &dyn Source, offset: u64, length: usize) -> Result<Vec<u8>> {
    let mut bytes = vec![0; length];
    read_into(source, offset, &mut bytes)?;
    Ok(bytes)
}

/// For tables, job files and networks.
pub fn read_whole(source: &dyn Source) -> Result<Vec<u8>> {
    read_up_to(source, LARGEST_SMALL_FILE_BYTES)
}

pub fn read_up_to(source: &dyn Source, most_bytes: u64) -> Result<Vec<u8>> {
    if source.size() > most_bytes {
        let cause = format!("at {} MB it is too large for a table or a network", source.size() / 1_000_000);
        return Err(Error::unreadable(source.name(), cause));
    }
    read_range(source, 0, source.size() as usize)
}

/// Equal records that follow one another in a source.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Records {
    pub offset: u64,
    pub bytes_each: usize,
    pub count: usize,
}

impl Records {
    pub fn for_each(
        self,
        source: &dyn Source,
        mut visit: impl FnMut(usize, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let at_once = (CHUNK_BYTES / self.bytes_each).clamp(1, self.count.max(1));
        let mut buffer = vec![0; at_once * self.bytes_each];
        for first in (0..self.count).step_by(at_once) {
            let chunk = &mut buffer[..at_once.min(self.count - first) * self.bytes_each];
            read_into(source, self.offset + first as u64 * self.bytes_each as u64, chunk)?;
            for (number, record) in (first..).zip(chunk.chunks_exact(self.bytes_each)) {
                visit(number, record)?;
            }
        }
        Ok(())
    }
}
