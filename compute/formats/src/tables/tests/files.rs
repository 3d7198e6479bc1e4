//! Workbooks, well logs and pyGIMLi's files.

use proptest::prelude::*;

use super::{changes, layers, mutated, usual_layers, workbook, workbook_of_xml, zipped};
use crate::source::File;
use crate::tables::*;

const STRINGS: &str = "<si><t>Depth</t></si><si><r><t>V</t></r><r><t>p (km&#47;s)</t></r><rPh><t>x</t></rPh></si><si><t>R&amp;D</t></si>";
const SHEET: &str = r#"<row r="3"><c r="B3" t="s"><v>0</v></c><c r="C3" t="s"><v>1</v></c><c r="D3" t="str"><f>"vs"</f><v>vs</v></c>
    <c r="F3" t="inlineStr"><is><t>density</t></is></c><c t="s"><v>2</v></c><c r="XFD3" s="1"/></row>
    <row r="4"><c r="B4"><v>0</v></c><c><v>1.8</v></c><c><f>C4*2</f><v>700</v></c><c r="F4" t="str"><v>1.900</v></c><c t="b"><v>1</v></c></row>
    <row r="9"><c r="B9"><v>250</v></c><c><v>2.600</v></c><c><v>1.3E3</v></c><c r="F9" t="str"><v>2.200</v></c></row>"#;
const WRAPPED_LOG: &str = "# A well\n~VERSION INFORMATION\n VERS. 1.20: CWLS\n WRAP. YES: several lines\n~WELL\n STRT.FT 820.21:\n NULL. -9.0000:\n\
    ~CURVE\n DEPT.FT : 1 depth\n GR .GAPI 45 310: gamma\n DTCO.US/M:\n DTSM .us/ft :\n RHOB.K/M3:\n~Other\nA note. 1 2\n~A DEPT GR\n\
    820.21\n 50 384.615\n 234.462 2200\n400\n 60 -9 -9.0 -9\n0\n 70 555.556 435.429\n 1900\n";
const SGT: &str = "3 # shot/geophone points\n#x z\n0 10\n2.5 11\n5 12.125\n3 # measurements\n# g s valid t/ms err\n2 1 1 4.5 0.1\n3 1 0 9 0.1\n1 3 1 9.125 0.1\n0\n";

#[test]
fn a_workbook_gives_the_first_sheet_that_has_the_header() {
    let later = "<row><c t=\"str\"><v>depth</v></c><c t=\"str\"><v>vp</v></c></row><row><c><v>1</v></c><c><v>2</v></c></row>";
    let bytes = workbook_of_xml(&[String::new(), SHEET.into(), later.into()], STRINGS);
    assert!(
        is_text(&File::new("t", &*bytes)).unwrap()
            && !is_text(&File::new("t", zipped(&[("a.sgy".into(), "a".into())]))).unwrap()
    );
    let (found, warnings) = layers(bytes).unwrap();
    assert_eq!(found, usual_layers());
    assert!(warnings.ends_with("The column r_d of t is not used."), "{warnings}");
    assert_eq!(
        layers(workbook(&["depth,vp\n1.125,1800\n900,1.800"])).unwrap().0[0],
        [[1.1, 1800.0], [900.0, 1.8]]
    );
}

#[test]
fn a_workbook_that_cannot_be_read_says_why() {
    let sheet = |from: &str, to: &str| workbook_of_xml(&[SHEET.replace(from, to)], STRINGS);
    let long_text = format!("<si><t>{}</t></si>", "a".repeat(1 << 20));
    for (bytes, cause) in [
        (
            b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1".repeat(600),
            "an old Excel workbook (.xls), or one with a password; save it as .xlsx",
        ),
        (
            zipped(&[("mimetype".into(), "application/vnd.oasis.opendocument.spreadsheet".into())]),
            "(.ods); save it as",
        ),
        (zipped(&[("[Content_Types].xml".into(), String::new())]), "no .xlsx workbook"),
        (sheet("<v>700</v>", ""), "line 4, column vs: “a formula that was saved without its val"),
        (sheet("<c><v>1.8</v>", "<c t=\"e\"><v>#DIV/0!</v>"), "“#DIV/0!” is not a number"),
        (sheet("F9", "ZZZZZZZZZZZZZZZZZZZZ9"), "more than 1024 columns"),
        (sheet("r=\"9\"", "r=\"1048577\""), "more than 1048576 rows"),
        (sheet("<v>2</v>", "<v>3</v>"), "a cell's text is missing"),
        (sheet("</is>", ""), "its XML is broken"),
        (sheet("", "")[..900].to_vec(), "cut off or damaged"),
        (
            workbook_of_xml(&["<row><c r=\"AMJ\"><v>1</v></c></row>".repeat(4000)], ""),
            "more than 4000000 cells",
        ),
        (
            workbook_of_xml(&["<row><c t=\"s\"><v>0</v></c></row>".repeat(70)], &long_text),
            "more than 64 MB when unpacked",
        ),
    ] {
        assert!(is_text(&File::new("t", &*bytes)).unwrap(), "{cause}");
        let message = layers(bytes).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_wrapped_log_in_feet_that_was_run_upward_is_a_depth_table() {
    let (found, warnings) = layers(WRAPPED_LOG).unwrap();
    assert_eq!(found, usual_layers());
    assert!(warnings.ends_with("The column gr of t is not used."), "{warnings}");
    for (from, to, cause) in [
        (" 1900\n", "", "line 22 starts 4 values, and the log has 5 curves"),
        ("1.20", "3.0", "it is LAS 3"),
        ("US/M", "", "a slowness with no unit"),
        ("-9 -9.0", "0 -9.0", "dtco is 0.00 us/m at 121.92 m"),
        ("DTCO", "SP", "it has no vp column"),
    ] {
        let message = layers(WRAPPED_LOG.replace(from, to)).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

fn sensor_times(text: impl Into<Vec<u8>>) -> fissura_core::Result<Option<SensorTimes>> {
    Ok(match read_first_breaks(&File::new("t", text), &mut Vec::new())? {
        FirstBreaks::OfSensors(times) => Some(times),
        FirstBreaks::OfChannels(_) => None,
    })
}

#[test]
fn an_sgt_file_is_read_by_the_names_in_its_comments() {
    let times = || {
        [([0, 1], 0.0045), ([2, 0], 0.009125)]
            .map(|(sensors, seconds)| SensorTime { sensors, seconds })
            .into()
    };
    let given =
        SensorTimes { sensors: vec![[0.0, 0.0, 10.0], [2.5, 0.0, 11.0], [5.0, 0.0, 12.125]], times: times() };
    assert_eq!(sensor_times(SGT).unwrap(), Some(given));
    let line =
        SensorTimes { sensors: vec![[0.0, 10.0, 0.0], [2.5, 11.0, 0.0], [5.0, 12.125, 0.0]], times: times() };
    assert_eq!(
        sensor_times("3\n0 10\n2.5 11\n5 12.125\n2\n1 2 4.5e-3\n3 1 0.009125").unwrap().as_ref(),
        Some(&line)
    );
    assert_eq!(sensor_times(line.to_sgt()).unwrap(), Some(line));
    for (from, to, cause) in [
        ("2 1 1", "4 1 1", "line 8: there is no sensor 4; they count from 1 to 3"),
        ("1 3 1 9.125 0.1\n0\n", "", "it ends before its times do"),
        ("3 # shot", "2 # shot", "line 5 should be the number of times"),
        ("t/ms", "rhoa", "no column t"),
    ] {
        let message = sensor_times(SGT.replace(from, to)).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

proptest! {
    #![proptest_config(testing::seeded(400))]
    #[test]
    fn damaged_files_give_sound_values_or_an_error(changes in changes()) {
        let text = |good: &str| String::from_utf8_lossy(&mutated(good.as_bytes(), &changes)).into_owned();
        let whole = workbook_of_xml(&[SHEET.into()], STRINGS);
        let books = [workbook_of_xml(&[text(SHEET)], STRINGS), workbook_of_xml(&[SHEET.into()], &text(STRINGS)), mutated(&whole, &changes)];
        for (found, _) in books.into_iter().chain([text(WRAPPED_LOG).into()]).flat_map(layers) {
            prop_assert!(!found[0].is_empty() && found[0].is_sorted_by_key(|row| row[0]));
        }
        if let Ok(Some(SensorTimes { sensors, times })) = sensor_times(text(SGT)) {
            prop_assert!(times.iter().all(|it| it.seconds > 0.0 && it.sensors.iter().all(|sensor| *sensor < sensors.len())));
        }
    }
}
