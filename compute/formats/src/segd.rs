//! Recognising SEG-D, the format of field tapes, which is not read.

pub(crate) const WHAT_TO_DO: &str = "it is SEG-D, a field recorder's format, which Fissura does not read; export the \
    shots as SEG-Y from the recorder's software, or convert them with segdread in Seismic Unix";
/// The last two digits of the format codes, after 00 for multiplexed samples or 80 for demultiplexed ones.
const SAMPLE_CODES: [u8; 10] = [0x15, 0x22, 0x24, 0x36, 0x38, 0x42, 0x44, 0x48, 0x58, 0x80];

/// By its storage unit label, or by the format code and the time in its general header, which are decimal digits.
pub(crate) fn is_segd(start: &[u8]) -> bool {
    let is_decimal = |byte: &u8| byte >> 4 < 10 && byte & 15 < 10;
    match start {
        [_, _, _, _, b'S', b'D', b'0'..=b'9', b'.', ..] => true,
        [_, _, 0x00 | 0x80, code, _, _, _, _, _, _, year, hundreds, day, hour, minute, second, ..] => {
            SAMPLE_CODES.contains(code)
                && [year, day, hour, minute, second].into_iter().all(is_decimal)
                && hundreds & 15 <= 3
                && *hour < 0x24
                && minute.max(second) < &0x60
                && (start[2] == 0x80 || *day > 0 || hundreds & 15 > 0)
        }
        _ => false,
    }
}
