// The paper's piecewise deterministic process for the asset, simulated exactly: between jumps the price
// grows as e^(μt), and it jumps by ±δs at the total rate s²σ²/δs². Zero absorbs it.

// llvmpipe silently leaves loops after 65,535 iterations; the host checks that every path finished.
const MOST_ROUNDS = 60000u;

@group(0) @binding(0) var<uniform> dispatch: Dispatch;
// For each invocation: the summed payoffs, and the paths that it finished.
@group(0) @binding(1) var<storage, read_write> sums: array<vec2f>;

struct Walker {
  price: f32,
  left: f32,
  total: f32,
  finished: u32,
}

// ln(1 + x) / x. The built-in logarithm is too coarse near 1.
fn log_ratio(x: f32) -> f32 {
  return select(log(max(1.0 + x, 1e-30)) / x, 1.0 + x * (-0.5 + x * (1.0 / 3.0 - 0.25 * x)), abs(x) < 0.03);
}

// One jump, or the end of a path. A lane starts its next path at once, so lanes do not wait for each other.
fn advance(before: Walker, word: u32) -> Walker {
  var walker = before;
  if (walker.finished == dispatch.paths) { return walker; }
  let wait_without_drift = -log(uniform_from(word)) * dispatch.wait / max(walker.price * walker.price, 1e-12);
  let growth_of_square = 2.0 * dispatch.drift * wait_without_drift;
  let wait = wait_without_drift * log_ratio(growth_of_square);
  if (wait >= walker.left || growth_of_square <= -1.0) {
    let payoff = max(0.0, dispatch.sign * (walker.price * exp(dispatch.drift * walker.left) - 1.0));
    return Walker(dispatch.spot, 1.0, walker.total + payoff, walker.finished + 1u);
  }
  walker.left -= wait;
  walker.price = max(0.0, walker.price * sqrt(1.0 + growth_of_square) + select(-dispatch.jump, dispatch.jump, (word & 1u) == 1u));
  return walker;
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= dispatch.invocations) { return; }
  var walker = Walker(dispatch.spot, 1.0, 0.0, 0u);
  for (var round = 0u; round < MOST_ROUNDS && walker.finished < dispatch.paths; round++) {
    let words = threefry(dispatch.key, vec2u(dispatch.first_invocation + id.x, round));
    walker = advance(advance(walker, words.x), words.y);
  }
  sums[id.x] = vec2f(walker.total, f32(walker.finished));
}
