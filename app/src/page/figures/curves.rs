//! Curves against a count, such as a loss against the epoch.

use leptos::prelude::*;

use super::{Chart, Series};

pub struct Curve {
    pub name: &'static str,
    /// `None` leaves a gap.
    pub values: Vec<Option<f64>>,
}

#[component]
pub fn Curves(x_title: &'static str, y_title: &'static str, curves: Vec<Curve>) -> impl IntoView {
    let count = curves.iter().map(|curve| curve.values.len()).max().unwrap_or(0).max(10);
    let series = |Curve { name, values }| {
        let points: Vec<_> =
            values.into_iter().enumerate().map(|(k, value)| Some([k as f64, value?])).collect();
        Series {
            name,
            runs: points.split(Option::is_none).map(|run| run.iter().flatten().copied().collect()).collect(),
        }
    };
    view! { <Chart titles=[x_title, y_title] ends=[0.0, count as f64] finest_step=1.0 series=curves.into_iter().map(series).collect() /> }
}
