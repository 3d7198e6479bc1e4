//! Surveys as they are downloaded: in gzip, or in a zip. They are unpacked into memory, since a reader jumps about.

use std::io::{self, BufReader, Read};
use std::rc::Rc;

use fissura_core::{Error, Order, Result};
use flate2::bufread::MultiGzDecoder;

use super::source::{CHUNK_BYTES, File, Source, base_name, read_range};
use super::{archive, seg2};

pub(crate) const GZIP_MAGIC: &[u8] = b"\x1f\x8b\x08";
const MOST_BYTES: u64 = 1_000_000_000;
const SURVEY_ENDINGS: [&str; 7] = ["sgy", "segy", "seg", "su", "sg2", "seg2", "dat"];

struct InOrder<'a> {
    source: &'a dyn Source,
    position: u64,
}

/// What may be unpacked in all, which leaves memory for the samples.
pub(crate) fn room(memory_limit_bytes: u64) -> u64 {
    MOST_BYTES.min(memory_limit_bytes / 4)
}

pub(crate) fn gunzip(source: &dyn Source, room: &mut u64) -> Result<Rc<dyn Source>> {
    let packed = BufReader::with_capacity(CHUNK_BYTES, InOrder { source, position: 0 });
    let mut file = File::new(source.name(), []);
    MultiGzDecoder::new(packed).take(*room + 1).read_to_end(&mut file.bytes).map_err(|error| {
        Error::unreadable(
            source.name(),
            format!("it is compressed with gzip, and cut off or damaged ({error})"),
        )
    })?;
    take_room(source, file.size(), room)?;
    Ok(Rc::new(file))
}

/// The survey with this name, or the only one, or all the shots of a SEG-2 survey. `None` for an `.npz` or a project.
pub(crate) fn unzip(
    source: &Rc<dyn Source>,
    wanted: Option<&str>,
    room: &mut u64,
    warnings: &mut Vec<String>,
) -> Result<Option<Vec<Rc<dyn Source>>>> {
    let fail = |cause: String| Error::unreadable(source.name(), cause);
    let mut members = archive::members(source)?;
    members.retain(|it| !it.name().starts_with("__MACOSX/") && !base_name(it.name()).starts_with('.'));
    if members.iter().any(|it| it.name() == "xl/workbook.xml") {
        return Err(fail("it is a spreadsheet, not a survey".into()));
    }
    let list = |members: &[archive::Member]| {
        members.iter().take(20).map(Source::name).collect::<Vec<_>>().join(", ")
    };
    let is_numpy = members.iter().all(|it| it.name().ends_with(".npy"));
    if is_numpy && !members.is_empty() || members.iter().any(|it| it.name() == "project.json") {
        return Ok(None);
    }
    let (all, is_alone) = (list(&members), members.len() == 1);
    let (mut surveys, others): (Vec<_>, Vec<_>) = members.into_iter().partition(|member| {
        let ending = member.name().rsplit('.').next().unwrap_or_default().to_lowercase();
        match wanted.map(str::trim) {
            Some(wanted) => [member.name(), base_name(member.name())].contains(&wanted),
            None => is_alone || SURVEY_ENDINGS.contains(&ending.as_str()),
        }
    });
    if surveys.is_empty() && others.iter().any(|it| it.name().ends_with(".npy")) {
        return Ok(None);
    } else if surveys.is_empty() {
        let lack =
            wanted.map_or("no SEG-Y, Seismic Unix, SEG-2 or .npy file".into(), |it| format!("no “{it}”"));
        return Err(fail(format!("it is a zip archive with {lack} in it, but {all}")));
    }
    let is_seg2 =
        |it: &archive::Member| Ok(seg2::byte_order(&read_range(it, 0, it.size().min(8) as usize)?).is_some());
    if surveys.len() > 1 && surveys.iter().map(is_seg2).collect::<Result<Vec<_>>>()?.contains(&false) {
        return Err(fail(format!("it holds several surveys; set the array to one of {}", list(&surveys))));
    }
    if wanted.is_none() && !others.is_empty() {
        warnings.push(format!("These files in {} are not read: {}.", source.name(), list(&others)));
    }
    surveys.order_by_key(|it| (it.name().len(), it.name().to_owned()));
    let unpack = |member: archive::Member| {
        take_room(&**source, member.size(), room)?;
        let name = format!("{} in {}", member.name(), source.name());
        let member = member.called(name);
        Ok(Rc::new(File::new(member.name(), read_range(&member, 0, member.size() as usize)?))
            as Rc<dyn Source>)
    };
    surveys.into_iter().map(unpack).collect::<Result<_>>().map(Some)
}

fn take_room(source: &dyn Source, bytes: u64, room: &mut u64) -> Result<()> {
    let cause = format!(
        "it unpacks to more than the {} MB that may be unpacked here; unpack it first",
        *room / 1_000_000
    );
    *room = room.checked_sub(bytes).ok_or_else(|| Error::unreadable(source.name(), cause))?;
    Ok(())
}

impl Read for InOrder<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = (self.source.size() - self.position).min(buffer.len() as u64) as usize;
        self.source.read_at(self.position, &mut buffer[..count])?;
        self.position += count as u64;
        Ok(count)
    }
}
