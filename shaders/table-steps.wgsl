// Any process given as a table of maps: each step draws one map in O(1) and applies it.
// A single-site jump touches two nodes, however long the curve is.

// Where a draw's ceilings and guide stand in `tables`; see src/compute/process/draws.ts.
struct Draw {
  ceilings: u32,
  guide: u32,
  shift: u32,
  least: u32,
}

// A site map holds (source, target, loss, gain). A band map holds (BAND, offset, loss, gain), and
// with BAND_ROWS its last two fields say where in `tables` a coefficient for each node stands.
const BAND = 0xfffffffeu;
const BAND_ROWS = 0xffffffffu;
const STEP_COUNT_COUNTER = 0xffffffffu;

fn as_draw(words: vec4u) -> Draw {
  return Draw(words.x, words.y, words.z, words.w);
}

@group(0) @binding(0) var<uniform> dispatch: Dispatch;
@group(0) @binding(1) var<TABLE_SPACE> maps: Table;
@group(0) @binding(2) var<TABLE_SPACE> tables: Table;
@group(0) @binding(3) var<storage, read_write> state: array<f32>;

// With PRIVATE_NODES above 1, the curve is worked on in private memory and stored once at the end.
var<private> curve: array<f32, PRIVATE_NODES>;
var<private> base: u32;

fn node(i: u32) -> f32 {
  if (PRIVATE_NODES > 1u) { return curve[i]; }
  return state[base + i];
}

fn set_node(i: u32, value: f32) {
  if (PRIVATE_NODES > 1u) { curve[i] = value; } else { state[base + i] = value; }
}

fn table_word(at: u32) -> u32 {
  return tables[at / 4u][at % 4u];
}

fn draw(table: Draw, word: u32) -> u32 {
  var low = table_word(table.guide + (word >> table.shift));
  var high = table_word(table.guide + (word >> table.shift) + 1u);
  while (low < high) {
    let middle = (low + high) / 2u;
    if (word <= table_word(table.ceilings + middle)) { high = middle; } else { low = middle + 1u; }
  }
  return low;
}

fn apply_site(map: vec4u) {
  let value = node(map.x);
  set_node(map.x, value - bitcast<f32>(map.z) * value);
  set_node(map.y, node(map.y) + bitcast<f32>(map.w) * value);
}

// Walks towards the nodes that it reads, so that all increments come from the old state.
fn apply_band(map: vec4u) {
  let offset = bitcast<i32>(map.y);
  let last = i32(dispatch.size) - 1;
  for (var k = 0; k <= last; k++) {
    let i = select(last - k, k, offset > 0);
    var coefficients = map.zw;
    if (HAS_ROWS && map.x == BAND_ROWS) { coefficients = vec2u(table_word(map.z + u32(i)), table_word(map.w + u32(i))); }
    let value = node(u32(i));
    let other = node(u32(clamp(i + offset, 0, last)));
    set_node(u32(i), value + (bitcast<f32>(coefficients.y) * other - bitcast<f32>(coefficients.x) * value));
  }
}

fn apply(word: u32) {
  let map = maps[draw(as_draw(dispatch.map_draw), word)];
  if (HAS_BANDS && map.x >= BAND) {
    apply_band(map);
  } else if (HAS_SITES) {
    apply_site(map);
  }
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= dispatch.slots) { return; }
  let stream = dispatch.first_stream + id.x / dispatch.copies;
  let flip = 0u - id.x % dispatch.copies;
  let count_word = threefry(dispatch.key, vec2u(stream, STEP_COUNT_COUNTER)).x ^ flip;
  let count_draw = as_draw(dispatch.count_draw);
  let end = min(dispatch.end_step, count_draw.least + draw(count_draw, count_word));
  base = id.x * dispatch.size;
  for (var i = 0u; PRIVATE_NODES > 1u && i < dispatch.size; i++) { curve[i] = state[base + i]; }
  // One counter gives the words of two steps; `first_step` is even.
  for (var step = dispatch.first_step; step < end; step += 2u) {
    let words = threefry(dispatch.key, vec2u(stream, step / 2u)) ^ vec2u(flip);
    apply(words.x);
    if (step + 1u < end) { apply(words.y); }
  }
  for (var i = 0u; PRIVATE_NODES > 1u && i < dispatch.size; i++) { state[base + i] = curve[i]; }
}
