// What the shaders share. `layout.rs` fills `sizes` and `rock`, and names the places in them. A cell is a vec2f of its lanes.

@group(0) @binding(0) var<storage> sizes: array<u32>;
@group(0) @binding(1) var<storage> rock: array<f32>;
// (field, parity of the step, pair, cell), with halos.
@group(0) @binding(2) var<storage, read_write> states: array<vec2f>;
// The same, with the operator's layers for parities, and only for the fields being stepped.
@group(0) @binding(3) var<storage, read_write> work: array<vec2f>;

fn size(pair: u32, which: u32) -> u32 {
    return sizes[BATCH_WORDS + pair * PAIR_WORDS + which];
}

fn layer_start(layer: u32, pair: u32) -> u32 {
    return (layer * sizes[PAIRS] + pair) * sizes[PITCH] + sizes[HALO];
}

// Of a field after so many steps.
fn state(field: u32, steps: u32, pair: u32) -> u32 {
    return layer_start(2u * field + steps % 2u, pair);
}

// The scale, the decay, and then the anisotropy.
fn coefficient(pair: u32, number: u32, cell: u32) -> f32 {
    return rock[size(pair, COEFFICIENTS) + number * size(pair, NX) * size(pair, NZ) + cell];
}
