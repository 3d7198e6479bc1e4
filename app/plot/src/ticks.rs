//! Round numbers for axes and colour bars.

/// With so many significant digits, a large number is written out.
const WHOLE_FROM_DIGITS: usize = 6;

#[derive(Clone, Debug, PartialEq)]
pub struct Tick {
    pub value: f64,
    pub text: String,
}

/// At most about `most` multiples of 1, 2 or 5 times a power of ten, no closer than `finest_step`.
pub fn ticks(from: f64, to: f64, most: f64, finest_step: f64) -> Vec<Tick> {
    let (low, high) = (from.min(to), from.max(to));
    let rough = ((high - low) / most.max(1.0)).max(finest_step);
    if !(rough.is_normal() && (high / rough).abs() < 1e12) {
        return Vec::new();
    }
    let power = 10_f64.powf(rough.log10().floor());
    let step =
        power * [1.0, 2.0, 5.0].into_iter().find(|factor| factor * power >= rough * 0.999).unwrap_or(10.0);
    let multiples = (low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64;
    // Large numbers that differ only in their last digits are places on a map.
    let digits = if low.abs().max(high.abs()) > 50.0 * step { 12 } else { WHOLE_FROM_DIGITS - 1 };
    multiples.map(|k| k as f64 * step).map(|value| Tick { value, text: number_text(value, digits) }).collect()
}

/// As `ticks`, on an axis of common logarithms. Each is labelled with its number.
pub fn logarithmic_ticks(from: f64, to: f64, most: f64) -> Vec<Tick> {
    let (low, high) = (from.min(to).max(-30.0), from.max(to).min(30.0));
    let factors = if 3.0 * (high - low) <= most + 1.0 { &[1.0, 2.0, 5.0][..] } else { &[1.0] };
    let numbers = (low.floor() as i32..=high as i32)
        .flat_map(|power| factors.iter().map(move |it| it * 10_f64.powi(power)));
    let ticks = numbers.map(|number| Tick { value: number.log10(), text: number_text(number, 1) });
    ticks.filter(|tick| (low..=high).contains(&tick.value)).collect()
}

/// To so many significant digits, with an exponent only where that is clearly shorter.
pub fn number_text(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.0$e}", digits - 1).parse().unwrap_or(value);
    let text = match rounded.abs() {
        0.0 => "0".to_owned(),
        0.001..1e6 => rounded.to_string(),
        1e6..1e10 if digits >= WHOLE_FROM_DIGITS => rounded.to_string(),
        _ => format!("{rounded:e}"),
    };
    text.replace('-', "−")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(from: f64, to: f64, most: f64, finest_step: f64) -> Vec<String> {
        ticks(from, to, most, finest_step).into_iter().map(|tick| tick.text).collect()
    }

    #[test]
    fn ticks_are_round_and_free_of_rounding_noise() {
        assert_eq!(texts(1698.0, 2018.0, 5.0, 0.0), ["1700", "1800", "1900", "2000"]);
        assert_eq!(texts(0.35, -0.1, 5.0, 0.0), ["−0.1", "0", "0.1", "0.2", "0.3"]);
        assert_eq!(texts(0.0, 4e-5, 2.0, 0.0), ["0", "2e−5", "4e−5"]);
    }

    #[test]
    fn map_coordinates_are_written_out_and_large_amplitudes_are_not() {
        assert_eq!(texts(5_999_100.0, 6_001_200.0, 3.0, 0.0), ["6000000", "6001000"]);
        assert_eq!(texts(0.0, 4e6, 2.0, 0.0), ["0", "2e6", "4e6"]);
    }

    #[test]
    fn line_numbers_get_no_fractions_and_an_empty_range_no_ticks() {
        assert_eq!(texts(299.5, 301.5, 10.0, 1.0), ["300", "301"]);
        assert!(texts(3.0, 3.0, 5.0, 0.0).is_empty());
        assert!(texts(0.0, f64::INFINITY, 5.0, 0.0).is_empty());
    }
}
