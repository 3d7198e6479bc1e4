//! Wiggle traces with variable area: a trace swings about its own column, and its peaks are filled.

use crate::viewport::Viewport;

/// With fewer pixels a trace, only every so many traces are drawn.
const FEWEST_PIXELS: f64 = 3.0;
/// Of a sample at the clip, in the distances between drawn traces.
const EXCURSION: f64 = 1.2;
const HALF_LINE_PIXELS: f64 = 0.35;

/// The share of each pixel that is inked, row by row, for what the viewport shows.
pub fn wiggles(values: &[f32], samples: usize, clip: f32, view: Viewport, pixels: [usize; 2]) -> Vec<f32> {
    let ([width, height], traces) = (pixels, values.len() / samples);
    let (mut ink, pixels_a_trace) = (vec![0.0_f32; width * height], width as f64 / view.span[0]);
    let stride = (FEWEST_PIXELS / pixels_a_trace).ceil();
    let swing = EXCURSION * stride * pixels_a_trace;
    let sample_at = |row: usize| {
        (view.start[1] + view.span[1] * row as f64 / height as f64 - 0.5).clamp(0.0, samples as f64 - 1.0)
    };
    for number in view.visible_cells(0).filter(|it| it % stride as usize == 0 && *it < traces) {
        let trace = &values[number * samples..][..samples];
        let between = |place: f64| {
            let (before, after) = (trace[place as usize], trace[(place as usize + 1).min(samples - 1)]);
            before + place.fract() as f32 * (after - before)
        };
        let zero = (number as f64 + 0.5 - view.start[0]) * pixels_a_trace;
        for (row, line) in ink.chunks_exact_mut(width).enumerate() {
            let (from, to) = (sample_at(row), sample_at(row + 1));
            let crossed = trace[from as usize + 1..to as usize + 1].iter().copied().chain([between(to)]);
            let [least, most] =
                crossed.fold([between(from); 2], |[low, high], it| [low.min(it), high.max(it)]);
            let [left, right] =
                [least.min(0.0), most].map(|it| zero + swing * f64::from((it / clip).clamp(-1.0, 1.0)));
            let (left, right) = (left - HALF_LINE_PIXELS, right + HALF_LINE_PIXELS);
            for (column, pixel) in line.iter_mut().enumerate().take(right.ceil() as usize).skip(left as usize)
            {
                *pixel = pixel.max((right.min(column as f64 + 1.0) - left.max(column as f64)) as f32);
            }
        }
    }
    ink
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_peak_is_filled_to_the_right_and_a_trough_is_only_a_line() {
        let values = [[0.0; 4], [0.5; 4], [0.0; 4], [-0.25; 4]];
        let ink = wiggles(values.as_flattened(), 4, 1.0, Viewport::whole([4, 4]), [40, 2]);
        let inked: Vec<usize> = (0..40).filter(|column| ink[*column] > 0.0).collect();
        // The traces' zeros are at 5, 15, 25 and 35, and the clip swings 12 pixels.
        assert_eq!(inked, [4, 5, 14, 15, 16, 17, 18, 19, 20, 21, 24, 25, 31, 32]);
        assert_eq!(ink[15..21], [1.0; 6]);
    }
}
