//! Whether 1,800 and 1.800 are thousands or decimals, from the cells about them and from what the quantity can be.

use super::numbers::{COMMA, MARKS, POINT, Written, is_missing};
use super::rows::Row;

/// What a column's numbers can physically be, in the unit in which they are written.
#[derive(Clone, Copy)]
pub(super) struct Possible {
    pub range: [f64; 2],
    pub is_whole: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Settled {
    pub mark: usize,
    /// No other number in the file shows it.
    pub is_assumed: bool,
}

/// What one column says for each decimal mark.
#[derive(Default)]
struct Evidence {
    /// Some number, such as 12.5 or 1,234,567, can be read with this mark alone.
    shown: [bool; 2],
    /// Some number can be read either way, and has this mark in it.
    doubted: [bool; 2],
    /// Such a number would be impossible.
    ruled_out: [bool; 2],
    /// The sum of the steps in the logarithm, down the column.
    roughness: [f64; 2],
    /// A doubtful number ends in 0, which a decimal seldom does unless all have three places.
    ends_in_zero: bool,
    /// Some number from 1000 up has no mark between its thousands.
    has_bare_thousands: bool,
    has_words: bool,
}

impl Possible {
    pub const ANY: Self = Self { range: [f64::MIN, f64::MAX], is_whole: false };

    fn admits(self, number: f64) -> bool {
        (self.range[0]..=self.range[1]).contains(&number) && !(self.is_whole && number.fract() != 0.0)
    }
}

/// Each column's decimal mark, or `None` where it is ambiguous.
pub(super) fn settle(rows: &[Row], possible: &[Option<Possible>], separator: char) -> Vec<Option<Settled>> {
    let weigh = |(column, possible): (usize, &Option<Possible>)| {
        Evidence::of(rows, column, possible.unwrap_or(Possible::ANY))
    };
    let columns: Vec<Evidence> = possible.iter().enumerate().map(weigh).collect();
    let numeric = || columns.iter().filter(|it| !it.has_words);
    let has_doubtful_points = numeric().any(|it| it.doubted[POINT]);
    // Where the decimal mark is a comma, columns are not divided by commas.
    let shown = only([POINT, COMMA].map(|mark| numeric().any(|it| it.shown[mark])))
        .or((separator == ',' && has_doubtful_points).then_some(POINT));
    let has_bare_thousands = numeric().any(|it| it.has_bare_thousands);
    let likely = only([POINT, COMMA].map(|mark| numeric().any(|it| it.likely(separator) == Some(mark))))
        .filter(|mark| !(*mark == COMMA && has_doubtful_points && has_bare_thousands));
    let settle = |own: &Evidence| {
        let makes_impossible_thousands =
            |mark: usize| own.doubted[1 - mark] && only(own.ruled_out) == Some(mark);
        if let Some(mark) = only(own.shown).or(shown.filter(|mark| !makes_impossible_thousands(*mark))) {
            return Some(Settled { mark, is_assumed: false });
        }
        let usual = match (own.doubted, separator) {
            ([false, true], ';') => {
                return Some(own.likely(';').or(likely).unwrap_or(COMMA))
                    .map(|mark| Settled { mark, is_assumed: mark == POINT });
            }
            ([true, false], _) if separator != ';' || !own.ends_in_zero => Some(POINT),
            _ => None,
        };
        let likely = own.likely(separator).or(likely);
        let mark = likely.or(usual)?;
        Some(Settled {
            mark,
            is_assumed: mark == COMMA || own.doubted[COMMA] || separator == ';' && likely.is_none(),
        })
    };
    columns.iter().map(settle).collect()
}

impl Evidence {
    fn of(rows: &[Row], column: usize, possible: Possible) -> Self {
        let (mut evidence, mut above) = (Self::default(), [None; 2]);
        for cell in rows.iter().filter_map(|row| row.cells.get(column)).filter(|cell| !is_missing(&cell.text))
        {
            let Some(written) = Written::in_cell(cell) else {
                evidence.has_words = true;
                continue;
            };
            let certain = written.certain();
            evidence.ends_in_zero |= certain.is_none() && cell.text.ends_with('0');
            evidence.has_bare_thousands |= cell.text.bytes().take_while(u8::is_ascii_digit).count() > 3;
            for mark in [POINT, COMMA] {
                let number = certain.or(written.readings[mark]).unwrap_or_default();
                evidence.shown[mark] |= written.readings[1 - mark].is_none();
                evidence.doubted[mark] |= certain.is_none() && cell.text.contains(MARKS[mark]);
                evidence.ruled_out[mark] |= certain.is_none() && !possible.admits(number);
                if number != 0.0 {
                    let level = number.abs().log10();
                    evidence.roughness[mark] += (level - above[mark].replace(level).unwrap_or(level)).abs();
                }
            }
        }
        evidence
    }

    /// The mark that alone gives possible values, or that spares the column a leap by a factor of ten.
    fn likely(&self, separator: char) -> Option<usize> {
        let may_be_thousands = self.doubted[COMMA] || self.ends_in_zero || separator == ';';
        let is_smoother =
            |mark: usize| may_be_thousands && self.roughness[mark] + 1.0 < self.roughness[1 - mark];
        only(self.ruled_out.map(|it| !it)).or(only([POINT, COMMA].map(is_smoother)))
    }
}

fn only(votes: [bool; 2]) -> Option<usize> {
    (votes[POINT] != votes[COMMA]).then_some(usize::from(votes[COMMA]))
}
