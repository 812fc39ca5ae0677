// Adds up the lanes of each tile, so that little is read back however many invocations ran.

struct Dispatch {
  tiles: u32,
  lanes: u32,
  quads: u32,
}

@group(0) @binding(0) var<uniform> dispatch: Dispatch;
@group(0) @binding(1) var<storage, read> sums: array<vec4f>;
@group(0) @binding(2) var<storage, read_write> totals: array<vec4f>;

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let tile = id.x / dispatch.quads;
  if (tile >= dispatch.tiles) { return; }
  let first = tile * dispatch.lanes * dispatch.quads + id.x % dispatch.quads;
  var total = vec4f(0.0);
  for (var lane = 0u; lane < dispatch.lanes; lane++) {
    total += sums[first + lane * dispatch.quads];
  }
  totals[id.x] = total;
}
