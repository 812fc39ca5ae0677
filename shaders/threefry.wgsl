// Threefry-2x32 with 20 rounds (Salmon, Moraes, Dror and Shaw, SC 2011), word for word equal to
// src/compute/process/threefry.ts. It needs only add, rotate and xor, which every adapter does exactly.

fn mix_round(x: vec2u, bits: u32) -> vec2u {
  let sum = x.x + x.y;
  return vec2u(sum, ((x.y << bits) | (x.y >> (32u - bits))) ^ sum);
}

fn even_rounds(x: vec2u) -> vec2u {
  return mix_round(mix_round(mix_round(mix_round(x, 13u), 15u), 26u), 6u);
}

fn odd_rounds(x: vec2u) -> vec2u {
  return mix_round(mix_round(mix_round(mix_round(x, 17u), 29u), 16u), 24u);
}

fn threefry(key: vec2u, counter: vec2u) -> vec2u {
  let parity = key.x ^ key.y ^ 0x1bd11bdau;
  var x = even_rounds(counter + key) + vec2u(key.y, parity + 1u);
  x = odd_rounds(x) + vec2u(parity, key.x + 2u);
  x = even_rounds(x) + vec2u(key.x, key.y + 3u);
  x = odd_rounds(x) + vec2u(key.y, parity + 4u);
  return even_rounds(x) + vec2u(parity, key.x + 5u);
}
