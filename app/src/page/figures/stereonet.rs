//! The poles of planes on the lower hemisphere of an equal-area (Schmidt) net, with north up.

use leptos::prelude::*;

use super::{SaveButtons, Trail, path_through};

const RADIUS: f64 = 48.0;
const RINGS_DEG: [f64; 3] = [30.0, 60.0, 90.0];

/// Each plane is its dip's azimuth and its dip, in degrees.
#[component]
pub fn Stereonet(label: &'static str, planes: Vec<Trail>) -> impl IntoView {
    let radius = |dip_deg: f64| RADIUS * std::f64::consts::SQRT_2 * (0.5 * dip_deg.to_radians()).sin();
    let pole = |&[azimuth, dip]: &[f64; 2]| {
        let (east, north) = azimuth.to_radians().sin_cos();
        path_through([[-east * radius(dip), north * radius(dip)]])
    };
    let ring =
        |r: f64| format!("M-{r:.1} 0a{r:.1} {r:.1} 0 1 0 {0:.1} 0a{r:.1} {r:.1} 0 1 0-{0:.1} 0", 2.0 * r);
    let dots = |(class, planes): &Trail| {
        let path: String = planes.iter().filter(|it| !it[0].is_nan()).map(pole).collect();
        view! { <path class=class.clone() d=path /> }
    };
    let dip_label = |dip: f64| view! { <text class="minor" x={1.0 + 0.707 * radius(dip)} y={4.0 + 0.707 * radius(dip)}>{format!("{dip}°")}</text> };
    view! {
        <figure class="rose stereonet"><svg viewBox="-62 -62 124 124" role="img" aria-label=label>
            <g class="axes">
                <path d=format!("M-48 0H48M0-48V48{}", RINGS_DEG.map(radius).map(ring).concat()) />
                <text y="-52" text-anchor="middle">"N"</text>
                <text x="52" y="3">"E"</text>
                {RINGS_DEG.map(dip_label)}
            </g>
            {planes.iter().map(dots).collect_view()}
        </svg><SaveButtons label /></figure>
    }
}
