//! Text as editors and spreadsheets save it.
//!
//! encoding_rs is only the tests' reference, since its tables for East Asian scripts would go into every download of the page.

/// Bytes 0x80 to 0x9f. The others are their own code points.
const WINDOWS_1252: [char; 32] = [
    '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8d}', 'Ž', '\u{8f}', '\u{90}',
    '‘', '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9d}', 'ž', 'Ÿ',
];

/// Decodes by the byte-order mark if there is one, else as UTF-16, UTF-8 or Windows-1252, whichever
/// fits. Every kind of line end becomes `\n`.
pub fn decode_text(bytes: &[u8]) -> String {
    let text = decode(bytes);
    // DOS ended files with a substitute character.
    text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}').replace("\r\n", "\n").replace('\r', "\n")
}

fn decode(bytes: &[u8]) -> String {
    match bytes {
        [0xef, 0xbb, 0xbf, ..] => String::from_utf8_lossy(bytes).into_owned(),
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => decode_utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => decode_utf16(bytes, u16::from_be_bytes),
        _ => str::from_utf8(bytes).map_or_else(|_| bytes.iter().map(windows_1252).collect(), str::to_owned),
    }
}

fn decode_utf16(bytes: &[u8], read: fn([u8; 2]) -> u16) -> String {
    let (pairs, half) = bytes.as_chunks();
    let units: Vec<u16> = pairs.iter().copied().map(read).collect();
    let mut text = String::from_utf16_lossy(&units);
    // After a leading surrogate, half a unit is part of the same broken character.
    if !half.is_empty() && !matches!(units.last(), Some(0xd800..=0xdbff)) {
        text.push(char::REPLACEMENT_CHARACTER);
    }
    text
}

fn windows_1252(byte: &u8) -> char {
    WINDOWS_1252.get(usize::from(byte.wrapping_sub(0x80))).copied().unwrap_or(char::from(*byte))
}

/// The usual form of a full-width letter, digit or sign, as East Asian keyboards type them, and of a typographer's minus.
pub(super) fn narrowed(letter: char) -> char {
    match letter {
        '！'..='～' => char::from((u32::from(letter) - 0xfee0) as u8),
        '−' | '–' | '⁻' => '-',
        other => other,
    }
}

#[cfg(test)]
mod tests {
    use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
    use proptest::prelude::*;

    use super::decode;

    #[test]
    fn every_byte_of_windows_1252_is_read_as_the_encoding_standard_has_it() {
        let bytes: Vec<u8> = (1..=255).collect();
        assert_eq!(decode(&bytes), WINDOWS_1252.decode(&bytes).0);
    }

    proptest! {
        #[test]
        fn broken_unicode_is_read_as_the_encoding_standard_has_it(
            rest in prop::collection::vec(prop_oneof![any::<u8>(), 0xd8..=0xdf_u8], 0..12),
        ) {
            for (start, encoding) in [
                (&[0xef, 0xbb, 0xbf][..], UTF_8),
                (&[0xff, 0xfe], UTF_16LE),
                (&[b'x', 0], UTF_16LE),
                (&[0xfe, 0xff], UTF_16BE),
                (&[0, b'x'], UTF_16BE),
            ] {
                let bytes = [start, &rest].concat();
                prop_assert_eq!(decode(&bytes), encoding.decode_without_bom_handling(&bytes).0);
            }
        }
    }
}
