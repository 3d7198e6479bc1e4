//! Finding the functions of a module that are the same, as the copies of a generic one often are.

use std::collections::HashMap;
use std::convert::Infallible;

use anyhow::Result;
use wasm_encoder::reencode::{Error, Reencode};
use wasm_encoder::{CodeSection, Encode};
use wasmparser::FunctionBody;

/// A function's code with its calls taken out.
pub struct Outline {
    pub code: Vec<u8>,
    signature: u32,
    callees: Vec<u32>,
}

impl Outline {
    pub fn of(signature: u32, body: FunctionBody) -> Result<Self> {
        let (mut outline, mut section) =
            (Self { code: Vec::new(), signature, callees: Vec::new() }, CodeSection::new());
        outline.parse_function_body(&mut section, body)?;
        section.encode(&mut outline.code);
        Ok(outline)
    }
}

impl Reencode for Outline {
    type Error = Infallible;

    fn function_index(&mut self, callee: u32) -> Result<u32, Error> {
        self.callees.push(callee);
        Ok(0)
    }
}

/// For each function that the module defines, the first that has the same outline and calls the same functions.
pub fn originals(outlines: &[Outline], imported: u32) -> Vec<usize> {
    let mut originals = first_alike(outlines.iter().map(|it| (it.signature, &it.code)));
    // Each round parts those whose callees the last round parted.
    loop {
        let original = |callee: &u32| {
            callee.checked_sub(imported).map_or(*callee, |local| imported + originals[local as usize] as u32)
        };
        let calls = outlines.iter().map(|it| it.callees.iter().map(original).collect::<Vec<_>>());
        let parted = first_alike(originals.iter().zip(calls));
        if parted == originals {
            return originals;
        }
        originals = parted;
    }
}

fn first_alike<Key: Eq + std::hash::Hash>(keys: impl Iterator<Item = Key>) -> Vec<usize> {
    let mut first = HashMap::new();
    keys.enumerate().map(|(place, key)| *first.entry(key).or_insert(place)).collect()
}
