// Each invocation follows one hedged path on its own stream. src/hedge/walk.ts is its twin, and explains the fields.
// The host defines SAMPLED, JUMPS, CELLS and GROUP.

const JUMP_COUNTER = 0x40000000u;
// What a path reports if the adapter left its loop early.
const UNFINISHED = -0x1p127f;

@group(0) @binding(0) var<uniform> given: Walk;
@group(0) @binding(1) var<storage, read> cells: array<vec2f>;
@group(0) @binding(2) var<storage, read> samples: array<f32>;
@group(0) @binding(3) var<storage, read_write> profits: array<f32>;

// A copy, which an emulator need not load again in every step.
var<private> walk: Walk;

struct Path {
  date: u32,
  place: f32,
  price: f32,
  wealth: f32,
  held: f32,
  traded: f32,
  // Steps until the next jump, the word that picks its side, and the next counter for jumps.
  wait: f32,
  side: u32,
  counter: u32,
}

// The top half of word × samples, for fewer than 65,536 samples.
fn sample_for(word: u32) -> f32 {
  return samples[((word >> 16u) * walk.samples + (((word & 0xffffu) * walk.samples) >> 16u)) >> 16u];
}

fn await_jump(path: ptr<function, Path>, stream: u32) {
  let words = threefry(walk.key, vec2u(stream, (*path).counter));
  (*path).wait -= log(uniform_from(words.x)) * walk.mean_wait;
  (*path).side = words.y;
  (*path).counter += 1u;
}

// The sum of this step's jumps.
fn jumps(path: ptr<function, Path>, stream: u32) -> f32 {
  var sum = 0.0;
  while ((*path).wait < 1.0) {
    let words = threefry(walk.key, vec2u(stream, (*path).counter));
    let size = select(-walk.down_mean, walk.up_mean, uniform_from((*path).side) < walk.up_share);
    sum += walk.jump_mean + walk.jump_spread * normals_from(words).x - log(uniform_from(words.x)) * size;
    (*path).counter += 1u;
    await_jump(path, stream);
  }
  (*path).wait -= 1.0;
  return sum;
}

fn advance(path: ptr<function, Path>, stream: u32, ordinary: f32) {
  var step = ordinary;
  if (JUMPS) { step += jumps(path, stream); }
  let now = *path;
  let spread = walk.deviation * (f32(walk.count - now.date) * walk.deviation + abs(now.place));
  let cell = clamp(f32(CELLS / 2u) + walk.density * now.place * inverseSqrt(spread), 0.0, f32(CELLS - 1u));
  let line = cells[now.date * CELLS + u32(cell)];
  let holding = line.x + line.y * now.price - walk.lean * now.wealth;
  let growth = exp(step);
  (*path).traded += abs(holding - now.held);
  (*path).held = holding * growth;
  (*path).wealth += holding * (growth - 1.0);
  (*path).price *= growth;
  (*path).place += step;
  (*path).date += 1u;
}

fn two_steps(stream: u32, pair: u32) -> vec2f {
  let words = threefry(walk.key, vec2u(stream, pair));
  if (SAMPLED) { return vec2f(sample_for(words.x), sample_for(words.y)); }
  return walk.drift + walk.deviation * normals_from(words);
}

@compute @workgroup_size(GROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
  walk = given;
  if (id.x >= walk.paths) { return; }
  let stream = walk.first + id.x;
  var path = Path(0u, walk.start, walk.price, walk.capital, 0.0, 0.0, 0.0, 0u, JUMP_COUNTER);
  if (JUMPS) { await_jump(&path, stream); }
  // Each round draws for the next one, so that the long chain of the cipher runs beside the steps.
  var steps = two_steps(stream, 0u);
  for (var pair = 1u; 2u * pair <= walk.count; pair++) {
    let now = steps;
    steps = two_steps(stream, pair);
    advance(&path, stream, now.x);
    advance(&path, stream, now.y);
  }
  if (walk.count % 2u == 1u) { advance(&path, stream, steps.x); }
  let owed = max(0.0, walk.sign * (path.price - 1.0)) + walk.cost * (path.traded + abs(path.held));
  profits[id.x] = select(UNFINISHED, path.wealth - owed, path.date == walk.count);
}
