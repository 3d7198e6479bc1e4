//! The paper's Table 3 for the current reading, and its charts.

use corridors::{CurvePoint, FamilyComparison, NetworkStatistics, Rejections};
use leptos::prelude::*;

use crate::figures::{Chart, RoseFigure, Segments, Series};
use crate::workflows::corridors::state::Corridors;

#[derive(Clone, Copy, PartialEq)]
enum Shown {
    Leaves,
    Lengths,
    Morisita,
    Rose,
}

#[component]
pub fn Table(state: Corridors) -> impl IntoView {
    let row = |name: String, it: &NetworkStatistics| {
        let cell = |value: Option<f64>, decimals: usize| {
            value.map_or("–".into(), |value| format!("{value:.decimals$}"))
        };
        let cells = [
            it.count.to_string(),
            cell(it.mean_length_m, 0),
            cell(it.mean_direction_deg, 1),
            cell(it.morisita.last().map(|it| it[1]), 2),
        ];
        view! { <tr><th scope="row">{name}</th>{cells.map(|text| view! { <td>{text}</td> })}</tr> }
    };
    let note = |text: String| view! { <tr><td colspan="5"><small>{text}</small></td></tr> };
    let detection = move || state.trees.get()?.detection.clone();
    let rejected = move || {
        let line = |it: &Rejections| note(format!("{} rejected: {}", it.count, it.reason.meaning()));
        Some(detection()?.rejected.iter().map(line).collect_view())
    };
    let family = move |it: &FamilyComparison| {
        let test = it
            .ks_p_value
            .map(|p| if p < 0.001 { "; K–S p < 0.001".into() } else { format!("; K–S p = {p:.3}") });
        let matched =
            it.matched.map(|count| note(format!("{count} matched one to one{}", test.unwrap_or_default())));
        let known = it.known.as_ref().map(|known| row("known".into(), known));
        let significance = it.found.significance.map(|value| note(format!("Significance {value:.0}")));
        view! { <tbody>{row(format!("Family {}", it.family), &it.found)}{known}{matched}{significance}</tbody> }
    };
    let families = move || state.with_reading(|reading| reading.families.iter().map(family).collect_view());
    let is_empty = move || state.with_reading(|reading| reading.ellipsoids.is_empty()) == Some(true);
    view! {
        <section class="view snug">
            <header title="The paper's Table 3. Known corridors count as far as they are in the image.">"Statistics"</header>
            <div class="scrolls" tabindex="0">
                <p class="message" hidden=move || !is_empty()>"No corridors. "{move || detection().map(|it| it.limit())}</p>
                <table aria-label="Statistics">
                    <thead><tr><td /><th>"Count"</th><th>"Length (m)"</th><th>"Angle (°)"</th><th>"Mori\u{ad}sita"</th></tr></thead>
                    {families}
                    <tbody>{rejected}</tbody>
                </table>
            </div>
        </section>
    }
}

#[component]
pub fn Charts(state: Corridors) -> impl IntoView {
    let has_trees = state.trees.read_untracked().is_some();
    let shown = RwSignal::new(if has_trees { Shown::Leaves } else { Shown::Lengths });
    let chart = move || match shown.get() {
        Shown::Leaves => leaves(state).into_any(),
        Shown::Lengths => of_family(state, ["Length (m)", "Share below"], cumulative).into_any(),
        Shown::Morisita => {
            of_family(state, ["Cell (m)", "Morisita index"], |it| it.morisita.clone()).into_any()
        }
        Shown::Rose => roses(state).into_any(),
    };
    let choices = [
        ("V₀", Shown::Leaves),
        ("Lengths", Shown::Lengths),
        ("Morisita", Shown::Morisita),
        ("Rose", Shown::Rose),
    ];
    view! {
        <section class="view snug charts">
            <header><Segments label="Chart" choices=choices[usize::from(!has_trees)..].to_vec() chosen=shown choose=move |it| shown.set(it) /></header>
            {chart}
        </section>
    }
}

fn leaves(state: Corridors) -> Option<impl IntoView> {
    let trees = state.trees.get()?;
    let curve = || trees.curve.iter().filter(|it| it.volume_m3 > 0.0);
    // The first few counts can be thousands, and would flatten the rest.
    let most = 4 * curve().filter_map(|it| it.corridors).max().unwrap_or(0).max(10);
    let series = |name, count: fn(&CurvePoint) -> Option<usize>| {
        let points = curve()
            .filter_map(|it| Some([it.volume_m3.log10(), count(it).filter(|count| *count <= most)? as f64]));
        Series { name, runs: vec![points.collect()] }
    };
    let ends = [curve().next()?, curve().next_back()?].map(|it| it.volume_m3.log10());
    let series = vec![series("leaves", |it| Some(it.leaves)), series("corridors", |it| it.corridors)];
    let marker = state.with_reading(|reading| reading.volume_m3.log10().max(ends[0]));
    Some(
        view! { <Chart titles=["log₁₀ V₀ (m³)", "Count"] ends=[ends[0], ends[1].max(ends[0] + 1.0)] series marker /> },
    )
}

/// A chart for each family.
fn of_family(
    state: Corridors,
    titles: [&'static str; 2],
    points: fn(&NetworkStatistics) -> Vec<[f64; 2]>,
) -> Option<impl IntoView> {
    let chart = |family: &FamilyComparison| {
        let runs = [family.known.as_ref(), Some(&family.found)].map(|it| it.map(points).unwrap_or_default());
        let ends = [0.0, runs.iter().flatten().fold(1.0, |most, point| point[0].max(most)) * 1.03];
        let series = ["known", "found"]
            .into_iter()
            .zip(runs)
            .map(|(name, run)| Series { name, runs: vec![run] })
            .collect();
        view! { <div class="family-chart"><small>"Family "{family.family}</small><Chart titles ends series /></div> }
    };
    state.with_reading(|reading| view! { <div class="scrolls" tabindex="0">{reading.families.iter().map(chart).collect_view()}</div> })
}

fn cumulative(NetworkStatistics { lengths_m, .. }: &NetworkStatistics) -> Vec<[f64; 2]> {
    let share = |count: usize| count as f64 / lengths_m.len() as f64;
    lengths_m
        .iter()
        .enumerate()
        .flat_map(|(k, &length)| [[length, share(k)], [length, share(k + 1)]])
        .collect()
}

fn roses(state: Corridors) -> impl IntoView {
    let rose = |(name, of): (&'static str, fn(&FamilyComparison) -> Option<&NetworkStatistics>)| {
        let petals = |it: &NetworkStatistics| {
            let width = 180.0 / it.rose.len() as f64;
            it.rose
                .iter()
                .enumerate()
                .map(|(k, count)| [90.0 - (k as f64 + 0.5) * width, *count as f64])
                .collect::<Vec<_>>()
        };
        let strikes: Vec<_> = state
            .with_reading(|reading| reading.families.iter().filter_map(of).flat_map(petals).collect())?;
        (!strikes.is_empty()).then(|| view! { <div class="view"><RoseFigure label=name strikes=Signal::stored(strikes) /><small>{name}</small></div> })
    };
    view! { <div class="band roses">{rose(("Found", |it| Some(&it.found)))}{rose(("Known", |it| it.known.as_ref()))}</div> }
}
