//! A number as people write it, with either decimal mark and any mark between thousands.

use super::rows::Cell;
use super::text::narrowed;
use super::units::{is_among, is_unit, spelled};

/// The decimal marks. Whichever is not the decimal mark may stand between thousands.
pub(super) const MARKS: [char; 2] = ['.', ','];
pub(super) const POINT: usize = 0;
pub(super) const COMMA: usize = 1;

pub(super) struct Written {
    /// With each of the decimal marks. At least one is a number.
    pub readings: [Option<f64>; 2],
    /// That is typed beside it, or empty.
    pub unit: String,
}

impl Written {
    pub fn in_cell(cell: &Cell) -> Option<Self> {
        let written = Self::parse(&cell.text)?;
        Some(if cell.is_stored_number {
            Self { readings: [written.readings[POINT]; 2], ..written }
        } else {
            written
        })
    }

    pub fn parse(text: &str) -> Option<Self> {
        // Most numbers are plain, and have no point or cannot be read another way.
        if let Some(number) = finite(text) {
            let decimals = text.bytes().rev().position(|byte| byte == b'.');
            if decimals != Some(3) {
                return Some(Self {
                    readings: [Some(number), decimals.is_none().then_some(number)],
                    unit: String::new(),
                });
            }
        }
        let text: String = text.split('#').next()?.trim().chars().map(narrowed).collect();
        let is_exponent =
            |at: usize| text[at..].strip_prefix(['e', 'E', 'd', 'D']).is_some_and(starts_exponent);
        let starts_unit = |&(at, letter): &(usize, char)| {
            (letter.is_alphabetic() || "°%".contains(letter)) && !is_exponent(at)
        };
        let (signed, unit) =
            text.split_at(text.char_indices().find(starts_unit).map_or(text.len(), |(at, _)| at));
        let (signed, unit) = (signed.trim(), if unit.is_empty() { String::new() } else { spelled(unit) });
        let negated = (signed.strip_prefix('-').or(signed.strip_suffix('-')))
            .or(signed.strip_prefix('(').and_then(|it| it.strip_suffix(')')));
        let digits = negated.or(signed.strip_prefix('+')).unwrap_or(signed).trim();
        let readings = [POINT, COMMA]
            .map(|mark| Some(unsigned(digits, mark)? * if negated.is_some() { -1.0 } else { 1.0 }));
        (readings != [None; 2] && (unit.is_empty() || is_unit(&unit))).then_some(Self { readings, unit })
    }

    /// `None` for a number such as 1,800.
    pub fn certain(&self) -> Option<f64> {
        match self.readings {
            [Some(a), Some(b)] if a != b => None,
            [a, b] => a.or(b),
        }
    }
}

pub(super) fn is_number(text: &str) -> bool {
    Written::parse(text).is_some()
}

/// As programs write it.
pub(super) fn finite(text: &str) -> Option<f64> {
    text.parse().ok().filter(|number: &f64| number.is_finite())
}

/// Empty, or what people and well logs put for no value.
pub(super) fn is_missing(text: &str) -> bool {
    let is_a_word = || text.len() < 6 && is_among(&text.to_lowercase(), "- -- – — n/a na #n/a nan null none");
    text.is_empty()
        || finite(&text.replace(',', ".")).map_or_else(is_a_word, |it| [-999.25, -9999.0, 1e30].contains(&it))
}

/// 1 or 0, or a word for either.
pub(super) fn truth(text: &str) -> Option<bool> {
    match finite(text) {
        Some(number) => [0.0, 1.0].contains(&number).then_some(number == 1.0),
        None => [false, true]
            .into_iter()
            .find(|it| is_among(&spelled(text), if *it { "true yes y" } else { "false no n" })),
    }
}

fn starts_exponent(text: &str) -> bool {
    text.trim_start_matches(['-', '+']).starts_with(|letter: char| letter.is_ascii_digit())
}

fn unsigned(text: &str, mark: usize) -> Option<f64> {
    let (mantissa, exponent) = text.split_once(['e', 'E', 'd', 'D']).unwrap_or((text, ""));
    let (whole, fraction) = mantissa.split_once(MARKS[mark]).unwrap_or((mantissa, ""));
    let mut groups = whole
        .split(|letter: char| letter == MARKS[1 - mark] || letter.is_whitespace() || "'’".contains(letter));
    let first = groups.next()?;
    let is_grouped = exponent.is_empty() && (1..=3).contains(&first.len()) && !first.starts_with('0');
    let mut digits = first.to_owned();
    for group in groups {
        digits += Some(group).filter(|_| is_grouped && group.len() == 3)?;
    }
    if !digits.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    digits.extend([".", fraction, if exponent.is_empty() { "" } else { "e" }, exponent]);
    finite(&digits)
}
