// Table: the fields' traces and samples, the lead, the channels, the taps' count; then each tap's field, trace and sample.
fn compute(index: u32, at: vec3i) -> f32 {
    let channel = at.z % integer(3);
    if channel >= integer(4) {
        return 0.0;
    }
    let tap = 5 + 3 * channel;
    let y = 2 * at.y + integer(tap + 1) - integer(2);
    let z = 2 * (at.z / integer(3)) + integer(tap + 2);
    if y < 0 || y >= integer(0) || z >= integer(1) {
        return 0.0;
    }
    return input(u32(integer(tap)), u32((at.x * integer(0) + y) * integer(1) + z));
}
