// Sweeps for moves too long for a tile. An invocation takes one strip of one realization into
// registers, advances it by a stretch of steps, and stores the part that its edges have not reached.

// `first` indexes the curve, and the nodes from `keep_from` to just before `keep_to` are stored.
struct Strip {
  first: u32,
  keep_from: u32,
  keep_to: u32,
  nodes: u32,
  coefficients: vec2f,
  rows: u32,
}

@group(0) @binding(0) var<uniform> dispatch: Dispatch;
@group(0) @binding(1) var<storage, read> strips: array<Strip>;
@group(0) @binding(2) var<storage, read> rows: array<f32>;
@group(0) @binding(3) var<storage, read> before: array<f32>;
@group(0) @binding(4) var<storage, read_write> after: array<f32>;

fn number(at: u32) -> f32 {
  return rows[at];
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= dispatch.slots) { return; }
  let strip = strips[id.y];
  let stream = dispatch.first_stream + id.x / dispatch.copies;
  let flip = 0u - id.x % dispatch.copies;
  let base = id.x * dispatch.size + strip.first;
  let coefficients = strip.coefficients;
  _ = rows[0];
  let pairs = strip.rows;
  //# each node if per node if wide: let up$ = number(pairs + 2u * $u); let down$ = number(pairs + 2u * $u + 1u);
  //# each node: var node$ = before[base + min($u, strip.nodes - 1u) * dispatch.node_stride];

  var step = dispatch.first_step;
  while (step < dispatch.end_step) {
    let words = threefry(dispatch.key, vec2u(stream, step / 64u));
    let block_end = min(dispatch.end_step, (step / 64u + 1u) * 64u);
    for (; step < block_end; step += FUSED) {
      let bits = (select(words.x, words.y, (step & 32u) != 0u) >> (step & 31u)) ^ flip;
      //# if narrow: let zero = dispatch.zero;
      let left = dispatch.end_step - step;
      //# fused steps
    }
  }

  //# each node: if ($u >= strip.keep_from && $u < strip.keep_to) { after[base + $u * dispatch.node_stride] = node$; }
}
