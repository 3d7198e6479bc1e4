//! The survey from above, with its targets, its joined fractures and the chosen target's beams; and their rose.

use double_beam::{TargetSummary, Verdict, names};
use leptos::prelude::*;
use plot::square_around;

use crate::figures::{MapFigure, RoseFigure, Segments, ToScreen, path_through};
use crate::workflows::fractures::state::{BeamResult, DoubleBeam, Layout};

const DOT: &str = "h0";
const SMALL_RING: &str = "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0";

#[component]
pub fn SurveyMap(beams: DoubleBeam) -> impl IntoView {
    let shows_all = RwSignal::new(beams.result.get_untracked().is_none_or(|result| result.targets.len() < 4));
    let extent = Memo::new(move |_| beams.result.get().map(|result| extent(&result, shows_all.get())));
    let marks = move |screen: ToScreen| {
        beams.chosen().map_or_else(Vec::new, |(result, chosen)| marks(&result, chosen, &screen))
    };
    let choose = move |[x, y]: [f64; 2]| {
        let Some(result) = beams.result.get_untracked() else { return };
        let distance = |k: &usize| (result.targets[*k].x - x).hypot(result.targets[*k].y - y);
        beams
            .target
            .set((0..result.targets.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0));
    };
    let figure = move || {
        let (centre, reach) = extent.get()?;
        let layers = Callback::new(|()| Vec::new());
        Some(
            view! { <MapFigure label="Map" titles=["x (m)", "y (m)"] centre reach layers marks=Callback::new(marks) on_point=Callback::new(choose) /> },
        )
    };
    view! {
        <section class="view">
            <header title="Click a target. Filled ones have fractures, open ones have none, diamonds are inconclusive, and crosses cannot be seen. Dashed fractures may lie half a spacing away.">
                "Map"<Segments label="Extent" choices=vec![("Survey", true), ("Targets", false)] chosen=shows_all choose=move |it| shows_all.set(it) />
            </header>
            {figure}
        </section>
    }
}

/// The survey alone, while there is no result.
#[component]
pub fn LayoutMap(layout: Layout) -> impl IntoView {
    let (centre, reach) = square_around(layout.iter().flatten().copied());
    let marks = move |screen: ToScreen| {
        let drawn =
            |k: usize, shape: &str| layout[k].iter().map(|place| mark(screen(*place), shape)).collect();
        vec![("stations", drawn(1, DOT)), ("shots", drawn(0, DOT)), ("target", drawn(2, SMALL_RING))]
    };
    let (titles, layers) = (["x from the first target (m)", "y (m)"], Callback::new(|()| Vec::new()));
    view! {
        <section class="view">
            <header>"Shots, receivers and targets"</header>
            <MapFigure label="Layout" titles centre reach=reach.max(1.0) layers marks=Callback::new(marks) />
        </section>
    }
}

#[component]
pub fn Rose(beams: DoubleBeam) -> impl IntoView {
    let strikes = Signal::derive(move || {
        let targets = beams.result.get();
        let sets = targets.iter().flat_map(|result| &result.targets).flat_map(|target| &target.sets);
        sets.map(|set| [180.0 - set.normal_deg, set.strength]).collect()
    });
    view! { <section class="view"><header>"Strikes"</header><RoseFigure label="Rose diagram of the sets' strikes" strikes /></section> }
}

/// The centre, and the distance to a side.
fn extent(result: &BeamResult, shows_all: bool) -> ([f64; 2], f64) {
    let stations = result.places(names::SOURCES).chain(result.places(names::RECEIVERS)).filter(|_| shows_all);
    let (centre, reach) = square_around(result.targets.iter().map(|it| [it.x, it.y]).chain(stations));
    (centre, reach + if shows_all { 0.0 } else { 11.0 * result.targets[0].pixel_m })
}

fn mark(place: [f64; 2], shape: &str) -> String {
    path_through([place]).replace(DOT, shape)
}

fn marks(result: &BeamResult, chosen: usize, screen: &ToScreen) -> Vec<(&'static str, String)> {
    let dots = |name: &str| result.places(name).map(|place| path_through([screen(place)])).collect();
    let of = |target: &TargetSummary, shape: &str| mark(screen([target.x, target.y]), shape);
    let with = |verdict: Verdict, shape: &str| {
        result.targets.iter().filter(|it| it.verdict == verdict).map(|it| of(it, shape)).collect()
    };
    let lines = |name: &str| {
        let ends: Vec<[f64; 2]> = result.places(name).map(screen).collect();
        ends.chunks(2).map(|line| path_through(line.iter().copied())).collect()
    };
    let target = &result.targets[chosen];
    let legs = |end: usize| {
        let beams = target.sets.iter().flat_map(|set| &set.beams);
        beams.map(|ends| path_through([ends[end], [target.x, target.y]].map(screen))).collect()
    };
    vec![
        ("stations", dots(names::RECEIVERS)),
        ("shots", dots(names::SOURCES)),
        ("mapped", lines(names::LINES)),
        ("mapped uncertain", lines(names::UNCERTAIN_LINES)),
        ("beam down", legs(0)),
        ("beam up", legs(1)),
        ("target found", with(Verdict::Fractures, SMALL_RING)),
        ("target", with(Verdict::NoFractures, SMALL_RING)),
        ("target", with(Verdict::CannotBeSeen, "m-3 -3l6 6m0 -6l-6 6")),
        ("target doubtful", with(Verdict::Inconclusive, "m-5 0l5 -5l5 5l-5 5z")),
        ("chosen", of(target, "m-8 0a8 8 0 1 0 16 0a8 8 0 1 0-16 0")),
    ]
}
