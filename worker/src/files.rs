//! Files on disk: read by ranges, and written whole or not at all.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use compute::{Error, Source};
use tempfile::NamedTempFile;

pub struct DiskFile {
    name: String,
    file: File,
    size: u64,
}

impl DiskFile {
    pub fn open(path: &Path) -> compute::Result<Self> {
        let name = path.display().to_string();
        let open = || {
            let metadata = fs::metadata(path)?;
            if !metadata.is_file() {
                return Err(io::Error::other("it is a folder or a device, not a file"));
            }
            Ok(Self { name: name.clone(), file: File::open(path)?, size: metadata.len() })
        };
        open().map_err(|error| Error::Unreadable { file: name, cause: error.to_string() })
    }
}

impl Source for DiskFile {
    fn name(&self) -> &str {
        &self.name
    }

    fn size(&self) -> u64 {
        self.size
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        (&self.file).seek(SeekFrom::Start(offset))?;
        (&self.file).read_exact(buffer)
    }
}

/// Whether a file has no zero byte where SEG-Y's binary header would be, or before it.
pub fn is_text(path: &Path) -> bool {
    let mut start = Vec::new();
    File::open(path).and_then(|file| file.take(3600).read_to_end(&mut start)).is_ok_and(|count| count > 0)
        && !start.contains(&0)
}

/// A file that is written beside its path and renamed when whole, so a failure leaves any earlier one as it was.
pub struct Draft {
    pub path: PathBuf,
    pub file: NamedTempFile,
}

impl Draft {
    pub fn begin(path: &Path) -> io::Result<Self> {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        fs::create_dir_all(folder)?;
        // Made as any other file is, not with a temporary file's private permissions.
        let create = |path: &Path| File::create_new(path);
        let file = tempfile::Builder::new().prefix(".fissura-").make_in(folder, create)?;
        Ok(Self { path: path.to_owned(), file })
    }

    pub fn finish(self) -> Result<()> {
        let failure = format!("cannot write {}", self.path.display());
        self.persist().context(failure)
    }

    pub fn persist(self) -> io::Result<()> {
        self.file.persist(&self.path).map(drop).map_err(|failure| failure.error)
    }
}

pub fn write_whole(path: &Path, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let mut draft = Draft::begin(path).with_context(|| format!("cannot write {}", path.display()))?;
    write(draft.file.as_file_mut())?;
    draft.finish()
}

pub fn write_bytes(path: &Path, bytes: &[u8]) -> Result<()> {
    write_whole(path, |sink| {
        sink.write_all(bytes).with_context(|| format!("cannot write {}", path.display()))
    })
}
