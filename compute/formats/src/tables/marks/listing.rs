//! Lists of points with no header, as OpendTect and Charisma write them.

use fissura_core::volumes::{AxisKind, Grid, Pick, Stick};
use fissura_core::{Error, Result};

use super::points::{Marks, StickBuilder, axis_value, label_of, map_point, trace_at};

const CHARISMA: &str = "INLINE-";
/// OpendTect writes 1e30 for what it does not know.
const UNDEFINED: f64 = 1e29;

struct Row {
    line: usize,
    name: String,
    numbers: Vec<f64>,
}

struct Point {
    /// Either may be a map position or line numbers. The list's own pair of line numbers is second.
    places: [Option<[f64; 2]>; 2],
    z: f64,
    /// The fault's name and the stick's.
    stick: Option<[String; 2]>,
}

/// `None` if no line is a row of numbers.
pub(super) fn read(file: &str, text: &str, grid: &Grid) -> Option<Result<Marks>> {
    let is_remark = |line: &str| line.is_empty() || line.starts_with(['#', '!']) || line.starts_with("Ref:");
    let lines = (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !is_remark(line));
    // A damaged first row must not pass for a title.
    let starts_data = |line: &str| {
        let (words, is_setting) = (named_words(line).1, line.contains(':'));
        let numbers = words.iter().filter(|word| number(word).is_some()).count();
        is_charisma(line) || words.len() > 2 && numbers > 1 && 2 * numbers >= words.len() && !is_setting
    };
    let mut lines = lines.skip_while(|(_, line)| !starts_data(line)).peekable();
    let is_charisma = is_charisma(lines.peek()?.1);
    let points = if is_charisma {
        lines.map(|(line, text)| charisma_point(file, line, text)).collect()
    } else {
        lines
            .map(|(line, text)| row(file, line, text))
            .collect::<Result<Vec<_>>>()
            .and_then(|rows| opendtect_points(file, rows))
    };
    Some(points.and_then(|points| placed(file, &points, grid)))
}

/// `x y z`, or line numbers for x and y where the survey has no map.
pub(super) fn opendtect_picks(points: &[[usize; 3]], grid: &Grid) -> String {
    points.iter().map(|at| position(grid, *at) + "\n").collect()
}

/// `"name" x y z stick node`. Sticks and nodes count from 0.
pub(super) fn opendtect_sticks(sticks: &[Stick], grid: &Grid) -> String {
    let row =
        |(fault, stick, node, at)| format!("\"fault_{fault}\"\t{}\t{stick}\t{node}\n", position(grid, at));
    nodes(sticks).into_iter().map(row).collect()
}

/// `INLINE- inline crossline x y z name stick`. Sticks count from 1.
pub(super) fn charisma_sticks(sticks: &[Stick], grid: &Grid) -> String {
    let row = |(fault, stick, _, at): (usize, usize, usize, [usize; 3])| {
        let ([inline, crossline], [x, y]) = (line_numbers(grid, at), map_point(grid, at).unwrap_or_default());
        let z = axis_value(grid, at, 2);
        format!(
            "{CHARISMA} {inline:7} {crossline:6} {x:15.5} {y:15.5} {z:15.5} fault_{fault} {}\n",
            stick + 1
        )
    };
    nodes(sticks).into_iter().map(row).collect()
}

/// Each point with its fault, its stick's place in that fault, and its own place in the stick.
fn nodes(sticks: &[Stick]) -> Vec<(usize, usize, usize, [usize; 3])> {
    let mut nodes = Vec::new();
    for (number, stick) in
        sticks.chunk_by(|a, b| a.fault == b.fault).flat_map(|fault| fault.iter().enumerate())
    {
        nodes.extend(stick.points.iter().enumerate().map(|(node, at)| (stick.fault, number, node, *at)));
    }
    nodes
}

fn position(grid: &Grid, at: [usize; 3]) -> String {
    let [a, b] = map_point(grid, at)
        .map_or_else(|| line_numbers(grid, at), |point| point.map(|it| (it * 1e7).round() / 1e7));
    format!("{a}\t{b}\t{}", axis_value(grid, at, 2))
}

/// Which of a grid's first two axes has the inlines, and which the crosslines.
fn line_axes(grid: &Grid) -> [usize; 2] {
    if grid.axes[1].kind == AxisKind::Inline { [1, 0] } else { [0, 1] }
}

fn line_numbers(grid: &Grid, at: [usize; 3]) -> [f64; 2] {
    line_axes(grid).map(|axis| axis_value(grid, at, axis))
}

fn is_charisma(line: &str) -> bool {
    line.get(..CHARISMA.len()).is_some_and(|start| start.eq_ignore_ascii_case(CHARISMA))
}

/// A comma parts numbers only where nothing else does, or where a space follows it.
fn words(line: &str) -> Vec<&str> {
    let has_others = line.contains([' ', '\t', ';']);
    let parts =
        line.split(|letter: char| letter.is_whitespace() || letter == ';' || letter == ',' && !has_others);
    parts.map(|word| word.trim_matches([',', '"'])).filter(|word| !word.is_empty()).collect()
}

fn number(word: &str) -> Option<f64> {
    word.replace(',', ".").replace('−', "-").parse().ok().filter(|number: &f64| number.is_finite())
}

fn numbers(file: &str, line: usize, words: &[&str], first_column: usize) -> Result<Vec<f64>> {
    let one = |(column, word): (usize, &&str)| {
        let shown: String = word.chars().take(40).collect();
        number(word).ok_or_else(|| {
            Error::unreadable(file, format!("line {line}, column {column}: “{shown}” is not a number"))
        })
    };
    (first_column..).zip(words).map(one).collect()
}

fn charisma_point(file: &str, line: usize, text: &str) -> Result<Point> {
    let words = if is_charisma(text) { words(&text[CHARISMA.len()..]) } else { Vec::new() };
    let [values @ .., stick] = &words[..] else { return Err(not_charisma(file, line)) };
    let (values, name) = values
        .split_at_checked(5)
        .filter(|(_, name)| !name.is_empty())
        .ok_or_else(|| not_charisma(file, line))?;
    let values = numbers(file, line, values, 2)?;
    let places = [Some([values[2], values[3]]).filter(|it| *it != [0.0; 2]), Some([values[0], values[1]])];
    Ok(Point { places, z: values[4], stick: Some([name.join(" "), (*stick).to_owned()]) })
}

fn not_charisma(file: &str, line: usize) -> Error {
    Error::unreadable(file, format!("line {line} is not like “{CHARISMA} inline crossline x y z name stick”"))
}

/// The name that a row may start with, and the rest.
fn named_words(line: &str) -> (&str, Vec<&str>) {
    let quoted = line.strip_prefix('"').and_then(|rest| rest.trim_start_matches('"').split_once('"'));
    // A spreadsheet leaves a name with spaces unquoted.
    let first_cell = line.split_once(['\t', ';']).filter(|(name, rest)| {
        name.starts_with(char::is_alphabetic) && words(rest).len() > 2 && words(name).len() < 4
    });
    match (quoted.filter(|(name, _)| number(name).is_none()).or(first_cell), words(line)) {
        (Some((name, rest)), _) => (name, words(rest)),
        (None, all) if all.len() > 3 && all[0].starts_with(char::is_alphabetic) => {
            (all[0], all[1..].to_vec())
        }
        (None, all) => ("", all),
    }
}

fn row(file: &str, line: usize, text: &str) -> Result<Row> {
    let (name, words) = named_words(text);
    Ok(Row {
        line,
        name: name.to_owned(),
        numbers: numbers(file, line, &words, 1 + usize::from(!name.is_empty()))?,
    })
}

/// After the position come a stick's number and perhaps a node's, or a direction and perhaps line numbers.
fn opendtect_points(file: &str, rows: Vec<Row>) -> Result<Vec<Point>> {
    let width = rows[0].numbers.len();
    if let Some(Row { line, numbers, .. }) = rows.iter().find(|row| row.numbers.len() != width.max(3)) {
        return Err(Error::unreadable(
            file,
            format!("line {line} has {} numbers, and should have {}", numbers.len(), width.max(3)),
        ));
    }
    let column = |k: usize| rows.iter().map(move |row| row.numbers[k]);
    let counts = |k: usize| {
        column(k)
            .zip(column(k).skip(1))
            .all(|(before, now)| [0.0, 1.0].contains(&(now - before)) || now <= 1.0)
    };
    let is_count = |k: usize| {
        column(k).all(|it| it.fract() == 0.0 && it >= 0.0) && rows[0].numbers[k] <= 1.0 && counts(k)
    };
    let are_sticks = width == 4 && is_count(3) || width == 5 && is_count(4);
    let has_numbers = width == 8 || width == 5 && !are_sticks;
    let point = |Row { name, numbers, .. }: Row| Point {
        places: [
            Some([numbers[0], numbers[1]]),
            has_numbers.then(|| [numbers[width - 2], numbers[width - 1]]),
        ]
        .map(|pair| pair.filter(|it| it[0].abs().max(it[1].abs()) < UNDEFINED)),
        z: numbers[2],
        stick: are_sticks.then(|| [name, numbers[3].to_string()]),
    };
    Ok(rows.into_iter().map(point).collect())
}

/// The list does not say what its columns and units are, so the reading that puts most points in the survey is taken.
fn placed(file: &str, points: &[Point], grid: &Grid) -> Result<Marks> {
    let by_numbers = |pair: [f64; 2]| {
        let [x, y] = line_axes(grid).map(|k| pair[k]);
        Some([grid.axes[0].nearest_index(x)?, grid.axes[1].nearest_index(y)?])
    };
    let readings: [Vec<_>; 3] = [
        points.iter().map(|it| by_numbers(it.places[0].filter(|_| it.places[1].is_none())?)).collect(),
        points.iter().map(|it| by_numbers(it.places[1]?)).collect(),
        points.iter().map(|it| trace_at(grid, it.places[0]?)).collect(),
    ];
    let (inside, mut warnings) = (readings.each_ref().map(|it| it.iter().flatten().count()), Vec::new());
    let best = (0..3).max_by_key(|k| inside[*k]).unwrap_or(2);
    if best == 2 && inside[0] == inside[2] && readings[0] != readings[2] {
        warnings.push(format!(
            "The first columns of {file} are read as x and y. If they are line numbers, give it the header inline crossline z."
        ));
    }
    let (vertical, deepest) =
        (grid.axes[2], points.iter().map(|it| it.z.abs()).filter(|z| *z < UNDEFINED).fold(0.0, f64::max));
    let in_seconds =
        vertical.kind == AxisKind::Time && deepest > 0.0 && 1e3 * deepest < 4.0 * vertical.last();
    let is_elevation = vertical.first >= 0.0 && deepest > 0.0 && points.iter().all(|it| it.z <= 0.0);
    warnings.extend(in_seconds.then(|| format!("The times of {file} are read as seconds.")));
    warnings.extend(is_elevation.then(|| format!("The negative z of {file} are read as counting downward.")));
    let factor = if in_seconds { 1e3 } else { 1.0 } * if is_elevation { -1.0 } else { 1.0 };

    let label = points[0].stick.is_none().then(|| label_of(file, &mut warnings));
    let (mut picks, mut sticks, mut outside) = (Vec::new(), StickBuilder::default(), 0);
    for (point, trace) in points.iter().zip(&readings[best]) {
        match (trace.zip(vertical.nearest_index(point.z * factor)), &point.stick) {
            (Some(([x, y], z)), Some([fault, stick])) => sticks.add(fault, stick, [x, y, z]),
            (Some(([x, y], z)), None) => picks.extend(label.map(|label| Pick { at: [x, y, z], label })),
            (None, _) => outside += 1,
        }
    }
    if outside == points.len() {
        let spans = grid
            .axes
            .map(|axis| format!("{} {} to {}", axis.kind.label().to_lowercase(), axis.first, axis.last()));
        let cause = format!(
            "none of its {outside} points lies in the survey, which has {}",
            spans[usize::from(!grid.is_cube())..].join(", ")
        );
        return Err(Error::unreadable(file, cause));
    }
    warnings.extend((outside > 0).then(|| {
        format!(
            "{outside} of the {} points of {file} are outside the survey, and are left out.",
            points.len()
        )
    }));
    Ok(Marks { picks, sticks: sticks.sticks, warnings })
}
