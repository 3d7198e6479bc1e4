// The stages of scattering and of imaging. Their arrays are (layer, pair, node), over the medium's nodes.

@group(0) @binding(5) var<storage, read_write> frames: array<vec2f>;
// The energy, the reflectivity's four parts, and those of each condition's image.
@group(0) @binding(6) var<storage, read_write> sums: array<vec2f>;
// For each condition, the factors of its products, each followed by its values half a cell down.
@group(0) @binding(7) var<storage, read_write> factors: array<vec2f>;

const ACROSS = vec2i(1, 0);
const DOWN = vec2i(0, 1);

var<private> pair_in_hand: u32;
var<private> nodes: vec2i;

fn is_inside(at: vec2i) -> bool {
    return all(at >= vec2i()) && all(at < nodes);
}

fn place(layer: u32, at: vec2i) -> u32 {
    return (layer * sizes[PAIRS] + pair_in_hand) * sizes[MOST_NODES] + u32(at.x * nodes.y + at.y);
}

fn cell_of(at: vec2i) -> u32 {
    return size(pair_in_hand, CORNER) + u32(at.x) * size(pair_in_hand, NZ) + u32(at.y);
}

fn slowness(at: vec2i) -> f32 {
    return rock[size(pair_in_hand, SLOWNESS) + u32(at.x * nodes.y + at.y)];
}

fn frame_now(field: u32, at: vec2i) -> vec2f {
    return states[state(field, argument(STEP), pair_in_hand) + cell_of(at)] * slowness(at);
}

// The source's is the one that was kept.
fn frame(field: u32, at: vec2i) -> vec2f {
    if !is_inside(at) {
        return vec2f();
    } else if field == 0u {
        return frames[place(argument(SLOT), at)];
    }
    return frame_now(field, at);
}

fn factor(layer: u32, at: vec2i) -> vec2f {
    if is_inside(at) {
        return factors[place(layer, at)];
    }
    return vec2f();
}

fn halfway(layer: u32, at: vec2i, step: vec2i) -> vec2f {
    var weights = HALFWAY;
    var sum = vec2f();
    for (var k = 0; k < 6; k++) {
        sum += weights[k] * (factor(layer, at + (k + 1) * step) + factor(layer, at - k * step));
    }
    return sum;
}

fn hilbert(field: u32, at: vec2i, step: vec2i) -> vec2f {
    var weights = HILBERT;
    var sum = vec2f();
    for (var k = 0; k < HILBERT_TAPS; k++) {
        sum += weights[k] * (frame(field, at + (2 * k + 1) * step) - frame(field, at - (2 * k + 1) * step));
    }
    return sum;
}

fn keep(at: vec2i) {
    let value = frame_now(0u, at);
    frames[place(argument(SLOT), at)] = value;
    factors[place(0u, at)] = value;
    if argument(STAGE) == KEEP_WITH_ENERGY {
        sums[place(0u, at)] += value * value;
    }
}

fn separate(condition: u32, at: vec2i) {
    let first = condition * FACTOR_LAYERS;
    // 0 for the plain one, and then down, left and right.
    let kind = sizes[CONDITIONS + condition];
    factors[place(first, at)] = frame(0u, at);
    if kind == 0u {
        factors[place(first + 2u, at)] = frame(1u, at);
        return;
    }
    let direction = select(1.0, -1.0, kind == 3u);
    var turned: array<vec2f, 3>;
    for (var field = 0u; field < 3u; field++) {
        turned[field] = hilbert(field, at, select(ACROSS, DOWN, kind == 1u));
    }
    factors[place(first + 2u, at)] = 0.25 * (frame(1u, at) - direction * turned[2]);
    factors[place(first + 4u, at)] = turned[0];
    factors[place(first + 6u, at)] = -0.25 * (turned[1] + direction * frame(2u, at));
}

fn imaging_stage(index: u32) {
    let node = i32(index % sizes[MOST_NODES]);
    pair_in_hand = index / sizes[MOST_NODES] % sizes[PAIRS];
    nodes = vec2i(i32(size(pair_in_hand, FRAME_NX)), i32(size(pair_in_hand, FRAME_NZ)));
    let at = vec2i(node / nodes.y, node % nodes.y);
    if at.x >= nodes.x {
        return;
    }
    let condition = index / sizes[MOST_NODES] / sizes[PAIRS];
    let first = condition * FACTOR_LAYERS;
    let end = first + select(8u, 4u, sizes[CONDITIONS + condition] == 0u);
    switch argument(STAGE) {
        case KEEP, KEEP_WITH_ENERGY: {
            keep(at);
        }
        case SEPARATE: {
            separate(condition, at);
        }
        case LOWER, LOWER_SOURCE: {
            for (var layer = first; layer < select(end, 1u, argument(STAGE) == LOWER_SOURCE); layer += 2u) {
                factors[place(layer + 1u, at)] = halfway(layer, at, DOWN);
            }
        }
        case CORRELATE: {
            for (var layer = first; layer < end; layer += 4u) {
                for (var part = 0u; part < 2u; part++) {
                    let sum = 5u + 4u * condition + part;
                    sums[place(sum, at)] += factor(layer + part, at) * factor(layer + part + 2u, at);
                    sums[place(sum + 2u, at)] += halfway(layer + part, at, ACROSS) * halfway(layer + part + 2u, at, ACROSS);
                }
            }
        }
        case REFLECT_BETWEEN: {
            for (var part = 0u; part < 2u; part++) {
                factors[place(2u + part, at)] = sums[place(3u + part, at)] * halfway(part, at, ACROSS);
            }
        }
        case REFLECT: {
            for (var part = 0u; part < 2u; part++) {
                factors[place(part, at)] = sums[place(1u + part, at)] * factor(part, at) + halfway(2u + part, at, -ACROSS);
            }
        }
        case SCATTER: {
            let gain = coefficient(pair_in_hand, 0u, cell_of(at)) * slowness(at);
            states[state(1u, argument(STEP), pair_in_hand) + cell_of(at)] += gain * (factor(0u, at) + halfway(1u, at, -DOWN));
        }
        default: {}
    }
}
