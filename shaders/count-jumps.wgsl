// One step of jumps for one group in each workgroup. Every realization draws its jump from its own stream. Their
// sum then depends only on how often each jump was drawn, so the curve is convolved with those counts once.
// The op's numbers are the first offset, then a ceiling and a gain for each of `op.count` offsets in a row.

var<workgroup> counts: array<atomic<u32>, MOST_OFFSETS>;

// The first offset whose ceiling is not below the word; see src/compute/process/draws.ts.
fn draw(op: Op, word: u32) -> u32 {
  var low = 0u;
  var high = op.count - 1u;
  while (low < high) {
    let middle = (low + high) / 2u;
    if (word <= words[op.data + 1u + 2u * middle]) { high = middle; } else { low = middle + 1u; }
  }
  return low;
}

fn node_at(op: Op, curve: u32, node: i32) -> f32 {
  return state[op.source + curve + u32(clamp(node, 0, i32(op.length) - 1))];
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) workgroup: vec3u, @builtin(local_invocation_index) local: u32) {
  let op = op_of(workgroup.x);
  let group = workgroup.x - op.first_workgroup;
  let streams = streams_of(op, group);
  for (var stream = local; stream < streams.count; stream += WORKGROUP) {
    let word = threefry(vec2u(op.key0, op.key1), vec2u(streams.first + stream, 0u)).x;
    for (var copy = 0u; copy < op.copies; copy++) { atomicAdd(&counts[draw(op, word ^ (0u - copy))], 1u); }
  }
  workgroupBarrier();
  // The counts become weights in place.
  for (var k = local; k < op.count; k += WORKGROUP) {
    atomicStore(&counts[k], bitcast<u32>(f32(atomicLoad(&counts[k])) * streams.share * number(op.data + 2u + 2u * k)));
  }
  workgroupBarrier();

  let chunks = (op.length + WIDTH - 1u) / WIDTH;
  let first_offset = bitcast<i32>(words[op.data]);
  for (var chunk = local; chunk < op.lines * chunks; chunk += WORKGROUP) {
    let curve = (group * op.lines + chunk / chunks) * op.length;
    let first = chunk % chunks * WIDTH;
    //# each node: var sum$ = 0.0;
    var total = 0.0;
    var done = 0u;
    for (; done < op.count; done += TAPS) {
      let nearest = i32(first + done) + first_offset;
      //# convolve
    }
    expect_finished(done, op.count);
    //# each node: if (first + $u < op.length) { commit(op, curve + first + $u, sum$ - total * state[op.source + curve + first + $u]); }
  }
}
