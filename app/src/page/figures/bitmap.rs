//! Values painted into pixels, ready to be drawn at any size.

use std::ops::Range;

use leptos::prelude::{document, window};
use plot::{Paint, Palette, Viewport};
use wasm_bindgen::{Clamped, JsCast};
use web_sys::{HtmlCanvasElement, ImageData};

use super::canvas::context_of;

/// The longest side. More would not be seen on a screen, and would hold up the page.
const MOST_PIXELS: usize = 1600;

#[derive(Clone)]
pub struct Bitmap {
    pub canvas: HtmlCanvasElement,
    /// The corners that it covers, in the image's cells.
    pub corners: [[f64; 2]; 2],
}

impl Bitmap {
    /// At the screen's resolution, for a plot of this size. `values` is given the counts of pixels across and down.
    pub fn of_view(
        view: Viewport,
        size: [f64; 2],
        paint: Paint,
        values: &dyn Fn([usize; 2]) -> Vec<f32>,
    ) -> Option<Self> {
        let pixels =
            size.map(|it| ((it * window().device_pixel_ratio()).round() as usize).clamp(1, MOST_PIXELS));
        let bitmap =
            Self::paint(pixels.map(|count| 0..count), [(paint, |_: &[usize], _: &[usize]| values(pixels))])?;
        Some(Self { corners: [view.position_at([0.0; 2]), view.position_at([1.0; 2])], ..bitmap })
    }

    pub fn paint<F>(cells: [Range<usize>; 2], layers: impl IntoIterator<Item = (Paint, F)>) -> Option<Self>
    where
        F: FnOnce(&[usize], &[usize]) -> Vec<f32>,
    {
        let (strides, start) = (cells.each_ref().map(stride_of), cells.each_ref().map(|it| it.start));
        let (size, pixels) = painted(cells, layers);
        let canvas: HtmlCanvasElement = document().create_element("canvas").ok()?.unchecked_into();
        put_pixels(&canvas, size, &pixels)?;
        let end = [0, 1].map(|axis| start[axis] + size[axis] * strides[axis]);
        Some(Self { canvas, corners: [start, end].map(|corner| corner.map(|n| n as f64)) })
    }
}

/// Paints layers over one another. Each is asked for its values at the given columns and rows, row by row. Gives the
/// picture's size and its pixels.
pub fn painted<F>(
    cells: [Range<usize>; 2],
    layers: impl IntoIterator<Item = (Paint, F)>,
) -> ([usize; 2], Vec<[u8; 4]>)
where
    F: FnOnce(&[usize], &[usize]) -> Vec<f32>,
{
    let [columns, rows] = cells.map(|cells| cells.clone().step_by(stride_of(&cells)).collect::<Vec<_>>());
    let mut pixels = vec![[0; 4]; columns.len() * rows.len()];
    for (paint, values) in layers {
        Palette::of(&paint).paint_over(&values(&columns, &rows), &mut pixels);
    }
    ([columns.len(), rows.len()], pixels)
}

/// The canvas takes their size.
pub(super) fn put_pixels(canvas: &HtmlCanvasElement, size: [usize; 2], pixels: &[[u8; 4]]) -> Option<()> {
    let [width, height] = size.map(|count| count as u32);
    if [canvas.width(), canvas.height()] != [width, height] {
        canvas.set_width(width);
        canvas.set_height(height);
    }
    let image =
        ImageData::new_with_u8_clamped_array_and_sh(Clamped(pixels.as_flattened()), width, height).ok()?;
    context_of(canvas)?.put_image_data(&image, 0.0, 0.0).ok()
}

fn stride_of(cells: &Range<usize>) -> usize {
    cells.len().div_ceil(MOST_PIXELS).max(1)
}
