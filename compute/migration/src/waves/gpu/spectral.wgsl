// BᵀC(x)B is sixteen transforms along lines, in five dispatches. A workgroup takes one line through those of a dispatch:
//
//   0 the field, along z   1 along x   2–4 back, times each part of B   5–7 back along z
//   8–10 times C, along z   11–13 along x, summed with B   14 back   15 back along z
//
// A forward transform leaves its wavenumbers in the order of their reversed digits, and the inverse takes them so.
// For each place along an axis, `rock` has a root of unity, the wavenumber, and that again but for 0 at Nyquist.

var<workgroup> shared_line: array<vec2f, CAPACITY>;

// A line that is too long for the workgroup's memory lies in a fourth layer.
var<private> long_line: vec2u;

fn value(k: u32) -> vec2f {
    if IS_LONG {
        return work[long_line.x + k * long_line.y];
    }
    return shared_line[k];
}

fn put(k: u32, new_value: vec2f) {
    if IS_LONG {
        work[long_line.x + k * long_line.y] = new_value;
    } else {
        shared_line[k] = new_value;
    }
}

fn wait_for_line() {
    if IS_LONG {
        storageBarrier();
    } else {
        workgroupBarrier();
    }
}

// Times a root of unity.
fn turned(a: vec2f, table: u32, root: u32, direction: f32) -> vec2f {
    return rock[table + 4u * root] * a + direction * rock[table + 4u * root + 1u] * vec2f(-a.y, a.x);
}

// Joins `radix` values that lie `gap` apart, within runs of `radix * gap`.
fn butterfly(number: u32, radix: u32, gap: u32, count: u32, table: u32, direction: f32) {
    let first = number / gap * gap * radix + number % gap;
    let pace = number % gap * (count / (radix * gap));
    var terms: array<vec2f, 7>;
    for (var q = 0u; q < radix; q++) {
        terms[q] = turned(value(first + q * gap), table, select(0u, q * pace, direction > 0.0), direction);
    }
    for (var p = 0u; p < radix; p++) {
        var sum = terms[0];
        if radix == 4u {
            let odd = terms[1] - terms[3];
            let quarter = select(terms[1] + terms[3], direction * vec2f(-odd.y, odd.x), p % 2u == 1u);
            sum += select(terms[2], -terms[2], p % 2u == 1u) + select(quarter, -quarter, p > 1u);
        } else {
            for (var q = 1u; q < radix; q++) {
                sum += turned(terms[q], table, p * q % radix * (count / radix), direction);
            }
        }
        put(first + p * gap, turned(sum, table, select(p * pace, 0u, direction > 0.0), direction));
    }
}

fn multiplier(pair: u32, part: u32, x: u32, z: u32) -> f32 {
    let across = size(pair, TABLES) + 4u * x + 2u;
    let down = size(pair, TABLES + 1u) + 4u * z + 2u;
    let parts = vec3f(rock[across] * rock[across], rock[across + 1u] * rock[down + 1u], rock[down] * rock[down]);
    let squared = max(parts.x + parts.z, 1e-18);
    return parts[part] * min(sqrt(squared), 3.1415927) / squared / f32(size(pair, NX) * size(pair, NZ));
}

fn stiffen(pair: u32, cell: u32, at: vec3u) {
    let parts = mat3x2f(work[at.x], work[at.y], work[at.z]);
    let first = vec3f(coefficient(pair, 2u, cell), coefficient(pair, 3u, cell), coefficient(pair, 4u, cell));
    let rest = vec3f(coefficient(pair, 5u, cell), coefficient(pair, 6u, cell), coefficient(pair, 7u, cell));
    work[at.x] = parts * first;
    work[at.y] = parts * vec3f(first.y, rest.xy);
    work[at.z] = parts * vec3f(first.z, rest.yz);
}

fn run_workgroup(group: u32, member: u32) {
    let axis = argument(AXIS);
    let lines = sizes[MOST_LINES + axis];
    let across = group % lines;
    let pair = group / lines % sizes[PAIRS];
    let nth = group / lines / sizes[PAIRS];
    if across >= size(pair, NZ - axis) {
        return;
    }
    let count = size(pair, NX + axis);
    let step = select(size(pair, NZ), 1u, axis == 1u);
    let first = across * select(1u, count, axis == 1u);
    let layers = layer_start(LAYERS * nth, pair) + vec3u(0u, 1u, 2u) * sizes[PAIRS] * sizes[PITCH];
    long_line = vec2u(layer_start(LAYERS * nth + 3u, pair) + first, step);

    for (var t = argument(FIRST_TRANSFORM); t < argument(END_TRANSFORM); t++) {
        let is_inverse = (t >= 2u && t <= 7u) || t >= 14u;
        let splits = t >= 2u && t <= 4u;
        let joins = t >= 11u && t <= 13u;
        // Splitting reads the first layer, and so writes it last.
        let part = select(select(0u, (t + 1u) % 3u, t >= 5u && t <= 13u), 4u - t, splits);
        for (var k = member; k < count; k += WORKGROUP_SIZE) {
            let cell = first + k * step;
            if t == 8u {
                stiffen(pair, cell, layers + cell);
            }
            if t == 0u {
                put(k, states[state(argument(FIRST_FIELD) + nth, argument(STEP), pair) + cell]);
            } else if splits {
                put(k, work[layers.x + cell] * multiplier(pair, part, k, across));
            } else {
                put(k, work[layers[part] + cell]);
            }
        }
        wait_for_line();
        let radices = size(pair, RADICES + axis);
        var done = 1u;
        for (var stage = 0u; stage < sizes[radices]; stage++) {
            let radix = sizes[radices + select(1u + stage, sizes[radices] - stage, is_inverse)];
            let gap = select(count / (done * radix), done, is_inverse);
            for (var number = member; number < count / radix; number += WORKGROUP_SIZE) {
                butterfly(number, radix, gap, count, size(pair, TABLES + axis), select(-1.0, 1.0, is_inverse));
            }
            done *= radix;
            wait_for_line();
        }
        for (var k = member; k < count; k += WORKGROUP_SIZE) {
            let cell = first + k * step;
            if joins {
                work[layers.x + cell] = select(work[layers.x + cell], vec2f(), part == 0u) + value(k) * multiplier(pair, part, k, across);
            } else {
                work[layers[part] + cell] = value(k);
            }
        }
    }
}
