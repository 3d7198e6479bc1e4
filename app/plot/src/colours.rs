//! From values to pixels.

use crate::sampling::magnitude_at;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum ColourMap {
    Grey,
    RedBlue,
    Viridis,
    Inferno,
    /// Strong against grey, for overlays.
    Flame,
    Ice,
    /// Its ends meet, for angles.
    Cyclic,
}

/// How one layer is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Paint {
    pub map: ColourMap,
    /// The values at the two ends of the colour map.
    pub range: [f32; 2],
    pub opacity: f32,
    /// Values below the range are not drawn, and those just inside it are faint. With the blue–red map
    /// it is the middle of the range that fades.
    pub fades_out: bool,
}

/// A paint's colours and opacities in 256 steps.
pub struct Palette {
    colours: Vec<[u8; 4]>,
    low: f32,
    steps_per_unit: f32,
}

impl ColourMap {
    pub const ALL: [Self; 7] =
        [Self::Grey, Self::RedBlue, Self::Viridis, Self::Inferno, Self::Flame, Self::Ice, Self::Cyclic];

    pub fn name(self) -> &'static str {
        match self {
            Self::Grey => "Grey",
            Self::RedBlue => "Blue–red",
            Self::Viridis => "Viridis",
            Self::Inferno => "Inferno",
            Self::Flame => "Flame",
            Self::Ice => "Ice",
            Self::Cyclic => "Cyclic",
        }
    }

    pub fn colour(self, fraction: f64) -> [u8; 3] {
        match self {
            Self::Grey => [(255.0 * fraction).round() as u8; 3],
            Self::RedBlue => colorous::RED_BLUE.eval_continuous(1.0 - fraction).into_array(),
            Self::Viridis => colorous::VIRIDIS.eval_continuous(fraction).into_array(),
            Self::Inferno => colorous::INFERNO.eval_continuous(fraction).into_array(),
            Self::Flame => colorous::YELLOW_ORANGE_RED.eval_continuous(0.45 + 0.4 * fraction).into_array(),
            Self::Ice => colorous::COOL.eval_continuous(0.3 + 0.35 * fraction).into_array(),
            Self::Cyclic => colorous::RAINBOW.eval_continuous(fraction).into_array(),
        }
    }
}

impl Paint {
    pub const fn opaque(map: ColourMap, range: [f32; 2]) -> Self {
        Self { map, range, opacity: 1.0, fades_out: false }
    }

    /// In grey about zero, with this share of the values unclipped, or all of them if most are zero.
    pub fn amplitudes(values: &[f32], share_unclipped: f64) -> Self {
        let mut levels = [share_unclipped, 1.0].into_iter().map(|share| magnitude_at(values, share));
        let clip = levels.find(|it| *it > 0.0).unwrap_or(1.0);
        Self::opaque(ColourMap::Grey, [-clip, clip])
    }
}

impl Palette {
    pub fn of(paint: &Paint) -> Self {
        const FADE_STEPS: f32 = 48.0;
        let entry = |step: u8| {
            let [red, green, blue] = paint.map.colour(f64::from(step) / 255.0);
            let from_clear =
                if paint.map == ColourMap::RedBlue { (f32::from(step) - 127.5).abs() } else { step.into() };
            let fade = if paint.fades_out { (from_clear / FADE_STEPS).min(1.0) } else { 1.0 };
            [red, green, blue, (255.0 * paint.opacity * fade).round() as u8]
        };
        let [low, high] = paint.range;
        Self { colours: (0..=255).map(entry).collect(), low, steps_per_unit: 256.0 / (high - low) }
    }

    /// Paints values over RGBA pixels. NaN leaves a pixel as it is.
    pub fn paint_over(&self, values: &[f32], pixels: &mut [[u8; 4]]) {
        for (pixel, value) in pixels.iter_mut().zip(values).filter(|(_, value)| !value.is_nan()) {
            // The cast saturates.
            let colour = self.colours[usize::from(((value - self.low) * self.steps_per_unit) as u8)];
            let alpha = u32::from(colour[3]);
            let blend =
                |c: usize| ((u32::from(colour[c]) * alpha + u32::from(pixel[c]) * (255 - alpha)) / 255) as u8;
            *pixel = [blend(0), blend(1), blend(2), 255];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_clip_to_the_range_and_an_overlay_leaves_low_ones_alone() {
        let base = Paint { map: ColourMap::Grey, range: [-1.0, 1.0], opacity: 1.0, fades_out: false };
        let mut pixels = [[0; 4]; 3];
        Palette::of(&base).paint_over(&[-5.0, 0.0, 5.0], &mut pixels);
        assert_eq!(pixels.map(|pixel| pixel[0]), [0, 128, 255]);

        let overlay = Paint { range: [0.5, 1.0], opacity: 0.5, fades_out: true, ..base };
        Palette::of(&overlay).paint_over(&[1.0, 0.4, 0.0], &mut pixels);
        assert_eq!(pixels.map(|pixel| pixel[0]), [128, 128, 255]);
    }
}
