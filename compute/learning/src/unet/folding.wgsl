// Table: the numbers in two samples of a fine trace; unfolds.
fn compute(index: u32, at: vec3i) -> f32 {
    let run = integer(0);
    let length = shape().z;
    let k = at.z / run;
    if integer(1) == 1 {
        let pair = index_of(vec3i(at.x, at.y - at.y % 2, 0));
        return input(0u, pair + u32((2 * k + at.y % 2) * run + at.z % run));
    }
    let pair = index_of(vec3i(at.xy, 0));
    return input(0u, pair + u32(k % 2 * (length / 2) + k / 2 * run + at.z % run));
}
