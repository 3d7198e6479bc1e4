@group(0) @binding(0) var<storage> velocities: array<f32>;
@group(0) @binding(1) var<storage> pixels: array<vec2u>;
@group(0) @binding(2) var<storage, read_write> frames: array<f32>;

fn compute(index: u32) {
    frames[argument(2u) * dispatch.invocations + index] = 0.5 * (velocities[pixels[index].x] + velocities[pixels[index].y]);
}
