//! The colour of each fault, the same in every picture.

use plot::Colour;

/// As `.hue-0` and those after it are in `interpretation.css`.
const HUES: [(&str, Colour); 8] = [
    ("fault hue-0", [255, 196, 0]),
    ("fault hue-1", [47, 155, 255]),
    ("fault hue-2", [46, 204, 113]),
    ("fault hue-3", [232, 93, 200]),
    ("fault hue-4", [255, 128, 54]),
    ("fault hue-5", [40, 215, 215]),
    ("fault hue-6", [160, 120, 255]),
    ("fault hue-7", [170, 205, 50]),
];

/// Its classes, and its colour.
pub fn hue_of(number: usize) -> (&'static str, Colour) {
    HUES[number.wrapping_sub(1) % HUES.len()]
}
