//! The browser's files as sources and sinks.

use std::cell::RefCell;
use std::io;

use compute::{Result, Source};
use fissura_app::{describe, new_file};
use js_sys::{Array, Uint8Array};
use wasm_bindgen::JsValue;
use web_sys::{Blob, File, FileReaderSync};

/// A read of this much costs hardly more than one of a header.
const BLOCK_BYTES: usize = 256 << 10;

pub struct BrowserFile {
    name: String,
    file: File,
    /// The last block that a small read was served from, and where it starts.
    block: RefCell<(u64, Vec<u8>)>,
}

/// Collects what is written outside this worker's own memory.
#[derive(Default)]
pub struct FileWriter(Array);

impl BrowserFile {
    pub fn new(file: File) -> Self {
        Self::called(file.name(), file)
    }

    pub fn called(name: String, file: File) -> Self {
        Self { name, file, block: RefCell::default() }
    }
}

impl Source for BrowserFile {
    fn name(&self) -> &str {
        &self.name
    }

    fn size(&self) -> u64 {
        self.file.size() as u64
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        if buffer.len() > BLOCK_BYTES / 2 {
            return self.read_afresh(offset, buffer);
        }
        let (start, block) = &mut *self.block.borrow_mut();
        if offset < *start || offset + buffer.len() as u64 > *start + block.len() as u64 {
            let mut fresh = vec![
                0;
                (self.size().saturating_sub(offset).min(BLOCK_BYTES as u64) as usize)
                    .max(buffer.len())
            ];
            self.read_afresh(offset, &mut fresh)?;
            (*start, *block) = (offset, fresh);
        }
        buffer.copy_from_slice(&block[(offset - *start) as usize..][..buffer.len()]);
        Ok(())
    }
}

impl BrowserFile {
    fn read_afresh(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        let read = || -> std::result::Result<Uint8Array, JsValue> {
            let range =
                self.file.slice_with_f64_and_f64(offset as f64, (offset + buffer.len() as u64) as f64)?;
            Ok(Uint8Array::new(&FileReaderSync::new()?.read_as_array_buffer(&range)?.into()))
        };
        let moved =
            |error| io::Error::other(format!("it may have been moved or changed ({})", describe(&error)));
        let bytes = read().map_err(moved)?;
        if bytes.length() as usize != buffer.len() {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        bytes.copy_to(buffer);
        Ok(())
    }
}

impl FileWriter {
    pub fn finish(self, name: &str) -> Result<File> {
        new_file(name, &self.0)
    }
}

impl io::Write for FileWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let part = Blob::new_with_u8_array_sequence(&Array::of1(&Uint8Array::from(bytes)));
        self.0.push(&part.map_err(|error| io::Error::other(describe(&error)))?.into());
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
