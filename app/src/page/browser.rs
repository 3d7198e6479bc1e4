//! Files in and out of the page.

use std::time::Duration;

use compute::{Error, Result};
use fissura_app::{describe, new_file, next_turn};
use js_sys::{Array, Float32Array, Uint8Array};
use leptos::prelude::*;
use wasm_bindgen::JsCast;
use wasm_bindgen_futures::JsFuture;
use web_sys::{File, FileList, HtmlAnchorElement, Url};

/// The page parses tables itself, so they must be small enough not to hold it up.
const LARGEST_TABLE_BYTES: f64 = 4e6;
const SAMPLES_IN_A_TURN: u32 = 1 << 20;

pub fn files_in(list: Option<FileList>) -> Vec<File> {
    list.map(|list| (0..list.length()).filter_map(|k| list.get(k)).collect()).unwrap_or_default()
}

pub fn text_file(name: &str, text: &str) -> Result<File> {
    new_file(name, &Array::of1(&text.into()))
}

pub fn npy_file(name: &str, [rows, columns]: [usize; 2], values: &[f32]) -> Result<File> {
    let header = format!(
        "{:117}\n",
        format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({rows}, {columns}), }}")
    );
    let start = Uint8Array::from(&b"\x93NUMPY\x01\x00\x76\x00"[..]);
    new_file(name, &Array::of3(&start, &header.into(), &Float32Array::from(values)))
}

pub async fn read_table(file: &File) -> Result<compute::File> {
    let unreadable = |cause: String| Error::Unreadable { file: file.name(), cause };
    if file.size() > LARGEST_TABLE_BYTES {
        return Err(unreadable(
            "a table of picks can be up to 4 MB on the page; use the command line".into(),
        ));
    }
    let buffer = JsFuture::from(file.array_buffer()).await.map_err(|error| unreadable(describe(&error)))?;
    Ok(compute::File { name: file.name(), bytes: Uint8Array::new(&buffer).to_vec() })
}

/// A copy of the samples for the engine, made a piece at a time so that the page keeps drawing.
pub async fn samples_file(values: &Float32Array) -> Result<File> {
    let pieces = Array::new();
    for start in (0..values.length()).step_by(SAMPLES_IN_A_TURN as usize) {
        pieces.push(&new_file("", &Array::of1(&values.subarray(start, start + SAMPLES_IN_A_TURN)))?.into());
        next_turn().await;
    }
    new_file("", &pieces)
}

pub fn download(file: &File, name: &str) -> Result<()> {
    let unwritable = |error| Error::Unwritable { file: name.to_owned(), cause: describe(&error) };
    let address = Url::create_object_url_with_blob(file).map_err(unwritable)?;
    let link: HtmlAnchorElement = document().create_element("a").map_err(unwritable)?.unchecked_into();
    link.set_href(&address);
    link.set_download(name);
    link.click();
    set_timeout(move || drop(Url::revoke_object_url(&address)), Duration::from_secs(60));
    Ok(())
}
