// The hot kernel. A tile is one strip of one group's curve and a range of random streams. An invocation
// runs its share of those realizations one after another in registers, and sums how far each ends from
// where it began. Lines marked `each` are written out for every node or quad by unroll.ts.

struct Dispatch {
  tiles: u32,
  lanes: u32,
}

@group(0) @binding(0) var<uniform> dispatch: Dispatch;
// For each tile: (key, first stream, streams), (steps, copies, up, down), the strip, any coefficients.
@group(0) @binding(1) var<storage, read> records: array<vec4u>;
// For each invocation: the summed deviations, then how many realizations it finished.
@group(0) @binding(2) var<storage, read_write> sums: array<vec4f>;

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let tile = id.x / dispatch.lanes;
  if (tile >= dispatch.tiles) { return; }
  let at = tile * RECORD_QUADS;
  let streams = records[at];
  let move_info = records[at + 1u];
  let steps = move_info.x;
  let copies = move_info.y;
  let coefficients = bitcast<vec2f>(move_info.zw);
  // each quad: let start$ = bitcast<vec4f>(records[at + 2u + $u]);
  // each quad if per node: let up$ = bitcast<vec4f>(records[at + 2u + QUADS + $u]);
  // each quad if per node: let down$ = bitcast<vec4f>(records[at + 2u + 2u * QUADS + $u]);
  // each node: var sum$ = 0.0;

  var finished = 0.0;
  for (var stream = id.x % dispatch.lanes; stream < streams.w; stream += dispatch.lanes) {
    let first_words = threefry(streams.xy, vec2u(streams.z + stream, 0u));
    for (var copy = 0u; copy < copies; copy++) {
      let flip = 0u - copy;
      // each node: var node$ = start@;
      // if short: let bits = first_words.x ^ flip;
      // if short: let left = steps;
      // if long: var words = first_words;
      // if long: for (var block = 0u; block < steps; block += 64u) {
      // if long: for (var step = block; step < min(steps, block + 64u); step += FUSED) {
      // if long: let bits = (select(words.x, words.y, (step & 32u) != 0u) >> (step & 31u)) ^ flip;
      // if long: let left = steps - step;
      // fused steps
      // if long: }
      // if long: words = threefry(streams.xy, vec2u(streams.z + stream, block / 64u + 1u));
      // if long: }
      // each node: sum$ += node$ - start@;
      finished += 1.0;
    }
  }

  let out = id.x * (QUADS + 1u);
  // each quad: sums[out + $u] = vec4f(sum#);
  sums[out + QUADS] = vec4f(finished);
}
