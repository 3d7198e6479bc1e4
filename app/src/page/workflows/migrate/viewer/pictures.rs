//! A raster as a picture, and the axes of a line's sections and gathers.

use std::sync::Arc;

use leptos::prelude::*;
use migration::names;
use plot::{ColourMap, Paint};

use crate::figures::{AxisScale, CellLayer, ColourBar, Gesture, GridFigure, ToScreen};
use crate::workflows::migrate::rasters::{Raster, Rasters};

/// A veil over ground that the data say little of.
pub const UNSEEN: Paint = Paint { map: ColourMap::Grey, range: [0.0, 1.0], opacity: 0.75, fades_out: true };

/// The cells and the outer edges of a picture.
#[derive(Clone, PartialEq)]
pub struct Extent {
    pub cells: [usize; 2],
    pub scales: [AxisScale; 2],
    pub aspect: Option<f64>,
}

impl Extent {
    /// Each axis is a title, a count, a first value and a step.
    pub fn new(axes: [(&'static str, f64, f64, f64); 2]) -> Self {
        let scale = |(title, count, first, step)| AxisScale::of_cells(title, count as usize, first, step);
        Self { cells: axes.map(|axis| (axis.1 as usize).max(1)), scales: axes.map(scale), aspect: None }
    }

    /// To scale, unless that would leave a sliver.
    pub fn of_section(rasters: &Rasters) -> Option<Self> {
        let [nx, nz, dx, dz, x, z] = rasters.numbers(names::GRID).try_into().ok()?;
        let aspect = Some(nx * dx / (nz * dz)).filter(|aspect| (0.5..4.5).contains(aspect));
        Some(Self { aspect, ..Self::new([("x (m)", nx, x, dx), ("Depth (m)", nz, z, dz)]) })
    }

    pub fn of_gather(rasters: &Rasters, traces: usize) -> Option<Self> {
        let [samples, interval, first] = rasters.numbers(names::TIME).try_into().ok()?;
        let mut extent =
            Self::new([("Channel", traces as f64, 1.0, 1.0), ("Time (ms)", samples, first, interval)]);
        extent.scales[0].finest_step = 1.0;
        Some(extent)
    }
}

pub fn amplitudes(raster: &Raster, share_unclipped: f64) -> Paint {
    Paint::amplitudes(&raster.values, share_unclipped)
}

pub fn velocities(raster: &Raster) -> Paint {
    let [low, high] = raster
        .values
        .iter()
        .fold([f32::MAX, f32::MIN], |[low, high], value| [low.min(*value), high.max(*value)]);
    Paint {
        map: ColourMap::Viridis,
        range: [low, high.max(1.001 * low + 1e-6)],
        opacity: 1.0,
        fades_out: false,
    }
}

pub fn layer(raster: Arc<Raster>, paint: Paint) -> CellLayer {
    (paint, Arc::new(move |cell| raster.at(cell)))
}

#[component]
pub fn Picture(
    #[prop(into)] title: TextProp,
    label: &'static str,
    #[prop(into)] extent: Signal<Option<Extent>>,
    #[prop(into)] layers: Signal<Vec<CellLayer>>,
    /// Of the first layer's colour bar, which is left out where there is none.
    #[prop(optional)]
    unit: Option<&'static str>,
    #[prop(default = Callback::new(|_| Vec::new()))] marks: Callback<ToScreen, Vec<(&'static str, String)>>,
    #[prop(default = Callback::new(drop))] on_gesture: Callback<Gesture>,
) -> impl IntoView {
    let extent = Memo::new(move |_| extent.get());
    let figure = move || {
        let Extent { cells, scales, aspect } = extent.get()?;
        Some(
            view! { <GridFigure label cells scales aspect layers=Callback::new(move |()| layers.get()) marks on_gesture /> },
        )
    };
    let bar = move || Some(view! { <ColourBar paint=layers.read().first()?.0 unit=unit?.to_owned() /> });
    view! { <section class="view"><header>{move || title.get()}{bar}</header>{figure}</section> }
}
