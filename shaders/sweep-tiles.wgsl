// The hot kernel. A tile is one strip of one group's curve. Each of its `op.lanes` invocations runs its share
// of the group's realizations one after another in registers, and sums how far each ends from where it began.
// `op.count` is the number of strips in a line. unroll.ts writes out the lines marked `each` and `if`.

const CHUNK = 16u;
// A row is one longer than a chunk, which spreads a column over the banks.
var<workgroup> partial: array<f32, WORKGROUP * (CHUNK + 1u)>;

struct Tile {
  // The place of the strip's first node in the op's curves, and the nodes that it keeps.
  first: u32,
  keep_from: u32,
  keep_to: u32,
  share: f32,
}

// Adds up a chunk of nodes over the lanes of each tile.
fn commit_chunk(op: Op, tile: Tile, local: u32, first_node: u32) {
  workgroupBarrier();
  let lane = local % op.lanes;
  for (var i = lane; i < CHUNK; i += op.lanes) {
    var total = 0.0;
    for (var other = local - lane; other < local - lane + op.lanes; other++) { total += partial[other * (CHUNK + 1u) + i]; }
    let node = first_node + i;
    if (node >= tile.keep_from && node < tile.keep_to) { commit(op, tile.first + node * op.node_stride, tile.share * total); }
  }
  workgroupBarrier();
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) workgroup: vec3u, @builtin(local_invocation_index) local: u32) {
  let op = op_of(workgroup.x);
  let index = ((workgroup.x - op.first_workgroup) * WORKGROUP + local) / op.lanes;
  let strip = index % op.count;
  let line = index / op.count % op.lines;
  let group = index / op.count / op.lines;
  let streams = streams_of(op, group);
  // Strips overlap by the number of steps; see src/compute/process/strips.ts.
  let unclamped = strip * (WIDTH - min(WIDTH, 2u * op.steps));
  let begin = min(unclamped, op.length - min(op.length, WIDTH));
  let last = min(WIDTH, op.length) - 1u;
  let keep_to = select(WIDTH - op.steps, last + 1u, strip + 1u == op.count);
  let tile = Tile(
    min(group, op.groups - 1u) * op.length * op.lines + line * op.line_stride + begin * op.node_stride,
    select(unclamped + op.steps - begin, 0u, strip == 0u),
    select(0u, keep_to, group < op.groups),
    streams.share,
  );
  let source = op.source + tile.first;
  // Sweeps leave a constant alone, so taking one off keeps f32's digits for the curve's shape.
  let level = state[source + last / 2u * op.node_stride];
  let steps = op.steps;
  let key = vec2u(op.key0, op.key1);
  //# if per line: let coefficients = vec2f(number(op.data + 2u * line), number(op.data + 2u * line + 1u));
  //# if per node: let coefficients = vec2f(1.0);
  //# if per node: let pairs = op.data + 2u * begin;
  //# each node if per node if wide: let up$ = number(pairs + 2u * $u); let down$ = number(pairs + 2u * $u + 1u);
  //# each node if wide: let start$ = state[source + min($u, last) * op.node_stride] - level;
  //# each node: var sum$ = 0.0;

  // One flat loop: a second one inside it costs an emulator a quarter of its speed.
  let realizations = (streams.count + op.lanes - 1u - local % op.lanes) / op.lanes * op.copies;
  let pairing = op.copies - 1u;
  var finished = 0u;
  for (; finished < realizations; finished++) {
    let stream = local % op.lanes + (finished >> pairing) * op.lanes;
    let copy = finished & pairing;
    let first_words = threefry(key, vec2u(streams.first + stream, 0u));
    let flip = 0u - copy;
    // A GPU has no registers to spare for what does not change. It reads that again, at places that seem to vary.
    //# if narrow: let zero = words[1] * (copy + 1u);
    //# if narrow: var place = source + zero;
    //# each node if narrow: var node$ = state[place] - level; place += select(0u, op.node_stride, $u < last + zero);
    //# each node if wide: var node$ = start$;
    //# if short: let bits = first_words.x ^ flip;
    //# if short: let left = steps;
    //# if long: var drawn = first_words;
    //# if long: for (var block = 0u; block < steps; block += 64u) {
    //# if long: for (var step = block; step < min(steps, block + 64u); step += FUSED) {
    //# if long: let bits = (select(drawn.x, drawn.y, (step & 32u) != 0u) >> (step & 31u)) ^ flip;
    //# if long: let left = steps - step;
    //# fused steps
    //# if long: }
    //# if long: drawn = threefry(key, vec2u(streams.first + stream, block / 64u + 1u));
    //# if long: }
    //# if narrow: place = source + 2u * zero;
    //# each node if narrow: sum$ += node$ - (state[place] - level); place += select(0u, op.node_stride, $u < last + 2u * zero);
    //# each node if wide: sum$ += node$ - start$;
  }

  expect_finished(finished, realizations);
  //# each node if wide: if ($u >= tile.keep_from && $u < tile.keep_to) { commit(op, tile.first + $u * op.node_stride, tile.share * sum$); }
  //# each node if narrow: partial[local * (CHUNK + 1u) + $u % CHUNK] = sum$; if ($u % CHUNK == CHUNK - 1u || $u == WIDTH - 1u) { commit_chunk(op, tile, local, $u / CHUNK * CHUNK); }
}
