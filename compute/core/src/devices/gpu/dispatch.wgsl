// A long dispatch is cut into several, each from its own first workgroup.
struct Dispatch { first_group: u32, invocations: u32, arguments: array<vec4u, 2> }

@group(1) @binding(0) var<uniform> dispatch: Dispatch;

fn argument(k: u32) -> u32 {
    return dispatch.arguments[k / 4u][k % 4u];
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) member: u32) {
    run_workgroup(dispatch.first_group + group.x, member);
}
