//! Messages to and from the page.

use js_sys::{Array, Uint8Array};
use wasm_bindgen::prelude::*;
use web_sys::DedicatedWorkerGlobalScope;

/// The page takes the buffers over.
pub(super) fn post(kind: &str, number: u32, body: &JsValue, buffers: &Array) {
    (js_sys::global().unchecked_into::<DedicatedWorkerGlobalScope>())
        .post_message_with_transfer(&Array::of3(&kind.into(), &number.into(), body), buffers)
        .unwrap_throw();
}

pub(super) fn post_bytes(kind: &str, number: u32, bytes: &[u8]) {
    let bytes = Uint8Array::from(bytes);
    post(kind, number, &bytes, &Array::of1(&bytes.buffer()));
}

pub(super) fn bytes_of(array: JsValue) -> Vec<u8> {
    Uint8Array::from(array).to_vec()
}
