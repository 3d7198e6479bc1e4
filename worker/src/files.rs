//! Files on disk: read by ranges, and written whole or not at all.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use anyhow::{Context, Result};
use compute::{Error, Source};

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

/// Writes beside the path and then renames, so a failure leaves any earlier file as it was.
pub fn write_whole(path: &Path, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let cannot = || format!("cannot write {}", path.display());
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    fs::create_dir_all(folder).with_context(cannot)?;
    // Made as any other file is, not with a temporary file's private permissions.
    let create = |path: &Path| File::create_new(path);
    let mut file =
        tempfile::Builder::new().prefix(".fissura-").make_in(folder, create).with_context(cannot)?;
    write(file.as_file_mut())?;
    file.persist(path).map_err(|failure| failure.error).with_context(cannot)?;
    Ok(())
}

pub fn write_bytes(path: &Path, bytes: &[u8]) -> Result<()> {
    write_whole(path, |sink| {
        sink.write_all(bytes).with_context(|| format!("cannot write {}", path.display()))
    })
}
