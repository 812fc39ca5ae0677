// Standard Monte Carlo of geometric Brownian motion, in antithetic pairs, with all state in registers.
// STEPPED takes Euler steps; otherwise the terminal price is sampled exactly. With SHARED one path,
// scaled, serves sixteen spots; otherwise each row of the dispatch has one spot and its own paths.

@group(0) @binding(0) var<uniform> dispatch: Dispatch;
// In units of the strike.
@group(0) @binding(1) var<storage, read> spots: array<vec4f, 4>;
@group(0) @binding(2) var<storage, read_write> sums: array<f32>;

// S(T) / S(0) on two antithetic pairs.
fn growths(stream: u32, first_counter: u32) -> vec4f {
  if (!STEPPED) {
    let z = dispatch.deviation * normals_from(threefry(dispatch.key, vec2u(stream, first_counter)));
    return exp(dispatch.drift + vec4f(z, -z));
  }
  var growth = vec4f(1.0);
  for (var step = 0u; step < dispatch.steps; step++) {
    let z = dispatch.deviation * normals_from(threefry(dispatch.key, vec2u(stream, first_counter + step)));
    growth += growth * (dispatch.drift + vec4f(z, -z));
  }
  return growth;
}

fn payoffs(prices: vec4f) -> vec4f {
  return max(dispatch.sign * (prices - 1.0), vec4f(0.0));
}

fn payoffs_at(four_spots: vec4f, growth: vec4f) -> vec4f {
  return payoffs(four_spots * growth.x) + payoffs(four_spots * growth.y) + payoffs(four_spots * growth.z) + payoffs(four_spots * growth.w);
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= dispatch.invocations) { return; }
  let stream = (dispatch.first_invocation + id.x) * 16u + id.y;
  let all_spots = spots;
  let own_spot = spots[id.y / 4u][id.y % 4u];
  var total = mat4x4f();
  for (var round = 0u; round < dispatch.rounds; round++) {
    let growth = growths(stream, round * dispatch.steps);
    if (SHARED) {
      total += mat4x4f(payoffs_at(all_spots[0], growth), payoffs_at(all_spots[1], growth), payoffs_at(all_spots[2], growth), payoffs_at(all_spots[3], growth));
    } else {
      total[0] += payoffs(own_spot * growth);
    }
  }
  if (SHARED) {
    for (var k = 0u; k < 16u; k++) { sums[id.x * 16u + k] = total[k / 4u][k % 4u]; }
  } else {
    sums[id.x * 16u + id.y] = dot(total[0], vec4f(1.0));
  }
}
