//! Putting a module's like functions side by side, which takes over a tenth off its gzipped size.
//!
//! gzip looks back only 32 kB, and wasm-bindgen orders functions by size, which scatters the copies of a generic one.

use std::collections::HashMap;
use std::convert::Infallible;

use anyhow::Result;
use wasm_encoder::reencode::{Error, Reencode};
use wasm_encoder::{CodeSection, FunctionSection, Module};
use wasmparser::{
    CodeSectionReader, CustomSectionReader, FunctionSectionReader, KnownCustom, Name, Parser, Payload,
    TypeRef,
};

use crate::copies::{Outline, originals};
use crate::likeness::chained;

/// Keeps one of each set of like functions, orders them by their names and then by what they share, and drops the names.
pub fn group_alike(module: &[u8]) -> Result<Vec<u8>> {
    let (mut imported, mut signatures, mut outlines, mut names) = (0, Vec::new(), Vec::new(), HashMap::new());
    for payload in Parser::new(0).parse_all(module) {
        match payload? {
            Payload::ImportSection(imports) => {
                for import in imports.into_imports() {
                    imported += u32::from(matches!(import?.ty, TypeRef::Func(_)));
                }
            }
            Payload::FunctionSection(section) => {
                signatures = section.into_iter().collect::<Result<_, _>>()?
            }
            Payload::CodeSectionEntry(body) => outlines.push(Outline::of(signatures[outlines.len()], body)?),
            Payload::CustomSection(section) => names.extend(function_names(&section)?),
            _ => {}
        }
    }
    let originals = originals(&outlines, imported);
    let mut order: Vec<usize> = (0..outlines.len()).filter(|local| originals[*local] == *local).collect();
    order.sort_by_cached_key(|&local| {
        let name = names.get(&(imported + local as u32)).map(|name| without_generics(name));
        (name, outlines[local].code.len(), &outlines[local].code)
    });
    let codes: Vec<&[u8]> = order.iter().map(|&local| &outlines[local].code[..]).collect();
    let order: Vec<usize> = chained(&codes).into_iter().map(|place| order[place]).collect();
    let mut new_indices: Vec<u32> = (0..imported + outlines.len() as u32).collect();
    for (place, local) in (imported..).zip(&order) {
        new_indices[imported as usize + local] = place;
    }
    for (local, original) in originals.into_iter().enumerate() {
        new_indices[imported as usize + local] = new_indices[imported as usize + original];
    }
    let mut reordered = Module::new();
    Reordering { order, new_indices }.parse_core_module(&mut reordered, Parser::new(0), module)?;
    Ok(reordered.finish())
}

fn function_names<'a>(section: &CustomSectionReader<'a>) -> Result<Vec<(u32, &'a str)>> {
    let KnownCustom::Name(parts) = section.as_known() else { return Ok(Vec::new()) };
    let mut names = Vec::new();
    for part in parts {
        if let Name::Function(functions) = part? {
            for naming in functions {
                names.push(naming.map(|naming| (naming.index, naming.name))?);
            }
        }
    }
    Ok(names)
}

/// What the copies of a generic function share: its path without their type arguments or their hash.
fn without_generics(name: &str) -> String {
    let is_hash = |hash: &str| hash.len() == 16 && hash.chars().all(|digit| digit.is_ascii_hexdigit());
    let path = name.rsplit_once("::h").filter(|(_, hash)| is_hash(hash)).map_or(name, |(path, _)| path);
    // The bracket that opens `<Type as Trait>` holds no argument.
    let mut depth = 0_u32;
    let outside_brackets = |letter: &char| {
        match letter {
            '<' => depth += 1,
            '>' => depth = depth.saturating_sub(1),
            _ => return depth == 0,
        }
        false
    };
    path.trim_start_matches('<').chars().filter(outside_brackets).collect()
}

struct Reordering {
    /// The old place of each function that the module defines.
    order: Vec<usize>,
    /// By the old index, where imported functions come first.
    new_indices: Vec<u32>,
}

impl Reencode for Reordering {
    type Error = Infallible;

    fn function_index(&mut self, old: u32) -> Result<u32, Error> {
        Ok(self.new_indices[old as usize])
    }

    fn parse_function_section(
        &mut self,
        functions: &mut FunctionSection,
        section: FunctionSectionReader,
    ) -> Result<(), Error> {
        let types = section.into_iter().collect::<Result<Vec<_>, _>>()?;
        for &old in &self.order {
            functions.function(types[old]);
        }
        Ok(())
    }

    fn parse_code_section(
        &mut self,
        code: &mut CodeSection,
        section: CodeSectionReader,
    ) -> Result<(), Error> {
        let bodies = section.into_iter().collect::<Result<Vec<_>, _>>()?;
        self.order.clone().into_iter().try_for_each(|old| self.parse_function_body(code, bodies[old].clone()))
    }

    /// The names would now be those of other functions, and a browser needs no custom section.
    fn parse_custom_section(&mut self, _: &mut Module, _: CustomSectionReader) -> Result<(), Error> {
        Ok(())
    }
}
