//! What a text header says of the domain and the units, and the cards in which a copy records how it was read.

/// As they stand in a text header with all but its letters taken out.
const SAYS_DEPTH: [&str; 5] = ["DEPTHDOMAIN", "DOMAINDEPTH", "DEPTHMIN", "ZUNITM", "ZUNITFE"];
const HINTS_AT_DEPTH: [&str; 5] = ["PSDM", "DEPTHMIGRAT", "DEPTHCONVER", "INDEPTH", "DEPTHMODEL"];
const SAYS_TIME: [&str; 5] = ["TIMEDOMAIN", "DOMAINTIME", "TOTIME", "TIMEMIN", "ZUNITMILLI"];
const HINTS_AT_TIME: [&str; 4] = ["TWOWAYTIME", "TWOWAYTRAVEL", "TWT", "INTIME"];
/// Starts each of the cards.
pub(super) const MARK: &str = "FISSURA:";

/// What SEG-Y has no field for, or none that is exact.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cards {
    pub is_depth: Option<bool>,
    pub step: Option<f64>,
    pub spacing_m: Option<[f64; 2]>,
    pub epsg: Option<u16>,
}

#[derive(Clone, Copy)]
pub(super) struct Statements {
    pub cards: Cards,
    pub says_depth: bool,
    /// Whether it is more likely depth than time, if the text gives any sign.
    pub hints_at_depth: Option<bool>,
    pub speaks_of_feet: bool,
}

impl Statements {
    pub fn of(text: &str) -> Self {
        let (text, cards) = (text.to_uppercase(), Cards::read(text));
        let letters: String = text.chars().filter(char::is_ascii_alphabetic).collect();
        let has = |phrases: &[&str]| phrases.iter().any(|phrase| letters.contains(phrase));
        let has_word =
            |words: &[&str]| text.split(|it: char| !it.is_ascii_alphabetic()).any(|it| words.contains(&it));
        let signs =
            [(&SAYS_TIME[..], false), (&SAYS_DEPTH, true), (&HINTS_AT_DEPTH, true), (&HINTS_AT_TIME, false)];
        Self {
            cards,
            says_depth: has(&SAYS_DEPTH) && !has(&SAYS_TIME),
            hints_at_depth: signs.into_iter().find(|(phrases, _)| has(phrases)).map(|(_, is_depth)| is_depth),
            speaks_of_feet: has_word(&["FEET", "FT", "FTUS"])
                && !has_word(&["M", "METRES", "METERS", "METRE", "METER"]),
        }
    }
}

impl Cards {
    fn read(text: &str) -> Self {
        let mut cards = Self::default();
        for (_, card) in text.lines().filter_map(|line| line.split_once(MARK)) {
            let size = |word: &str| word.parse().ok().filter(|it| (1e-6..=1e6).contains(it));
            match card.split_whitespace().collect::<Vec<_>>()[..] {
                ["DOMAIN", domain] => cards.is_depth = Some(domain == "DEPTH"),
                ["SAMPLE", "STEP", step] => cards.step = size(step),
                ["TRACE", "SPACING", x, y, "METRES"] => {
                    cards.spacing_m = size(x).zip(size(y)).map(Into::into)
                }
                ["EPSG", code] => cards.epsg = code.parse().ok(),
                _ => {}
            }
        }
        cards
    }

    pub(super) fn lines(self) -> Vec<String> {
        let facts = [
            self.is_depth.map(|is_depth| format!("DOMAIN {}", if is_depth { "DEPTH" } else { "TIME" })),
            self.step.map(|step| format!("SAMPLE STEP {step}")),
            self.spacing_m.map(|[x, y]| format!("TRACE SPACING {} {} METRES", x as f32, y as f32)),
            self.epsg.map(|code| format!("EPSG {code}")),
        ];
        facts.into_iter().flatten().map(|fact| format!("{MARK} {fact}")).collect()
    }
}
