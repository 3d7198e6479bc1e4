// Inputs: field, shift. Table: trace offset (x, y), largest shift, scale.
fn compute(index: u32, at: vec3i) -> f32 {
    let shift = clamp(input(1u, index) * number(3), -number(2), number(2));
    let top = vec3i(at.x + integer(0), at.y + integer(1), 0);
    let nz = shape().z;
    let z = f32(at.z) + shift;
    if !inside(top) || z < -0.5 || z > f32(nz) - 0.5 {
        return 0.0;
    }
    let t = shift - floor(shift);
    let outer = (t + 2.0) * (t - 3.0);
    let middle = (t + 1.0) * (t - 2.0);
    let inner = t * (t - 1.0);
    var weights = array(
        middle * inner * (t - 3.0) / -120.0,
        outer * inner * (t - 2.0) / 24.0,
        outer * middle * (t - 1.0) / -12.0,
        outer * middle * t / 12.0,
        outer * inner * (t + 1.0) / -24.0,
        middle * inner * (t + 2.0) / 120.0,
    );
    let first = at.z + i32(floor(shift)) - 2;
    var value = 0.0;
    for (var tap = 0; tap < 6; tap++) {
        value += weights[tap] * input(0u, index_of(top) + u32(clamp(first + tap, 0, nz - 1)));
    }
    return value;
}
