// Any process given as a table of maps: each step draws one map in O(1) and applies it.
// A single-site jump touches two nodes, however long the curve is.

// Where a draw's ceilings and guide stand in `tables`; see src/process/draws.ts.
struct Draw {
  ceilings: u32,
  guide: u32,
  shift: u32,
  least: u32,
}

struct Dispatch {
  key: vec2u,
  first_stream: u32,
  copies: u32,
  slots: u32,
  size: u32,
  first_step: u32,
  end_step: u32,
  map_draw: Draw,
  count_draw: Draw,
}

// A site map holds (source, target, loss, gain). A band map holds (BAND, offset, loss, gain), and
// with BAND_ROWS its last two fields say where in `tables` a coefficient for each node stands.
const BAND = 0xfffffffeu;
const BAND_ROWS = 0xffffffffu;
const STEP_COUNT_COUNTER = 0xffffffffu;

@group(0) @binding(0) var<uniform> dispatch: Dispatch;
@group(0) @binding(1) var<storage, read> maps: array<vec4u>;
@group(0) @binding(2) var<storage, read> tables: array<u32>;
@group(0) @binding(3) var<storage, read_write> state: array<f32>;

fn draw(table: Draw, word: u32) -> u32 {
  var low = tables[table.guide + (word >> table.shift)];
  var high = tables[table.guide + (word >> table.shift) + 1u];
  while (low < high) {
    let middle = (low + high) / 2u;
    if (word <= tables[table.ceilings + middle]) { high = middle; } else { low = middle + 1u; }
  }
  return low;
}

fn apply_site(base: u32, map: vec4u) {
  let value = state[base + map.x];
  state[base + map.x] = value - bitcast<f32>(map.z) * value;
  state[base + map.y] += bitcast<f32>(map.w) * value;
}

// Walks towards the nodes that it reads, so that all increments come from the old state.
fn apply_band(base: u32, map: vec4u) {
  let offset = bitcast<i32>(map.y);
  let last = i32(dispatch.size) - 1;
  for (var k = 0; k <= last; k++) {
    let i = select(last - k, k, offset > 0);
    var coefficients = map.zw;
    if (HAS_ROWS && map.x == BAND_ROWS) { coefficients = vec2u(tables[map.z + u32(i)], tables[map.w + u32(i)]); }
    let value = state[base + u32(i)];
    let other = state[base + u32(clamp(i + offset, 0, last))];
    state[base + u32(i)] = value + (bitcast<f32>(coefficients.y) * other - bitcast<f32>(coefficients.x) * value);
  }
}

fn apply(base: u32, word: u32) {
  let map = maps[draw(dispatch.map_draw, word)];
  if (HAS_BANDS && map.x >= BAND) {
    apply_band(base, map);
  } else if (HAS_SITES) {
    apply_site(base, map);
  }
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= dispatch.slots) { return; }
  let stream = dispatch.first_stream + id.x / dispatch.copies;
  let flip = 0u - id.x % dispatch.copies;
  let count_word = threefry(dispatch.key, vec2u(stream, STEP_COUNT_COUNTER)).x ^ flip;
  let end = min(dispatch.end_step, dispatch.count_draw.least + draw(dispatch.count_draw, count_word));
  let base = id.x * dispatch.size;
  // One counter gives the words of two steps; `first_step` is even.
  for (var step = dispatch.first_step; step < end; step += 2u) {
    let words = threefry(dispatch.key, vec2u(stream, step / 2u)) ^ vec2u(flip);
    apply(base, words.x);
    if (step + 1u < end) { apply(base, words.y); }
  }
}
