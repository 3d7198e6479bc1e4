//! Picks and fault sticks as tables, in the survey's own numbers.

use super::source::{Source, read_whole};
use super::table::{Row, Table};
use crate::error::{Error, Result};
use crate::volumes::{Axis, AxisKind, Grid, Label, Pick, Stick};

const INLINE: &[&str] = &["inline", "iline", "inl"];
const CROSSLINE: &[&str] = &["crossline", "xline", "crl"];
const TRACE: &[&str] = &["trace", "cdp"];
const TIME: &[&str] = &["z", "time", "twt"];

/// Reads `inline,crossline,z,label`, or `trace,z,label` for a line. Each pick goes to the nearest sample.
pub fn read_picks(source: &dyn Source, grid: &Grid) -> Result<Vec<Pick>> {
    let header = format!("{},label", position_header(grid));
    let is_header = |names: &[String]| names.len() > 2 && names.iter().any(|name| name == "label");
    let table = Table::read(source.name(), &read_whole(source)?, &is_header, &header)?;
    let required = |names: &[&str]| {
        let cause = || format!("it has no {} column; this survey's picks are {header}", names[0]);
        table.column(names)?.ok_or_else(|| Error::unreadable(source.name(), cause()))
    };
    let names_of = |axis: &Axis| if axis.kind == AxisKind::Inline { INLINE } else { CROSSLINE };
    let (across, along) = if grid.is_cube() {
        (Some(required(INLINE)?), required(CROSSLINE)?)
    } else if let (None, Some(along)) = (table.column(TRACE)?, table.column(names_of(&grid.axes[1]))?) {
        (table.column(names_of(&grid.axes[0]))?, along)
    } else {
        (None, required(TRACE)?)
    };
    let (time, label) = (required(TIME)?, required(&["label"])?);

    let index = |row: &Row, column: usize, axis: &Axis| {
        let outside = || format!("is outside the survey, which runs from {} to {}", axis.first, axis.last());
        axis.nearest_index(table.number(row, column)?).ok_or_else(|| table.error(row, column, &outside()))
    };
    let pick = |row: &Row| {
        let x = across.map_or(Ok(0), |column| index(row, column, &grid.axes[0]))?;
        let at = [x, index(row, along, &grid.axes[1])?, index(row, time, &grid.axes[2])?];
        match table.text(row, label).to_lowercase().as_str() {
            "fault" => Ok(Pick { at, label: Label::Fault }),
            "other" | "non-fault" | "not fault" => Ok(Pick { at, label: Label::Other }),
            _ => Err(table.error(row, label, "is neither fault nor other")),
        }
    };
    if table.rows.is_empty() {
        return Err(Error::unreadable(source.name(), "it has a header but no picks"));
    }
    table.rows.iter().map(pick).collect()
}

/// The table that [`read_picks`] reads.
pub fn picks_csv(picks: &[Pick], grid: &Grid) -> String {
    let row = |pick: &Pick| {
        format!(
            "{},{}\n",
            position(pick.at, grid),
            if pick.label == Label::Fault { "fault" } else { "other" }
        )
    };
    format!("{},label\n{}", position_header(grid), picks.iter().map(row).collect::<String>())
}

/// A row a point. Map coordinates are empty where the survey has none.
pub(crate) fn sticks_csv(sticks: &[Stick], grid: &Grid) -> String {
    let mut csv = format!("fault,stick,{},x,y\n", position_header(grid));
    for (number, stick) in (1..).zip(sticks) {
        for &at in &stick.points {
            let point = grid.map.map(|map| map.at([at[0] as f64, at[1] as f64]));
            let point = point.map_or(",".to_owned(), |[x, y]| format!("{x:.2},{y:.2}"));
            csv += &format!("{},{number},{},{point}\n", stick.fault, position(at, grid));
        }
    }
    csv
}

fn position_header(grid: &Grid) -> &'static str {
    if grid.is_cube() { "inline,crossline,z" } else { "trace,z" }
}

fn position(at: [usize; 3], grid: &Grid) -> String {
    let value = |axis: usize| ((grid.axes[axis].value_at(at[axis] as f64) * 1e6).round() / 1e6).to_string();
    (usize::from(!grid.is_cube())..3).map(value).collect::<Vec<_>>().join(",")
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::formats::File;

    fn line() -> Grid {
        Grid::regular([1, 2000, 50], [25.0, 25.0, 0.5], [0.0, 0.0, 100.0])
    }

    fn read(bytes: impl Into<Vec<u8>>) -> Result<Vec<Pick>> {
        read_picks(&File::new("p.csv", bytes), &line())
    }

    #[test]
    fn spreadsheet_habits_give_the_same_picks() {
        let expected =
            [Pick { at: [0, 7, 3], label: Label::Fault }, Pick { at: [0, 9, 0], label: Label::Other }];
        let plain = "trace,z,label\n7,101.5,fault\n9,100,other\n";
        let utf16: Vec<u8> = format!("\u{feff}{plain}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [
            plain.as_bytes(),
            &utf16,
            b"Rel\xe9v\xe9;;\r\n\r\nLabel;Trace;Z (ms)\r\nFAULT;7;101,5\r\n;;\r\nOther;9;100\r\n",
            b"# trace   z   label\r7  101.5 fault\r9 100   other",
            b"\xef\xbb\xbf\"trace\",\"z\",\"label\",note\n7,\"101,5\",\"fault\",\"a, b\"\n9,1e2,other,\n",
        ] {
            assert_eq!(read(bytes).unwrap(), expected, "{}", String::from_utf8_lossy(bytes));
        }
    }

    #[test]
    fn errors_name_the_line_the_column_and_the_value() {
        for (text, cause) in [
            ("trace,z,label\n\n1,abc,fault", "line 3, column z: “abc” is not a number"),
            ("trace,z,label\n1,999,fault", "“999” is outside the survey, which runs from 100 to 124.5"),
            ("trace,z,label\n1,100,maybe", "“maybe” is neither fault nor other"),
            ("trace,z,label\n\"1,234\",100,fault", "could be thousands or a decimal"),
            ("trace,z,label\n1,100,5,fault", "line 2 has more values"),
            ("x,z,label\n1,100,fault", "no trace column"),
            ("1,100,fault", "no line is a header like trace,z,label"),
            ("trace,z,label\n", "no picks"),
        ] {
            let message = read(text).unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }
    }

    proptest! {
        #[test]
        fn picks_survive_a_round_trip(places in prop::collection::vec(([0..5usize, 0..6usize, 0..70usize], any::<bool>()), 1..20)) {
            let grid = Grid::regular([5, 6, 70], [25.0, 12.5, 0.1], [0.0, 0.0, -2.0]);
            let pick = |&(at, is_fault)| Pick { at, label: if is_fault { Label::Fault } else { Label::Other } };
            let picks: Vec<_> = places.iter().map(pick).collect();
            prop_assert_eq!(read_picks(&File::new("p.csv", picks_csv(&picks, &grid)), &grid).unwrap(), picks);
        }
    }
}
