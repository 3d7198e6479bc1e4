//! The units that a table may name.

use fissura_core::volumes::METRES_PER_FOOT as FOOT;

use super::text::narrowed;

/// The spellings of each unit, with spaces between, and its size in the project's unit, which is the first.
pub(super) type Units = &'static [(&'static str, f64)];

pub(super) const LENGTH: Units = &[
    ("m metres meters metre meter masl m_asl mbgl m_bgl", 1.0),
    ("km", 1e3),
    ("cm", 0.01),
    ("mm", 1e-3),
    ("ft feet foot f", FOOT),
];
pub(super) const TIME: Units = &[("ms msec milliseconds", 1.0), ("s sec seconds", 1e3), ("us usec", 1e-3)];
pub(super) const SPEED: Units = &[
    ("m_s ms mps m_sec m_per_s m_s_1 ms_1", 1.0),
    ("km_s kms km_sec km_per_s km_s_1", 1e3),
    ("ft_s ft_sec f_s fps ft_per_s", FOOT),
];
/// In microseconds a metre.
pub(super) const SLOWNESS: Units =
    &[("us_m usec_m uspm", 1.0), ("us_ft us_f usec_ft usec_f uspf", 1.0 / FOOT)];
pub(super) const DENSITY: Units =
    &[("kg_m3 kgm3 k_m3 kg_m_3", 1.0), ("g_cc g_cm3 g_c3 gcc gcm3 gm_cc gr_cc g_cm_3 g_ml t_m3", 1e3)];
pub(super) const ANGLE: Units =
    &[("deg degrees degree °", 1.0), ("rad radians", 180.0 / std::f64::consts::PI)];
pub(super) const COMPLIANCE: Units = &[("m_pa m_per_pa", 1.0), ("m_gpa mm_mpa", 1e-9)];
pub(super) const RATIO: Units = &[("fractions", 1.0), ("% percent", 0.01)];
/// Not units, but what may follow the name of a thing that is numbered.
pub(super) const NUMBERING: Units = &[("numbers number no nr num id index idx", 1.0)];

pub(super) fn size_of(unit: &str, units: Units) -> Option<f64> {
    units.iter().find(|(spellings, _)| is_among(unit, spellings)).map(|(_, size)| *size)
}

pub(super) fn is_unit(unit: &str) -> bool {
    let all = [LENGTH, TIME, SPEED, SLOWNESS, DENSITY, ANGLE, COMPLIANCE, RATIO];
    all.into_iter().any(|units| size_of(unit, units).is_some())
}

pub(super) fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|known| known == word)
}

/// In lower case, with `_` between its words: `km_s` for `[km/s]`.
pub(super) fn spelled(text: &str) -> String {
    let plain = |letter: char| match letter {
        '³' => Some('3'),
        '¹' => Some('1'),
        'µ' | 'μ' => Some('u'),
        'º' => Some('°'),
        '^' | '.' => None,
        other => Some(narrowed(other)),
    };
    let text: String = text.to_lowercase().chars().filter_map(plain).collect();
    let words = text.split(|letter: char| !letter.is_alphanumeric() && !"°%".contains(letter));
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_")
}
