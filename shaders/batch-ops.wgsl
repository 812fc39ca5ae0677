// What the kernels of a batch share. An op is one move of some groups of one ensemble, for some of their
// streams. A dispatch runs the ops of many ensembles, and the next op of each starts from what this one left.
// src/compute/backends/gpu/ops.ts defines `Op`.

@group(0) @binding(0) var<uniform> dispatch_index: u32;
// Word 0 is the place of the alarm in `state`, and word 1 is zero. Then, for each dispatch, where its list
// begins, which gives each workgroup the place of its op.
@group(0) @binding(1) var<storage, read> words: array<u32>;
@group(0) @binding(2) var<storage, read_write> state: array<f32>;

fn op_of(workgroup: u32) -> Op {
  let at = words[words[2u + dispatch_index] + workgroup];
  //# read op
}

fn number(at: u32) -> f32 {
  return bitcast<f32>(words[at]);
}

struct Streams {
  first: u32,
  count: u32,
  // One realization's share of its group's mean.
  share: f32,
}

fn streams_of(op: Op, group: u32) -> Streams {
  let bounds = vec2u(op.first_group + group) + vec2u(0u, 1u);
  let range = bounds * (op.streams / op.all_groups) + bounds * (op.streams % op.all_groups) / op.all_groups;
  let total = range.y - range.x;
  let count = select(0u, min(op.most, total - min(total, op.skipped)), group < op.groups);
  return Streams(range.x + op.skipped, count, 1.0 / f32(max(1u, total * op.copies)));
}

// Only what a node has moved goes back to the host, which adds it to the curve in f64.
fn commit(op: Op, node: u32, change: f32) {
  var moved = change;
  if (op.is_first == 0u) { moved += state[op.moved + node]; }
  state[op.moved + node] = moved;
  if (op.next != 0u) { state[op.next + node] = state[op.source + node] + change; }
}

// llvmpipe silently leaves loops after 65,535 iterations.
fn expect_finished(finished: u32, expected: u32) {
  if (finished != expected) { state[words[0]] = 1.0; }
}
