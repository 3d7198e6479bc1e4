// Table: input channels, output channels, the window's side, is rectified; the biases; the weights.
fn compute(index: u32, at: vec3i) -> f32 {
    let inputs = integer(0);
    let outputs = integer(1);
    let side = integer(2);
    let samples = shape().z / outputs;
    let channel = at.z % outputs;
    var sum = number(4 + channel);
    for (var tap = 0; tap < side * side; tap++) {
        let y = at.y + tap / side - side / 2;
        let z = at.z / outputs + tap % side - side / 2;
        if y >= 0 && y < shape().y && z >= 0 && z < samples {
            let first = ((at.x * shape().y + y) * samples + z) * inputs;
            let row = 4 + (1 + tap * inputs) * outputs + channel;
            for (var k = 0; k < inputs; k++) {
                sum += input(0u, u32(first + k)) * number(row + k * outputs);
            }
        }
    }
    return select(sum, max(sum, 0.0), integer(3) == 1);
}
