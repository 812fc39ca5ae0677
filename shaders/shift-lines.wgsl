// A shift, one node in each invocation; see src/compute/backends/cpu/shift-lines.ts. The op's numbers are the continuation,
// of `op.count` numbers, then for each line its whole nodes, four weights and its scale less 1.
// `op.lanes` is 1 if the low end slopes, and 0 if the high one does.

fn value_at(op: Op, line_start: u32, node: i32) -> f32 {
  let end = clamp(node, 0, i32(op.length) - 1);
  let value = state[op.source + line_start + u32(end)];
  let past = select(node - end, end - node, op.lanes == 1u);
  if (past <= 0) { return value; }
  let inside = state[op.source + line_start + u32(end + sign(end - node))];
  return value + (inside - value) * number(op.data + min(u32(past), op.count - 1u));
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(workgroup_id) workgroup: vec3u, @builtin(local_invocation_index) local: u32) {
  let op = op_of(workgroup.x);
  let index = (workgroup.x - op.first_workgroup) * WORKGROUP + local;
  if (index >= op.groups * op.lines * op.length) { return; }
  let node = index % op.length;
  let numbers = op.data + op.count + 6u * (index / op.length % op.lines);
  let here = state[op.source + index];
  var change = number(numbers + 5u) * here;
  for (var k = 0; k < 4; k++) {
    let other = value_at(op, index - node, i32(node) + bitcast<i32>(words[numbers]) + k - 1);
    change += number(numbers + 1u + u32(k)) * (other - here);
  }
  commit(op, index, change);
}
