//! A section or a plan of the model, with its fractures, its layout, its handles and its waves.

use std::ops::Range;
use std::sync::Arc;

use elastic::GridSummary;
use fissura_core::Order;
use leptos::prelude::*;
use plot::{ColourMap, Paint, Samples, Viewport, number_text};

use super::handles::{Handle, fault_lines, handles};
use super::playback::{Playback, SILENCE};
use crate::figures::{AxisScale, Bitmap, ColourBar, Gesture, ImageFigure, PixelOfCell, path_through};
use crate::later::Work;
use crate::workflows::model::sketch::{Extent, Sketch, SketchView};

const PROPERTIES: [(&str, &str); 3] = [("Vp", "m/s"), ("Vs", "m/s"), ("Density", "kg/m³")];
/// A press takes hold of a handle within this share of the picture's longer side.
const REACH: f64 = 0.035;
/// More sources than this are drawn as dots.
const MOST_STARS: usize = 40;

#[derive(Clone, Copy, PartialEq)]
pub enum Cut {
    Section,
    /// Drawn as a map, with y upward.
    Plan,
}

/// A picture's cells, and where they are in the ground.
#[derive(Clone, Copy)]
struct Canvas {
    cut: Cut,
    extent: Extent,
}

/// One component of one frame.
struct Waves {
    values: Arc<[f32]>,
    start: usize,
    picture: GridSummary,
    paint: Paint,
}

#[component]
pub fn EarthView(playback: Playback, cut: Cut, extent: Extent) -> impl IntoView {
    let (model, canvas) = (playback.model, Canvas { cut, extent });
    let viewport = RwSignal::new(Viewport::whole(extent.pixels));
    let [across, [from, to]] = extent.edges;
    let scales = [
        AxisScale { title: "x (m)", ends: across, finest_step: 0.0 },
        match cut {
            Cut::Section => AxisScale { title: "Depth (m)", ends: [from, to], finest_step: 0.0 },
            Cut::Plan => AxisScale { title: "y (m)", ends: [to, from], finest_step: 0.0 },
        },
    ];
    let rock_range = Memo::new(move |_| {
        let (sketch, property) = (model.sketch.get()?, playback.property.get());
        let values = [Some(&sketch.section), sketch.plan.as_ref()]
            .into_iter()
            .flatten()
            .flat_map(|it| it.property(property));
        let [low, high] = values.fold([f32::MAX, f32::MIN], |[low, high], it| [low.min(*it), high.max(*it)]);
        Some(if high > low { [low, high] } else { [0.9 * low, 1.1 * high + 1.0] })
    });
    let rock_paint = move || {
        let ([low, high], under_waves) = (rock_range.get()?, playback.has_waves.get());
        // Under the waves, only the lightest third of the greys.
        let (map, range) = if under_waves {
            (ColourMap::Grey, [3.2 * high - 2.2 * low, 1.1 * low - 0.1 * high])
        } else {
            (ColourMap::Viridis, [low, high])
        };
        Some(Paint { map, range, opacity: 1.0, fades_out: false })
    };
    // The film changes with every frame that arrives, and this only when there is something new to draw.
    let wave_paint =
        Memo::new(move |_| canvas.waves(playback).map(|it| (it.paint, it.start, it.values.as_ptr().addr())));
    let paint = move |cells: [Range<usize>; 2]| -> Work<Bitmap> {
        wave_paint.track();
        let (sketch, paint, property) = (model.sketch.get(), rock_paint(), playback.property.get());
        let waves = untrack(|| canvas.waves(playback));
        Box::new(move || {
            canvas.paint(cells, (paint?, canvas.view(sketch.as_deref()?)?.property(property)), waves)
        })
    };

    let held = StoredValue::new(None::<Handle>);
    let on_gesture = move |gesture| {
        let Some(sketch) = model.sketch.get_untracked() else { return };
        match gesture {
            Gesture::Press(cell) => {
                let [width, height] = viewport.get_untracked().span;
                let distance = |handle: &Handle| {
                    let [x, y] = canvas.cell_at(canvas.project(handle.place));
                    (x - cell[0] as f64).hypot(y - cell[1] as f64)
                };
                let near = untrack(|| handles(model, &sketch, canvas.down()))
                    .into_iter()
                    .filter(|it| distance(it) < REACH * width.max(height));
                held.set_value(near.min_by(|a, b| distance(a).total_cmp(&distance(b))));
                held.get_value().inspect(|handle| model.selected.set(Some((handle.parameter, handle.row))));
            }
            Gesture::Drag(cell) => {
                _ = held.get_value().map(|it| it.drag(model, &sketch, canvas.down(), canvas.place_of(cell)))
            }
            Gesture::Hover(cell) => {
                playback.readout.set(cell.and_then(|cell| canvas.describe(&sketch, cell)).unwrap_or_default())
            }
            _ => {}
        }
    };
    let title = move || {
        let at = number_text(canvas.view(model.sketch.get().as_deref()?)?.at, 7);
        Some(match cut {
            Cut::Plan => format!("Plan at {at} m"),
            Cut::Section if model.sketch.get()?.plan.is_some() => format!("Section at y = {at} m"),
            Cut::Section => "Section".into(),
        })
    };
    let colour_bar = move || match wave_paint.get() {
        Some((paint, ..)) if paint.range[1] > SILENCE => {
            Some(view! { <ColourBar paint unit="m/s".into() /> })
        }
        _ if playback.has_waves.get() => None,
        _ => Some(
            view! { <ColourBar paint=rock_paint()? unit=PROPERTIES[playback.property.get()].1.into() /> },
        ),
    };
    view! {
        <section class="view">
            <header><span>{title}</span>{colour_bar}</header>
            <ImageFigure
                label={if cut == Cut::Plan { "Plan of the model" } else { "Section of the model" }}
                viewport
                scales
                aspect=Some((extent.pixels[0] as f64 / extent.pixels[1] as f64).min(3.0))
                paint=Callback::new(paint)
                marks=Callback::new(move |pixel| model.sketch.get().and_then(|it| canvas.marks(playback, &it, &pixel)).unwrap_or_default())
                on_gesture=Callback::new(on_gesture)
            />
        </section>
    }
}

impl Canvas {
    /// The picture's second axis.
    fn down(self) -> usize {
        if self.cut == Cut::Plan { 1 } else { 2 }
    }

    /// `None` for a sketch of another size, in the moment before this view gives way to its own.
    fn view(self, sketch: &Sketch) -> Option<&SketchView> {
        let view = if self.cut == Cut::Plan { sketch.plan.as_ref()? } else { &sketch.section };
        (view.extent == self.extent).then_some(view)
    }

    fn project(self, point: [f64; 3]) -> [f64; 2] {
        [point[0], point[self.down()]]
    }

    /// Between a row on the screen and one in a picture's values.
    fn flipped(self, row: f64) -> f64 {
        if self.cut == Cut::Plan { self.extent.pixels[1] as f64 - 1.0 - row } else { row }
    }

    fn place_of(self, [column, row]: [usize; 2]) -> [f64; 2] {
        let (Extent { edges, pixels }, cell) = (self.extent, [column as f64, self.flipped(row as f64)]);
        [0, 1].map(|k| edges[k][0] + (cell[k] + 0.5) / pixels[k] as f64 * (edges[k][1] - edges[k][0]))
    }

    fn cell_at(self, place: [f64; 2]) -> [f64; 2] {
        let Extent { edges, pixels } = self.extent;
        let [column, row] =
            [0, 1].map(|k| (place[k] - edges[k][0]) / (edges[k][1] - edges[k][0]) * pixels[k] as f64 - 0.5);
        [column, self.flipped(row)]
    }

    fn waves(self, playback: Playback) -> Option<Waves> {
        let film = playback.model.film.read();
        let film = film.as_ref().filter(|_| playback.has_waves.get())?;
        let geometry = film.geometry.as_ref()?;
        let (values, level) = film.frame(playback.field.get(), playback.frame.get())?;
        let size = |picture: &GridSummary| picture.shape[0] * picture.shape[1];
        let (before, picture) = match self.cut {
            Cut::Section => (0, geometry.section.clone()),
            Cut::Plan => (film.components * size(&geometry.section), geometry.plan.clone()?),
        };
        let (start, level) = (
            before + playback.axis.get().min(film.components - 1) * size(&picture),
            level / playback.amplification(),
        );
        let paint = Paint { map: ColourMap::RedBlue, range: [-level, level], opacity: 1.0, fades_out: true };
        Some(Waves { values, start, picture, paint })
    }

    fn paint(
        self,
        cells: [Range<usize>; 2],
        (paint, rocks): (Paint, &[f32]),
        waves: Option<Waves>,
    ) -> Option<Bitmap> {
        type Layer<'a> = (Paint, Box<dyn FnOnce(&[usize], &[usize]) -> Vec<f32> + 'a>);
        let depth = self.extent.pixels[1];
        let rocks = move |columns: &[usize], rows: &[usize]| {
            let rows = rows.iter().map(|row| self.flipped(*row as f64) as usize);
            rows.flat_map(|row| columns.iter().map(move |column| rocks[column * depth + row])).collect()
        };
        let over = waves.map(|Waves { values, start, picture, paint }| -> Layer {
            let sample = move |columns: &[usize], rows: &[usize]| {
                let indices = |k: usize, cells: &[usize]| -> Vec<f64> {
                    let place = |cell: usize| self.place_of(if k == 0 { [cell, 0] } else { [0, cell] })[k];
                    cells.iter().map(|cell| (place(*cell) - picture.origin[k]) / picture.spacing[k]).collect()
                };
                Samples { values: &values[start..], shape: [picture.shape[0], picture.shape[1]] }
                    .interpolated(&indices(0, columns), &indices(1, rows))
            };
            (paint, Box::new(sample))
        });
        Bitmap::paint(cells, [(paint, Box::new(rocks) as _)].into_iter().chain(over))
    }

    fn marks(
        self,
        playback: Playback,
        sketch: &Sketch,
        pixel: &PixelOfCell,
    ) -> Option<Vec<(&'static str, String)>> {
        let (first, second) = (pixel([0; 2]), pixel([1; 2]));
        let on_screen =
            |place: [f64; 2]| [0, 1].map(|k| first[k] + self.cell_at(place)[k] * (second[k] - first[k]));
        let dots = |points: &mut dyn Iterator<Item = [f64; 3]>, shape: &str| {
            let mut paths: Vec<String> =
                points.map(|it| path_through([on_screen(self.project(it))]).replace("h0", shape)).collect();
            paths.order_by(Ord::cmp);
            paths.dedup();
            paths.concat()
        };
        let fractures: String =
            self.view(sketch)?.fractures.iter().map(|ends| path_through(ends.map(on_screen))).collect();
        let handles = handles(playback.model, sketch, self.down());
        let faults = fault_lines(playback.model, sketch).into_iter().filter(|_| self.cut == Cut::Section);
        let is_selected = |it: &&Handle| playback.model.selected.get() == Some((it.parameter, it.row));
        const RING: &str = "m-6 0a6 6 0 1 0 12 0a6 6 0 1 0-12 0";
        const STAR: &str = "m0 -8l2.2 5.4 5.8 .4-4.4 3.8 1.4 5.6-5-3-5 3 1.4-5.6-4.4-3.8 5.8-.4z";
        let (source_class, source) =
            if sketch.sources.len() > MOST_STARS { ("source many", "h0") } else { ("source", STAR) };
        let receiver = if self.cut == Cut::Plan { "m-1 -1h2v2h-2z" } else { "m-3 0h6l-3 6z" };
        Some(vec![
            ("fault-plane", faults.map(|ends| path_through(ends.map(on_screen))).collect()),
            ("fracture-halo", fractures.clone()),
            ("fracture", fractures),
            ("receiver", dots(&mut sketch.receivers.iter().copied(), receiver)),
            ("handle", dots(&mut handles.iter().map(|it| it.place), RING)),
            ("handle selected", dots(&mut handles.iter().filter(is_selected).map(|it| it.place), RING)),
            (source_class, dots(&mut sketch.sources.iter().copied(), source)),
        ])
    }

    fn describe(self, sketch: &Sketch, cell: [usize; 2]) -> Option<String> {
        let (view, [x, second]) =
            (self.view(sketch)?, self.place_of(cell).map(|metres| number_text(metres.round(), 8)));
        let index = cell[0] * self.extent.pixels[1] + self.flipped(cell[1] as f64) as usize;
        let rocks = (0..)
            .zip(PROPERTIES)
            .map(|(k, (name, unit))| format!("    {name} {:.0} {unit}", view.property(k)[index]));
        Some(format!(
            "x {x} m    {} {second} m{}",
            ["y", "Depth"][self.down() - 1],
            rocks.collect::<String>()
        ))
    }
}
