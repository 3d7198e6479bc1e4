// One dispatch steps the fields, records one of them, and does a stage of imaging, which reads only what a step leaves alone.

// (field, pair, step, station). What is recorded takes the place of field 1's.
@group(0) @binding(4) var<storage, read_write> series: array<f32>;

fn slope(at: u32, step: u32, is_of_work: bool) -> vec2f {
    var weights = FIRST;
    var sum = vec2f();
    for (var k = 1u; k <= RADIUS; k++) {
        if is_of_work {
            sum += weights[k - 1u] * (work[at + k * step] - work[at - k * step]);
        } else {
            sum += weights[k - 1u] * (states[at + k * step] - states[at - k * step]);
        }
    }
    return sum;
}

// `nth` counts the fields that are being stepped.
fn find_flux(nth: u32, pair: u32, cell: u32) {
    let at = state(argument(FIRST_FIELD) + nth, argument(STEP), pair) + cell;
    let along = vec2f(coefficient(pair, 2u, cell), coefficient(pair, 3u, cell));
    let strain = along.x * slope(at, size(pair, NZ), false) + along.y * slope(at, 1u, false);
    work[layer_start(LAYERS * nth, pair) + cell] = along.x * strain;
    work[layer_start(LAYERS * nth + 1u, pair) + cell] = along.y * strain;
}

fn response(nth: u32, pair: u32, cell: u32, at: u32) -> vec2f {
    let first_layer = layer_start(LAYERS * nth, pair) + cell;
    if IS_SPECTRAL {
        return work[first_layer];
    }
    let nz = size(pair, NZ);
    var weights = SECOND;
    var sum = vec2f();
    for (var k = 1u; k <= RADIUS; k++) {
        sum += weights[k - 1u] * (4.0 * states[at] - (states[at + k * nz] + states[at - k * nz] + states[at + k] + states[at - k]));
    }
    if LAYERS > 0u {
        sum -= slope(first_layer, nz, true) + slope(layer_start(LAYERS * nth + 1u, pair) + cell, 1u, true);
    }
    return sum;
}

fn series_start(field: u32, pair: u32) -> u32 {
    return size(pair, SERIES + field) + argument(STEP) * size(pair, select(RECEIVERS, SOURCES, field == 0u));
}

// A sparse matrix is where each row's terms begin, and then the terms: an index and a weight.
fn injected(field: u32, pair: u32, cell: u32) -> vec2f {
    let row = size(pair, select(AT_RECEIVERS, AT_SOURCES, field == 0u)) + cell;
    var sum = vec2f();
    for (var k = sizes[row]; k < sizes[row + 1u]; k += 2u) {
        let term = bitcast<f32>(sizes[k + 1u]) * series[series_start(field, pair) + sizes[k] / 2u];
        sum += select(vec2f(term, 0.0), vec2f(0.0, term), sizes[k] % 2u == 1u);
    }
    return sum;
}

fn step_cell(nth: u32, pair: u32, cell: u32) {
    let field = argument(FIRST_FIELD) + nth;
    let now = state(field, argument(STEP), pair) + cell;
    let before = state(field, argument(STEP) + 1u, pair) + cell;
    let decay = coefficient(pair, 1u, cell);
    var next = decay * (2.0 * states[now] - decay * states[before]) - coefficient(pair, 0u, cell) * response(nth, pair, cell, now);
    // The scattered field follows the source's, and has no series.
    if nth == 0u || field == 2u {
        next += injected(field, pair, cell);
    }
    states[before] = next;
}

fn record(pair: u32, receiver: u32) {
    let row = size(pair, RECORDING) + receiver;
    let field = state(argument(FIELDS) - 1u, argument(STEP), pair);
    var sum = 0.0;
    for (var k = sizes[row]; k < sizes[row + 1u]; k += 2u) {
        let lanes = states[field + sizes[k] / 2u];
        sum += bitcast<f32>(sizes[k + 1u]) * select(lanes.x, lanes.y, sizes[k] % 2u == 1u);
    }
    series[series_start(1u, pair) + receiver] = sum;
}

fn compute(index: u32) {
    let pairs = sizes[PAIRS];
    let stepped = argument(FIELDS) * pairs * sizes[MOST_CELLS];
    let recorded = stepped + argument(RECORDS) * pairs;
    if index < stepped {
        let cell = index % sizes[MOST_CELLS];
        let pair = index / sizes[MOST_CELLS] % pairs;
        let nth = index / sizes[MOST_CELLS] / pairs;
        if cell >= size(pair, NX) * size(pair, NZ) {
        } else if argument(STAGE) == FLUX {
            find_flux(nth, pair, cell);
        } else {
            step_cell(nth, pair, cell);
        }
    } else if index < recorded {
        let pair = (index - stepped) / argument(RECORDS);
        let receiver = (index - stepped) % argument(RECORDS);
        if receiver < size(pair, RECEIVERS) {
            record(pair, receiver);
        }
    } else {
        imaging_stage(index - recorded);
    }
}
