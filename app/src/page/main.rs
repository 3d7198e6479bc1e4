//! The page. Its thread only draws: all reading and computing is asked of the engine.

mod app;
mod beams;
mod browser;
mod corridors;
mod device;
mod engine;
mod figures;
mod import;
mod later;
mod migrate;
mod model;
mod panels;
mod remote;
mod scripts;
mod state;
mod viewer;

fn main() {
    fissura_app::initialise();
    leptos::mount::mount_to_body(app::App);
}
