//! The text header: forty cards of eighty characters, in ASCII or EBCDIC.

use fissura_core::Order;

use super::header::TEXT_BYTES;
use super::statements::MARK;

const CARD: usize = 80;
/// Code page 37 from 0x40 on, with a space for all that ASCII lacks.
const EBCDIC: &[u8; 192] = b"           .<(+|&         !$*); -/        |,%_>?         `:#@'=\" \
abcdefghi       jklmnopqr       ~stuvwxyz      ^         []    {ABCDEFGHI      }JKLMNOPQR      \\ STUVWXYZ      0123456789      ";

/// A card a line, without the blanks at their ends.
pub fn decode(bytes: &[u8]) -> String {
    let ascii = as_ascii(bytes);
    let cards: Vec<_> =
        ascii.chunks(CARD).map(|card| String::from_utf8_lossy(card).trim_end().to_owned()).collect();
    cards.join("\n").trim_end().to_owned()
}

/// Trace headers and samples are full of zeros and other control characters.
pub fn is_text(bytes: &[u8]) -> bool {
    let start = &bytes[..bytes.len().min(CARD)];
    start.iter().filter(|byte| **byte >= b' ' || byte.is_ascii_whitespace()).count() * 10 >= start.len() * 9
}

/// `lines` follow a first card that names the program.
pub fn encode(lines: &[&str]) -> Vec<u8> {
    let line = |number: usize| match number {
        1 => "WRITTEN BY FISSURA",
        39 => "SEG Y REV1",
        40 => "END TEXTUAL HEADER",
        _ => lines.get(number - 2).copied().unwrap_or_default(),
    };
    (1..=TEXT_BYTES / CARD)
        .flat_map(|number| format!("C{number:2} {:76.76}", line(number)).into_bytes())
        .map(to_ebcdic)
        .collect()
}

/// Puts these lines in the place of the program's earlier ones. They go on blank cards, from the 38th upward, and
/// over others only where there are too few.
pub(super) fn restate(headers: &mut [u8], lines: &[String]) {
    let (is_ebcdic, old) = (is_ebcdic(&headers[..TEXT_BYTES]), as_ascii(&headers[..TEXT_BYTES]));
    let card = |number: usize| String::from_utf8_lossy(&old[number * CARD..][..CARD]);
    let mut numbers: Vec<usize> = (0..38).rev().collect();
    numbers.order_by_key(|number| (!card(*number).contains(MARK), !card(*number)[4..].trim().is_empty()));
    let earlier = numbers.iter().filter(|number| card(**number).contains(MARK)).count();
    for (k, number) in numbers.into_iter().take(earlier.max(lines.len())).enumerate() {
        let text = format!("C{:2} {:76.76}", number + 1, lines.get(k).map_or("", String::as_str));
        for (byte, ascii) in headers[number * CARD..].iter_mut().zip(text.bytes()) {
            *byte = if is_ebcdic { to_ebcdic(ascii) } else { ascii };
        }
    }
}

fn to_ebcdic(ascii: u8) -> u8 {
    0x40 + EBCDIC.iter().position(|letter| *letter == ascii).unwrap_or(0) as u8
}

fn is_ebcdic(bytes: &[u8]) -> bool {
    bytes.iter().filter(|byte| **byte == 0x40 || **byte > 0x80).count() * 2
        > bytes.iter().filter(|byte| **byte != 0).count()
}

fn as_ascii(bytes: &[u8]) -> Vec<u8> {
    let is_ebcdic = is_ebcdic(bytes);
    let letter = |byte: &u8| match byte {
        0x40.. if is_ebcdic => EBCDIC[usize::from(byte - 0x40)],
        b' '..=b'~' if !is_ebcdic => *byte,
        _ => b' ',
    };
    bytes.iter().map(letter).collect()
}
