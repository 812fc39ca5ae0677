// The baseline: the folded sweep as one would first write it, with each curve in a storage buffer.
// Node i of all realizations stands side by side, so that neighbouring invocations read neighbouring words.

const COEFFICIENT = 0.1;

@group(0) @binding(0) var<uniform> dispatch: Dispatch;
@group(0) @binding(1) var<storage, read_write> curves: array<f32>;

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= dispatch.realizations) { return; }
  let stride = dispatch.realizations;
  for (var block = 0u; block < dispatch.steps / 32u; block++) {
    let bits = threefry(dispatch.key, vec2u(id.x, block)).x;
    for (var step = 0u; step < 32u; step++) {
      let heads = ((bits >> step) & 1u) == 1u;
      var below = curves[id.x];
      var here = curves[id.x + stride];
      for (var i = 1u; i < dispatch.nodes - 1u; i++) {
        let above = curves[id.x + (i + 1u) * stride];
        curves[id.x + i * stride] = here + COEFFICIENT * (select(below, above, heads) - here);
        below = here;
        here = above;
      }
    }
  }
}
