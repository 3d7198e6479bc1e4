//! A rose diagram of strikes, with north up. A petal's area is its summed weight.

use leptos::prelude::*;

use super::{SaveButtons, path_through};

const PETALS: usize = 18;

/// Each strike, in degrees clockwise from north, comes with its weight.
#[component]
pub fn RoseFigure(label: &'static str, strikes: Signal<Vec<[f64; 2]>>) -> impl IntoView {
    let petals = move || {
        let (mut sums, width_deg) = ([0.0; PETALS], 180.0 / PETALS as f64);
        for [strike, weight] in strikes.get() {
            sums[(strike.rem_euclid(180.0) / width_deg).round() as usize % PETALS] += weight;
        }
        let most = sums.into_iter().fold(1e-30, f64::max);
        let petal = |k: usize| {
            let corner = |side: f64| {
                let (east, north) = ((k as f64 + side) * width_deg).to_radians().sin_cos();
                [east, -north].map(|part| part * 48.0 * (sums[k % PETALS] / most).sqrt())
            };
            path_through([[0.0; 2], corner(-0.5), corner(0.5)]) + "Z"
        };
        (0..2 * PETALS).map(petal).collect::<String>()
    };
    view! {
        <figure class="rose"><svg viewBox="-62 -62 124 124" role="img" aria-label=label>
            <g class="axes">
                <path d="M-48 0H48M0-48V48M-48 0a48 48 0 1 0 96 0a48 48 0 1 0-96 0" />
                <text y="-52" text-anchor="middle">"N"</text>
                <text x="52" y="3">"E"</text>
            </g>
            <path class="petals" d=petals />
        </svg><SaveButtons label /></figure>
    }
}
