//! Picks and sticks, as people save them and through every format.

use fissura_core::volumes::MapTransform;
use proptest::prelude::*;

use super::*;

fn line() -> Grid {
    Grid::regular([1, 2000, 50], [25.0, 25.0, 0.5], [0.0, 0.0, 100.0])
}

fn read(bytes: impl Into<Vec<u8>>) -> Result<Vec<Pick>> {
    read_picks(&File::new("p.csv", bytes), &line())
}

#[test]
fn spreadsheet_habits_give_the_same_picks() {
    let expected = [Pick { at: [0, 7, 3], label: Label::Fault }, Pick { at: [0, 9, 0], label: Label::Other }];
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
        ("1,100,fault", "line 1, column 3: “fault” is not a number"),
        ("some words", "no line is a header like trace,z,label"),
        ("trace,z,class\n1,100,0", "no label column, and class is not one"),
        ("INLINE- 0 1 25 0 x f 1", "line 1, column 6: “x” is not a number"),
        ("\"f a\" n/a 0 100 0 0\n\"f a\" 50 0 101 0 1", "line 1, column 2: “n/a” is not a number"),
        ("25 0 100\n50 0", "line 2 has 2 numbers"),
        ("1e6 1e6 100", "none of its 1 points lies in the survey"),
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

/// Turned by 30°, with stepped line numbers.
fn rotated() -> Grid {
    let (mut grid, (sin, cos)) =
        (Grid::regular([40, 60, 500], [25.0, 12.5, 4.0], [0.0; 3]), 30_f64.to_radians().sin_cos());
    (grid.axes[0].first, grid.axes[0].step, grid.axes[1].first) = (1000.0, 2.0, 300.0);
    grid.map = Some(MapTransform {
        origin: [6e5, 6.07e6],
        steps: [[25.0 * cos, 25.0 * sin], [-12.5 * sin, 12.5 * cos]],
    });
    grid
}

#[test]
fn listings_are_placed_by_whichever_columns_and_units_fit() {
    // Ten inlines and eight crosslines from the corner: 250 m at 30°, then 100 m at 120°.
    for text in [
        "600166.51 6070211.60 400",
        "dTect V6.6\nPickSet Group\n!\nColor: 1 2 3\n!\n600166,51\t6070211,60\t0,4\t0\t0\t0\n!",
        "1020,308,-400",
        r#""f a","1020","308","400","0","0""#,
        "f a\t1020\t308\t400\t0\t0",
        "1e30 1e30 400.0001 0.02 1.57 -0.46 1020.48 308",
        "X;Y;TWT (s)\n600166,51;6070211,60;0,4",
        "INLINE- 2147483647 2147483647 600166.51 6070211.60 400 Main fault 1",
        "inline-1020 308 0 0 400 f 1",
    ] {
        let picks = read_picks(&File::new("p", text), &rotated()).unwrap();
        assert_eq!(picks, [Pick { at: [10, 8, 100], label: Label::Fault }], "{text}");
    }
    let marks = Marks::read(&File::new("non-faults.txt", "1020 308 400\n5 5 400"), &rotated()).unwrap();
    assert!(marks.picks[0].label == Label::Other && marks.warnings[1].contains("1 of the 2 points"));
}

#[test]
fn real_listings_are_read_whole() {
    let (Some(sticks), Some(picks)) =
        (shared_file("picks/charisma_faultsticks"), shared_file("picks/opendtect_pickset.ascii"))
    else {
        return;
    };
    let grid = Grid::regular([3000, 3000, 3000], [1.0; 3], [0.0; 3]);
    let [sticks, picks] = [sticks, picks]
        .map(|file| (Marks::read(&file, &grid).unwrap(), decode_text(&file.bytes).lines().count()));
    assert_eq!(sticks.0.sticks[0].points, [[784, 604, 1792], [784, 642, 2020], [784, 688, 2263]]);
    assert_eq!(sticks.0.sticks.iter().map(|it| it.points.len()).sum::<usize>(), sticks.1);
    assert_eq!((picks.0.picks[0].at, picks.0.picks.len()), ([2035, 2600, 1136], picks.1));
}

proptest! {
    #![proptest_config(testing::seeded(64))]
    #[test]
    fn sticks_and_picks_survive_every_format(
        lists in prop::collection::vec(prop::collection::vec([0..40usize, 0..60usize, 5..500usize], 2..6), 1..5), has_map: bool
    ) {
        let (mut marks, grid) = (Marks::default(), Grid { map: rotated().map.filter(|_| has_map), ..rotated() });
        marks.picks = lists[0].iter().map(|&at| Pick { at, label: Label::Other }).collect();
        lists.into_iter().for_each(|points| marks.add_stick(points));
        let files = marks.files(&grid);
        prop_assert_eq!(files.len(), 5);
        for file in files {
            let read = Marks::read(&file, &grid).unwrap();
            if file.name.starts_with("sticks") {
                prop_assert_eq!(&read.sticks, &marks.sticks, "{}", file.name);
            } else {
                prop_assert_eq!(&read.picks, &marks.picks, "{}", file.name);
            }
        }
    }
}

fn shared_file(name: &str) -> Option<File> {
    Some(File::new(name, std::fs::read(testing::shared_data(name)?).unwrap()))
}
