// Table: the grid's traces and samples, the lead, the channels.
fn compute(index: u32, at: vec3i) -> f32 {
    let y = at.y + integer(2);
    let cell = (at.x * integer(0) + y / 2) * integer(1) + at.z / 2;
    return input(0u, u32(cell * integer(3) + 2 * (y % 2) + at.z % 2));
}
