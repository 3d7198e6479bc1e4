//! Points and lines against two axes, which may both be logarithmic.

use fissura_core::signal::span;
use leptos::prelude::*;
use plot::logarithmic_ticks;

use super::axes::{axes, axes_with};
use super::{AxisScale, Frame, SaveButtons, path_through};

const SIZE: [f64; 2] = [320.0, 200.0];
/// Of the second quantity to the first, for the dashed lines of a logarithmic plot.
const RATIOS: [(f64, &str); 3] = [(-1.0, "1:10"), (-2.0, "1:100"), (-3.0, "1:1000")];

/// A class, and a line through points that breaks at each one that is not finite. A point alone is a dot.
pub type Trail = (String, Vec<[f64; 2]>);

#[component]
pub fn Scatter(
    label: &'static str,
    titles: [&'static str; 2],
    trails: Vec<Trail>,
    is_logarithmic: bool,
) -> impl IntoView {
    let scaled = |point: &[f64; 2]| point.map(|it| if is_logarithmic { it.log10() } else { it });
    let is_drawn = |point: &[f64; 2]| point.iter().all(|it| it.is_finite());
    let ends = |axis: usize| {
        let values = trails.iter().flat_map(|it| &it.1).map(scaled).filter(is_drawn).map(|it| it[axis]);
        match span(values) {
            [least, most] if least > most => [0.0, 1.0],
            [least, most] if is_logarithmic => [least - 0.4, most + 0.4],
            [least, most] => [1.05 * least.min(0.0), 1.05 * most.max(0.0).max(least + 1e-6)],
        }
    };
    let ([left, right], [low, high], frame) = (ends(0), ends(1), Frame::within(SIZE, None));
    let scales = [(titles[0], [left, right]), (titles[1], [high, low])].map(|(title, ends)| AxisScale {
        title,
        ends,
        finest_step: 0.0,
    });
    let pixel = |at: &[f64; 2]| frame.pixel_at([0, 1].map(|k| scales[k].fraction_of(at[k])));
    let trail = |(class, points): &Trail| {
        let points: Vec<_> = points.iter().map(scaled).collect();
        let path: String =
            points.split(|it| !is_drawn(it)).map(|run| path_through(run.iter().map(pixel))).collect();
        view! { <path class=class.clone() d=path /> }
    };
    let guide = |(ratio, text): (f64, &'static str)| {
        let [from, to] = [left.max(low - ratio), right.min(high - ratio)].map(|x| pixel(&[x, x + ratio]));
        (is_logarithmic && from[0] + 30.0 < to[0]).then(|| {
            view! { <path class="curve marker" d=path_through([from, to]) /><g class="axes"><text x={from[0] + 14.0} y={from[1] - 2.0}>{text}</text></g> }
        })
    };
    let drawn_axes = match is_logarithmic {
        true => {
            axes_with(frame, &scales, |scale, count| logarithmic_ticks(scale.ends[0], scale.ends[1], count))
                .into_any()
        }
        false => axes(frame, &scales).into_any(),
    };
    view! {
        <figure class="rose scatter">
            <svg viewBox=format!("0 0 {} {}", SIZE[0], SIZE[1]) role="img" aria-label=label>
                {drawn_axes}{RATIOS.map(guide)}{trails.iter().map(trail).collect_view()}
            </svg>
            <SaveButtons label />
        </figure>
    }
}
