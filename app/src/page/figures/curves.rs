//! Curves against a count, such as a loss against the epoch.

use leptos::prelude::*;

use super::axes::axes;
use super::{AxisScale, Frame, path_through};

const SIZE: [f64; 2] = [260.0, 130.0];

pub struct Curve {
    pub name: &'static str,
    /// `None` leaves a gap.
    pub values: Vec<Option<f64>>,
}

/// The values' axis starts at zero.
#[component]
pub fn Curves(x_title: &'static str, y_title: &'static str, curves: Vec<Curve>) -> impl IntoView {
    let count = curves.iter().map(|curve| curve.values.len()).max().unwrap_or(0).max(10);
    let highest = curves.iter().flat_map(|curve| curve.values.iter().flatten().copied()).fold(1e-6, f64::max);
    let scales = [
        AxisScale { title: x_title, ends: [0.0, count as f64], finest_step: 1.0 },
        AxisScale { title: y_title, ends: [1.05 * highest, 0.0], finest_step: 0.0 },
    ];
    let frame = Frame::within(SIZE, None);
    let (mut paths, mut legend) = (Vec::new(), Vec::new());
    for (number, curve) in
        curves.iter().enumerate().filter(|(_, curve)| curve.values.iter().any(Option::is_some))
    {
        let point = |(k, value): (usize, &Option<f64>)| {
            Some(frame.pixel_at([scales[0].fraction_of(k as f64), scales[1].fraction_of((*value)?)]))
        };
        let points: Vec<_> = curve.values.iter().enumerate().map(point).collect();
        let path: String =
            points.split(Option::is_none).map(|run| path_through(run.iter().flatten().copied())).collect();
        paths.push(view! { <path class=format!("curve series-{number}") d=path /> });
        legend.push(view! { <span class=format!("key series-{number}")>{curve.name}</span> });
    }
    view! {
        <figure class="curves">
            <svg viewBox=format!("0 0 {} {}", SIZE[0], SIZE[1]) role="img" aria-label=format!("{y_title} against {x_title}")>
                {axes(frame, &scales)}
                {paths}
            </svg>
            <figcaption>{legend}</figcaption>
        </figure>
    }
}
