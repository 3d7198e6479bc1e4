//! The arithmetic behind the page's pictures. It knows nothing of the DOM, so it is tested natively.
//! Internal to the app: nothing here is a promise to other programs.

mod camera;
mod colours;
mod dendrogram;
mod history;
mod lines;
mod rows;
mod sampling;
mod ticks;
mod viewport;

pub use camera::{Camera, Patch, patches_back_to_front};
pub use colours::{ColourMap, Paint, Palette};
pub use dendrogram::{Branch, Dendrogram, Stem};
pub use history::History;
pub use lines::cells_between;
pub use rows::Rows;
pub use sampling::{Samples, magnitude_at, receiver_lines};
pub use ticks::{Tick, number_text, ticks};
pub use viewport::Viewport;
