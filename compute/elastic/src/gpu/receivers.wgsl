// Interpolates one component of velocity to one receiver.

struct Channel { first_index: i32, counts: array<i32, 3>, weights: array<array<f32, 8>, 3> }

@group(0) @binding(0) var<storage> velocities: array<f32>;
@group(0) @binding(1) var<storage> channels: array<Channel>;
@group(0) @binding(2) var<storage, read_write> recorded: array<f32>;

fn compute(index: u32) {
    let channel = &channels[index];
    var sum = 0.0;
    for (var x = 0; x < (*channel).counts[0]; x++) {
        for (var y = 0; y < (*channel).counts[1]; y++) {
            let row = (*channel).first_index + dot(vec3i(x, y, 0), VELOCITIES.steps);
            let weight = (*channel).weights[0][x] * (*channel).weights[1][y];
            for (var z = 0; z < (*channel).counts[2]; z++) {
                sum += weight * (*channel).weights[2][z] * velocities[row + z];
            }
        }
    }
    recorded[argument(1u) * dispatch.invocations + index] = sum;
}
