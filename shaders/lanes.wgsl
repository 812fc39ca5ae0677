// One short exact mean in each invocation; see src/compute/process/lanes.ts. The steps run in registers. Between
// stretches the curve goes through storage, where it can be read at any place. unroll.ts writes out `each node`.

@group(0) @binding(0) var<uniform> dispatch: Dispatch;
// First stretch, stretches, first node to read, and whether the lane is relative.
@group(0) @binding(1) var<storage, read> heads: array<vec4u>;
@group(0) @binding(2) var<storage, read> stretches: array<Stretch>;
// Node after node, all lanes side by side: the curves that ended a stretch, then those that begin one.
@group(0) @binding(3) var<storage, read_write> curves: array<f32>;
@group(0) @binding(4) var<storage, read_write> results: array<vec4f>;

var<private> lane: u32;
var<private> relative: f32;

fn place(node: u32) -> u32 {
  return node * dispatch.lanes + lane;
}

// What the gains of four nodes call for at the middle two; see src/base/numerics/kink.ts.
fn kink_correction(gains: vec4f) -> vec2f {
  let rise = abs(gains.y - gains.z);
  let curvature = clamp(0.5 * (gains.x - gains.y - gains.z + gains.w), -rise, rise);
  let straight = max(gains.y, gains.z) / rise;
  let depth = straight - curvature * straight * (1.0 - straight) / (2.0 * rise + curvature * (1.0 - 2.0 * straight));
  let slope = rise + curvature * (0.5 - depth);
  let bernoulli3 = depth * (depth - 0.5) * (depth - 1.0);
  let mass = (depth * (depth - 1.0) + 1.0 / 6.0) * slope / 2.0 + bernoulli3 * curvature / 6.0;
  let on_inside = bernoulli3 * slope / 3.0 + mass * (1.0 - depth);
  return select(vec2f(mass - on_inside, on_inside), vec2f(on_inside, mass - on_inside), gains.y > 0.0);
}

// Writes the curve that ended the stretch before onto the grid of this one: cubic in y, straight at the ends.
fn carry_over(old: Stretch, now: Stretch) {
  // In units of a cell, its neighbours' far ends stand at -below and at above.
  let below = 1.0 / (1.0 + old.gap);
  let above = 2.0 + old.gap;
  // y, and the floor 1 - y.
  var node = vec2f(now.low, now.low_floor);
  var corner = vec2f(old.low, old.low_floor);
  var cell = 0u;
  for (var i = 0u; i < NODES; i++) {
    let shift = min(now.cash, node.x) - now.share * node.x;
    let divisor = 1.0 - now.share * node.x;
    let aim = (node.y + shift) / max(divisor, 1e-6);
    for (; cell + 2u < NODES && aim <= corner.y - old.gap * corner.x; cell++) {
      corner += old.gap * corner.x * vec2f(1.0, -1.0);
    }
    let t = (corner.y - aim) / (old.gap * corner.x);
    let near = vec2f(curves[place(cell)], curves[place(cell + 1u)]);
    var slope = near.y - near.x;
    if (cell > 0u && cell + 2u < NODES) {
      let left = (slope - (near.x - curves[place(cell - 1u)]) / below) / (1.0 + below);
      let right = ((curves[place(cell + 2u)] - near.y) * below - slope) / above;
      slope += (t - 1.0) * (left + (t + below) * (right - left) / (above + below));
    }
    let read = divisor * (near.x + t * slope) + relative * shift;
    let nothing = -relative * node.y;
    curves[place(NODES + i)] = select(nothing, read, divisor >= 1e-6 && (t <= 1.0 || read > nothing));
    node += now.gap * node.x * vec2f(1.0, -1.0);
  }
}

// The better of holding on and the other choice: nothing at expiry, the floor before a call's dividend.
fn choose(now: Stretch, is_first: bool) {
  let other = select(1.0, 0.0, is_first) - relative;
  var node = vec2f(now.low, now.low_floor);
  var gains = vec4f(0.0);
  // The last two values wait for the correction of a kink between them.
  var waiting = vec2f(0.0);
  for (var i = 0u; i < NODES; i++) {
    var held = (1.0 - relative) * node.y + (min(now.cash, node.x) - now.share * node.x);
    if (!is_first) { held = curves[place(NODES + i)]; }
    gains = vec4f(gains.yzw, other * node.y - held);
    if (i > 2u && (gains.y > 0.0) != (gains.z > 0.0)) { waiting += kink_correction(gains); }
    if (i > 1u) { curves[place(NODES + i - 2u)] = waiting.x; }
    waiting = vec2f(waiting.y, select(held, other * node.y, gains.w > 0.0));
    node += now.gap * node.x * vec2f(1.0, -1.0);
  }
  curves[place(2u * NODES - 2u)] = waiting.x;
  curves[place(2u * NODES - 1u)] = waiting.y;
}

// What stays the same at a node through a stretch.
struct Fixed {
  floor: f32,
  drain: f32,
  // The rounded corner adds the square of root - sqrt(max(least, keep * held + corner)), if that is positive.
  corner: f32,
  least: f32,
  root: f32,
}

// Moves `node` (y, and the floor 1 - y) on to the next.
fn fixed_at(now: Stretch, node: ptr<function, vec2f>) -> Fixed {
  let drain = now.drain + now.drain_slope * (*node).y;
  let floor = (1.0 - relative) * (*node).y + now.floor_offset;
  *node += now.gap * (*node).x * vec2f(1.0, -1.0);
  let c = 0.5 * (now.up + now.down);
  let square = max(0.0, drain) * (0.5 / ((1.0 - c) * (1.0 - c)));
  return Fixed(floor, relative * drain, c * square - c / (1.0 - c) * floor, c * c * square, sqrt(square));
}

// Leaves `rise` in `fall`, for the next node.
fn stepped(now: Stretch, at: Fixed, here: f32, rise: f32, fall: ptr<function, f32>) -> f32 {
  let moved = now.up * rise - now.down * *fall;
  let held = here + (moved - (now.loss * here + at.drain));
  *fall = rise;
  let c = 0.5 * (now.up + now.down);
  let lack = max(0.0, at.root - sqrt(max(at.least, c / (1.0 - c) * held + at.corner)));
  return max(at.floor, held + min(lack * lack, max(moved, 1.0 - relative)));
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= dispatch.lanes) { return; }
  lane = id.x;
  let head = heads[lane];
  relative = f32(head.w);
  var taken = 0.0;
  for (var k = 0u; k < head.y; k++) {
    let now = stretches[head.x + k];
    if (k > 0u) { carry_over(stretches[head.x + k - 1u], now); }
    if (k == 0u || (now.share > 0.0 && now.floor_offset == 0.0)) { choose(now, k == 0u); }
    //# each node: var node$ = curves[place(NODES + $u)];
    var node = vec2f(now.low, now.low_floor);
    //# each node if wide: let fixed$ = fixed_at(now, &node);
    for (let end = taken + now.steps; taken < end; taken += 1.0) {
      var fall = (node1 - node0) / (1.0 + now.gap);
      // Adding a zero that depends on the step stops a compiler from keeping what should be computed again.
      node = vec2f(now.low, now.low_floor) + min(0.0, taken);
      //# each node if wide: node$ = stepped(now, fixed$, node$, RISE($), &fall);
      //# each node if narrow: node$ = stepped(now, fixed_at(now, &node), node$, RISE($), &fall);
    }
    //# each node: curves[place($u)] = node$;
  }
  let first = head.z;
  results[2u * lane] = vec4f(curves[place(first)], curves[place(first + 1u)], curves[place(first + 2u)], curves[place(first + 3u)]);
  results[2u * lane + 1u] = vec4f(curves[place(first + 4u)], curves[place(first + 5u)], curves[place(first + 6u)], taken);
}
