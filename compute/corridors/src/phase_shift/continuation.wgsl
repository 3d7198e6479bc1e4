// The table holds the three steps, the first bin, the counts of bins and layers, the fade, the layers and the depths.
fn compute(index: u32, at: vec3i) -> f32 {
    let across = vec2f(min(at.xy, shape().xy - at.xy)) * vec2f(number(0), number(1));
    let across_squared = dot(across, across);
    let depth = number(8 + 2 * integer(5) + at.z / 2);
    let first = u32(2 * integer(4) * (at.x * shape().y + at.y));
    var sum = 0.0;
    for (var bin = 0; bin < integer(4) && depth > 0.0; bin++) {
        var phase = 0.0;
        var fade = 1.0;
        var top = 0.0;
        for (var layer = 0; layer < integer(5) && top < depth && fade > 0.0; layer++) {
            let whole = (number(3) + f32(bin)) * number(2) * number(9 + 2 * layer);
            let base = number(8 + 2 * layer);
            phase += sqrt(max(whole * whole - across_squared, 0.0)) * (min(base, depth) - top);
            fade = min(fade, clamp((number(7) - across_squared / (whole * whole)) / (number(7) - number(6)), 0.0, 1.0));
            top = base;
        }
        // The built-ins are accurate only within half a turn of 0.
        phase -= 6.2831855 * round(phase / 6.2831855);
        let wave = vec2f(input(0u, first + u32(2 * bin)), input(0u, first + u32(2 * bin + 1)));
        sum += fade * dot(wave, select(vec2f(sin(phase), cos(phase)), vec2f(cos(phase), -sin(phase)), at.z % 2 == 0));
    }
    return sum;
}
