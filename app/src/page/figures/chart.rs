//! A small chart of lines, with a key.

use leptos::prelude::*;

use super::axes::axes;
use super::{AxisScale, Frame, SaveButtons, path_through};

const SIZE: [f64; 2] = [260.0, 130.0];

pub struct Series {
    pub name: &'static str,
    /// Each is an unbroken line.
    pub runs: Vec<Vec<[f64; 2]>>,
}

/// `ends` are the x axis's. The y axis starts at zero. Series take their colours by their places.
#[component]
pub fn Chart(
    titles: [&'static str; 2],
    ends: [f64; 2],
    series: Vec<Series>,
    #[prop(optional)] finest_step: f64,
    /// Where to draw an upright line.
    #[prop(optional_no_strip)]
    marker: Option<f64>,
) -> impl IntoView {
    let highest =
        series.iter().flat_map(|it| it.runs.iter().flatten()).fold(1e-6, |most, point| point[1].max(most));
    let scales = [
        AxisScale { title: titles[0], ends, finest_step },
        AxisScale { title: titles[1], ends: [1.05 * highest, 0.0], finest_step: 0.0 },
    ];
    let frame = Frame::within(SIZE, None);
    let line = |points: &[[f64; 2]]| {
        path_through(points.iter().map(|at| frame.pixel_at([0, 1].map(|k| scales[k].fraction_of(at[k])))))
    };
    let (mut paths, mut legend) = (Vec::new(), Vec::new());
    for (number, series) in
        series.iter().enumerate().filter(|(_, it)| it.runs.iter().any(|run| !run.is_empty()))
    {
        let path: String = series.runs.iter().map(|run| line(run)).collect();
        paths.push(view! { <path class=format!("curve series-{number}") d=path /> });
        legend.push(view! { <span class=format!("key series-{number}")>{series.name}</span> });
    }
    view! {
        <figure class="curves">
            <svg viewBox=format!("0 0 {} {}", SIZE[0], SIZE[1]) role="img" aria-label=format!("{} against {}", titles[1], titles[0])>
                {axes(frame, &scales)}
                {paths}
                <path class="curve marker" d=marker.map(|x| line(&[[x, 0.0], [x, 1.05 * highest]])) />
            </svg>
            <figcaption>{legend}</figcaption>
            <SaveButtons label=titles[1] />
        </figure>
    }
}
