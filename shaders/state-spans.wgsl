// Starts and ends a move whose realizations live in a storage buffer, one curve to a slot.
// A span is a run of slots that belong to one group.

struct Span {
  group: u32,
  first_slot: u32,
  slots: u32,
}

@group(0) @binding(0) var<uniform> dispatch: Dispatch;
@group(0) @binding(1) var<storage, read> spans: array<Span>;
@group(0) @binding(2) var<storage, read> starts: array<f32>;
@group(0) @binding(3) var<storage, read_write> state: array<f32>;
@group(0) @binding(4) var<storage, read_write> sums: array<f32>;

@compute @workgroup_size(WORKGROUP)
fn fill(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= dispatch.size) { return; }
  let span = spans[id.y];
  let start = starts[span.group * dispatch.size + id.x];
  for (var slot = span.first_slot; slot < span.first_slot + span.slots; slot++) {
    state[slot * dispatch.size + id.x] = start;
  }
}

// Sums deviations from the start: they are small, so f32 loses little.
@compute @workgroup_size(WORKGROUP)
fn reduce(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= dispatch.size) { return; }
  let span = spans[id.y];
  let start = starts[span.group * dispatch.size + id.x];
  var sum = 0.0;
  for (var slot = span.first_slot; slot < span.first_slot + span.slots; slot++) {
    sum += state[slot * dispatch.size + id.x] - start;
  }
  sums[id.y * dispatch.size + id.x] = sum;
}
