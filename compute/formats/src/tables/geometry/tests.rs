//! Positions from every kind of geometry file.

use proptest::prelude::*;

use super::*;
use crate::source::File;
use crate::tables::tests::{changes, mutated, shared_file, workbook};

const SOURCES: &str = "shot,x,y,elevation,depth\n12,530,905,21,2\n11,490,905,20,1\n";
const RECEIVERS: &str = "channel,x,y,elevation\n1,500,900,10\n2,510,900,11\n3,520,900,12\n";

type Placed = (Vec<TraceGeometry>, String);

/// A file a shot, with no positions.
fn shots(records: &[i32], channels: i32) -> Vec<TraceGeometry> {
    let shot = |(file, &record): (usize, &i32)| {
        (1..=channels).map(move |recorded_channel| TraceGeometry {
            file,
            record,
            recorded_channel,
            ..TraceGeometry::default()
        })
    };
    let mut traces: Vec<_> = records.iter().enumerate().flat_map(shot).collect();
    number_shots(&mut traces);
    traces
}

/// Channels 10 m apart from each first receiver, as an operator types them.
fn along_a_line(spreads: &[[f64; 2]], channels: i32) -> Vec<TraceGeometry> {
    let mut traces = shots(&(1..=spreads.len() as i32).collect::<Vec<_>>(), channels);
    for trace in &mut traces {
        let [source, first] = spreads[trace.file];
        (trace.source[0], trace.receiver[0]) = (source, first + 10.0 * (trace.channel - 1) as f64);
    }
    traces
}

fn place_files(mut traces: Vec<TraceGeometry>, files: Vec<File>) -> Result<Placed> {
    let names: Vec<_> =
        (0..=traces[traces.len() - 1].file).map(|k| format!("day 2/shot_{}.sg2", 71 + k)).collect();
    let (files, mut warnings): (Vec<_>, _) =
        (files.into_iter().map(|it| Rc::new(it) as Rc<dyn Source>).collect(), Vec::new());
    place_traces(&files, &names, 1.0, &mut traces, &mut warnings)?;
    Ok((traces, warnings.join("\n")))
}

fn place(traces: Vec<TraceGeometry>, texts: &[&str]) -> Result<Placed> {
    place_files(
        traces,
        texts.iter().zip(["a.txt", "b.txt", "c.txt"]).map(|(text, name)| File::new(name, *text)).collect(),
    )
}

fn ends(traces: &[TraceGeometry]) -> Vec<[Point; 2]> {
    traces
        .iter()
        .map(|it| [it.source, it.receiver].map(|point| point.map(|it| (it * 1e3).round() / 1e3)))
        .collect()
}

/// Of `SOURCES` and `RECEIVERS`, with the sources at these depths.
fn two_shots(depths: [f64; 2]) -> Vec<[Point; 2]> {
    let receivers = [[500.0, 900.0, -10.0], [510.0, 900.0, -11.0], [520.0, 900.0, -12.0]];
    [[490.0, 905.0, depths[0] - 20.0], [530.0, 905.0, depths[1] - 21.0]]
        .iter()
        .flat_map(|source| receivers.map(|it| [*source, it]))
        .collect()
}

fn trace_rows(header: &str) -> String {
    let row = |(k, [[x, y, z], [a, b, c]]): (usize, &[Point; 2])| {
        format!("{},{},{x},{y},{},{a},{b},{}\n", 11 + k / 3, 1 + k % 3, -z, -c)
    };
    header.to_owned() + &two_shots([0.0; 2]).iter().enumerate().rev().map(row).collect::<String>()
}

#[test]
fn every_layout_of_table_gives_the_same_places() {
    let formikoj = "490,905,20,0,11,1,3\n500,900,10,1,-1,-1,-1\n510,900,11,1,-1,-1,-1\n520,900,12,1,-1,-1,-1\n530,905,21,0,12,-1,-1\n";
    for (texts, depths, warning) in [
        (&[SOURCES, RECEIVERS][..], [1.0, 2.0], "the same 3 receivers"),
        (&[&trace_rows("FFID,Chan,SX,SY,Source Elevation,GX,GY,Receiver Elevation\n")], [0.0; 2], ""),
        (
            &[&trace_rows("shot,channel,source_x,source_y,source_z,rec_x,rec_y,rec_z\n")],
            [0.0; 2],
            "read as an elevation",
        ),
        (&[&trace_rows("")], [0.0; 2], "read as shot, channel, source_x"),
        (&[formikoj], [0.0; 2], "read as x, y, elevation, geophone, shot"),
        (
            &[&format!("x,y,z,geophone,shot,first_geophone,num_geophones\n{formikoj}")],
            [0.0; 2],
            "read as an elevation",
        ),
        (&["500 900 10\n510 900 11\n520 900 12", "490 905 20\n530 905 21"], [0.0; 2], "in their order"),
        (
            &[
                "Type;ID;Easting;Northing;Height\nS;11;490;905;20\nR;101;500;900;10\nR;102;510;900;11\nR;103;520;900;12,0\nS;12;530;905;21",
            ],
            [0.0; 2],
            "in their order",
        ),
        (
            &["file,x (km),y,elevation (m)\nshot_71.sg2,0.49,0.905,20\nshot_72.sg2,0.53,0.905,21", RECEIVERS],
            [0.0; 2],
            "files' names",
        ),
    ] {
        let (traces, warnings) = place(shots(&[11, 12], 3), texts).unwrap();
        assert_eq!(ends(&traces), two_shots(depths), "{texts:?}");
        assert!(
            warnings.contains(warning)
                && warnings.is_empty() == warning.is_empty()
                && traces[3].burial == depths[1],
            "{warnings}"
        );
        assert!(texts.iter().all(|text| is_geometry("a.txt", format!("{text}\n").as_bytes())), "{texts:?}");
    }
    let sheet =
        File::new("g.xlsx", workbook(&["notes", &trace_rows("shot,channel,sx,sy,selev,gx,gy,gelev\n")]));
    assert!(is_geometry("g.xlsx", &sheet.bytes) && is_geometry("geometry.xlsx", &sheet.bytes[..100]));
    assert_eq!(ends(&place_files(shots(&[11, 12], 3), vec![sheet]).unwrap().0), two_shots([0.0; 2]));
}

#[test]
fn a_spread_rolls_by_its_first_receiver_or_by_the_headers() {
    let receivers = "station,x,y\n101,500,900\n102,506,908\n103,512,916\n104,518,924\n";
    let (by_table, _) =
        place(shots(&[1, 2], 3), &[receivers, "shot,x,y,first_receiver\n1,497,896,101\n2,515,920,102"])
            .unwrap();
    let (by_headers, _) = place(along_a_line(&[[-5.0, 0.0], [25.0, 10.0]], 3), &[receivers]).unwrap();
    assert_eq!(ends(&by_table), ends(&by_headers));
    assert_eq!(ends(&by_table)[3], [[515.0, 920.0, 0.0], [506.0, 908.0, 0.0]]);
}

#[test]
fn distances_in_the_headers_follow_a_surveyed_line_round_a_bend() {
    let (traces, warnings) =
        place(along_a_line(&[[-10.0, 5.0], [50.0, 5.0]], 4), &["0 100 200 10\n20 120 200 14\n40 120 220 12"])
            .unwrap();
    assert_eq!(ends(&traces)[0], [[90.0, 200.0, -10.0], [105.0, 200.0, -11.0]]);
    assert_eq!(ends(&traces)[7], [[120.0, 230.0, -12.0], [120.0, 215.0, -12.5]]);
    assert!(warnings.contains("straight and level"), "{warnings}");
}

#[test]
fn traces_that_headers_do_not_divide_into_shots_are_placed_in_order() {
    let rows = "sx,sy,gx,gy\n1,2,3,4\n1,2,5,6\n7,8,3,4\n7,8,5,6";
    let (traces, _) = place(shots(&[0], 4), &[rows]).unwrap();
    assert_eq!((traces[3].shot, traces[3].channel, traces[3].receiver), (2, 2, [5.0, 6.0, 0.0]));
}

#[test]
fn a_few_traces_with_no_place_are_dead_and_named() {
    let (traces, warnings) =
        place(shots(&[11, 12], 3), &[&trace_rows("").replacen("12,3,530,905,21,520,900,12\n", "", 1)])
            .unwrap();
    assert_eq!(
        traces.iter().map(|it| it.is_dead).collect::<Vec<_>>(),
        [false, false, false, false, false, true]
    );
    assert!(warnings.contains("channel 3 of shot 2 (record 12 in shot_72.sg2)"), "{warnings}");
    assert_eq!(ends(&traces)[5], ends(&traces)[4]);
}

#[test]
fn what_is_not_placed_for_certain_is_refused() {
    for (records, texts, cause) in [
        (&[11, 13][..], &[SOURCES, RECEIVERS][..], "no place for 3 of the 6 traces: shot 2 (record 13"),
        (&[5, 6, 7], &[SOURCES, RECEIVERS], "it lists 2 shots, numbered 12 and 11, and the survey has 3"),
        (&[1, 3], &["shot,x,y\n1,0,0\n2,9,0", RECEIVERS], "give each shot its record number"),
        (&[11, 12], &[RECEIVERS], "it places only the receivers"),
        (&[11, 12], &[SOURCES], "it places only the sources"),
        (&[11, 12], &[&format!("{SOURCES}11,0,0,0,0"), RECEIVERS], "shot 11 more than one place"),
        (
            &[11, 12],
            &[SOURCES, &format!("{RECEIVERS}4,530,900,13")],
            "it lists 4 receivers, and the shots have 3 channels",
        ),
        (&[11, 12], &[SOURCES, "channel,lat,lon\n1,48.1,16.2"], "in degrees"),
        (&[11, 12], &[SOURCES, "16.2001 48.1 5\n16.2002 48.1 5\n16.2003 48.1 5"], "in degrees"),
        (&[11, 12], &["1 2 3 4 5\n1 2 3 4 5"], "neither an SPS file nor a table of positions"),
        (
            &[11, 12],
            &[SOURCES, "500 900 1O\n510 900 11\n520 900 12"],
            "line 1, column elevation: “1O” is not a number",
        ),
    ] {
        let message = place(shots(records, 3), texts).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

/// The S, R and X files of `two_shots`. Receiver 104 was moved, and the second shot's channels run the other way.
fn sps(is_revision_0: bool, unit: f64) -> [String; 3] {
    let point = |kind: char, line: u32, number: u32, index: u32, [x, y, z, depth]: [f64; 4]| {
        let [x, y, z, depth] = [x, y, z, depth].map(|it| it / unit);
        let start = match is_revision_0 {
            true => format!("{:16}{number:8}{index}E1    {depth:4.1}{:10}", format!("L-{line}"), ""),
            false => format!("{line:7}.00{number:7}.00  {index}E1    {depth:4.1}{:12}", ""),
        };
        format!("{kind}{start}{x:9.1}{y:10.1}{z:6.1}121120000\r\n")
    };
    let relation = |record: u32, source: u32, [from, to, step]: [u32; 3], [first, last, index]: [u32; 3]| {
        match is_revision_0 {
            true => format!(
                "XTAPE 1{record:4}11{:16}{source:8}1{from:4}{to:4}{step}{:16}{first:8}{last:8}{index}\n",
                "L-7", "L-9"
            ),
            false => format!(
                "X     1{record:8}11      7.00{source:7}.001{from:5}{to:5}{step}      9.00{first:7}.00{last:7}.00{index}\n"
            ),
        }
    };
    let header =
        format!("H00 SPS format version num.     SPS001;\nH201Factor to metre             {unit};\n");
    let receivers = [
        (100, 1, [500.0, 900.0, 10.0, 0.0]),
        (102, 1, [510.0, 900.0, 11.0, 0.0]),
        (104, 1, [0.0; 4]),
        (104, 2, [520.0, 900.0, 12.0, 0.0]),
    ];
    [
        header
            + &point('S', 7, 1, 1, [490.0, 905.0, 20.0, 1.0])
            + &point('S', 7, 2, 1, [530.0, 905.0, 21.0, 2.0]),
        receivers.map(|(number, index, values)| point('R', 9, number, index, values)).concat(),
        [
            relation(11, 1, [1, 2, 1], [100, 102, 1]),
            relation(11, 1, [3, 3, 1], [104, 104, 2]),
            relation(12, 2, [1, 1, 1], [104, 104, 2]),
            relation(12, 2, [2, 3, 1], [102, 100, 1]),
            relation(13, 2, [1, 6, 3], [100, 102, 1]),
        ]
        .concat(),
    ]
}

#[test]
fn sps_files_of_either_revision_are_read_in_any_order() {
    let mut expected = two_shots([1.0, 2.0]);
    expected[3..].reverse();
    for (is_revision_0, unit) in [(true, 1.0), (false, 1.0), (true, 0.5), (false, 0.5)] {
        let [s, r, x] = sps(is_revision_0, unit);
        assert!([&s, &r, &x].iter().all(|text| is_geometry("file", text.as_bytes())));
        for texts in [&[&*x, &r, &s][..], &[&s, &x, &r], &[&format!("{s}{r}{x}")]] {
            let (traces, warnings) = place(shots(&[11, 12], 3), texts).unwrap();
            assert_eq!((ends(&traces), traces[5].burial), (expected.clone(), 2.0), "{texts:?}");
            assert_eq!(warnings.contains("units of 0.5 m"), unit == 0.5);
        }
        let (components, _) = place(shots(&[13], 6), &[&s, &r, &x]).unwrap();
        assert_eq!(
            components.iter().map(|it| it.receiver[0]).collect::<Vec<_>>(),
            [500.0, 500.0, 500.0, 510.0, 510.0, 510.0]
        );
        let (first, others) = r.split_once('\n').unwrap();
        let slipped = format!("{first}\n{}", others.replace("E1", "E"));
        for (texts, cause) in
            [(&[&*s, &x][..], "no R records"), (&[&*s, &slipped, &x][..], "keep to its columns")]
        {
            let outcome = place(shots(&[11, 12], 3), texts)
                .map(|(traces, _)| ends(&traces))
                .map_err(|it| it.to_string());
            assert!(outcome.as_ref().is_err_and(|message| message.contains(cause)), "{outcome:?}");
        }
    }
}

#[test]
fn the_real_surveys_are_placed_by_their_own_files() {
    let files =
        ["shots/refraction-survey/geometry.csv", "shots/refraction-line/field_example_02_coordinates.txt"];
    let [Some(stations), Some(listing)] = files.map(shared_file) else { return };
    assert!([&stations, &listing].iter().all(|it| is_geometry(&it.name, &it.bytes[..1000])));
    let (traces, _) = place_files(shots(&[1001, 1009, 1113], 96), vec![stations]).unwrap();
    assert_eq!(ends(&traces)[96], [[40325.612, 292458.572, 0.0], [40336.057, 292470.692, 0.0]]);
    assert_eq!(ends(&traces)[287], [[40285.364, 292433.573, 0.0], [40339.421, 292402.681, 0.0]]);

    let (traces, _) = place_files(along_a_line(&[[-2.5, 0.0], [221.0, 125.0]], 12), vec![listing]).unwrap();
    assert_eq!(ends(&traces)[1][1], [566253.737, 7632630.302, -604.471]);
    let offset = |it: &TraceGeometry| fissura_core::volumes::offset(it.source, it.receiver);
    assert!((offset(&traces[0]) - 2.5).abs() < 0.1 && (offset(&traces[23]) - 14.0).abs() < 0.1);
}

#[test]
fn elevations_for_only_one_end_are_told_of() {
    let (_, warnings) =
        place(shots(&[11, 12], 3), &[SOURCES, "channel,x,y\n1,500,900\n2,510,900\n3,520,900"]).unwrap();
    assert!(warnings.contains("Only the sources have elevations"), "{warnings}");
}

#[test]
fn other_tables_are_not_taken_for_geometry() {
    for text in [
        "x,y,z,label\n1,2,3,fault\n",
        "inline,crossline,z\n1,2,3\n",
        "depth,vp,vs\n0,1800,700\n",
        "time_ms,amplitude\n0,1\n2,0\n",
        "x,elevation\n0,5\n10,6\n",
        "0 5\n10 6\n",
        "shot,channel,source_x,offset_m,time_ms\n1,1,0,5,12\n",
        "x,y,z,length_m,height_m,normal_deg\n1,2,3,4,5,6\n",
        "\"Main fault\" 610050 6070075 400 0 0\n",
        "3 # sensors\n#x y z\n0 0 0\n1 0 0\n2 0 0\n",
        "Survey notes\nRain all day\n",
    ] {
        assert!(!is_geometry("a.txt", text.as_bytes()), "{text}");
    }
    assert!(!is_geometry("fault_picks.txt", b"500 900 10\n510 900 11\n"));
}

proptest! {
    #![proptest_config(testing::seeded(600))]
    #[test]
    fn damaged_files_give_finite_places_or_an_error(kind in 0..6_usize, changes in changes()) {
        let good = match kind {
            0 | 1 => sps(kind == 0, 1.0).concat(),
            2 => trace_rows("shot,channel,sx,sy,sz,gx,gy,gz\n"),
            3 => "0 100 200 10\n20 120 200 14\n40 120 220 12".into(),
            4 => "490,905,20,0,1;2,1;2,3\n500,900,10,1,-1,-1,-1\n510,900,11,1,-1,-1,-1\n520,900,12,1,-1,-1,-1\n".into(),
            _ => RECEIVERS.into(),
        };
        let file = File::new("a", mutated(good.as_bytes(), &changes));
        is_geometry("a", &file.bytes);
        let traces = if kind < 3 { shots(&[11, 12], 3) } else { along_a_line(&[[-5.0, 0.0], [25.0, 0.0]], 3) };
        if let Ok((traces, _)) = place_files(traces, vec![file]) {
            prop_assert!(traces.iter().flat_map(|it| [it.source, it.receiver]).flatten().all(f64::is_finite));
        }
    }
}
