// One invocation a sample. Neighbouring invocations take neighbouring samples of a trace, so loads coalesce.

// The output's shape, then the kernel's own numbers.
@group(0) @binding(0) var<storage> table: array<f32>;
@group(0) @binding(1) var<storage, read_write> output: array<f32>;

fn shape() -> vec3i {
    return vec3i(i32(table[0]), i32(table[1]), i32(table[2]));
}

fn sample_count() -> u32 {
    let n = shape();
    return u32(n.x * n.y * n.z);
}

fn number(k: i32) -> f32 {
    return table[3 + k];
}

fn integer(k: i32) -> i32 {
    return i32(number(k));
}

fn inside(at: vec3i) -> bool {
    return all(at >= vec3i(0)) && all(at < shape());
}

fn index_of(at: vec3i) -> u32 {
    let n = shape();
    return u32((at.x * n.y + at.y) * n.z + at.z);
}

// The built-in is undefined on the axes, where seismic data often sits.
fn angle(y: f32, x: f32) -> f32 {
    if x == 0.0 {
        return sign(y) * 1.5707964;
    }
    if y == 0.0 {
        return select(0.0, 3.1415927, x < 0.0);
    }
    return atan2(y, x);
}

fn run_invocation(index: u32) {
    let n = shape();
    let i = i32(index);
    output[index] = compute(index, vec3i(i / (n.y * n.z), i / n.z % n.y, i % n.z));
}
