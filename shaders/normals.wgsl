// Uniform and normal numbers from random words.

// In (0, 1), from the word's top 23 bits.
fn uniform_from(word: u32) -> f32 {
  return (f32(word >> 9u) + 0.5) / 8388608.0;
}

// Box and Muller. Series in half the angle are closer than WGSL promises sin and cos to be, and faster on an emulator.
fn normals_from(words: vec2u) -> vec2f {
  let x = 3.141592654 * (uniform_from(words.y) - 0.5);
  let q = x * x;
  let sine = x * (1.0 + q * (-1.0 / 6.0 + q * (1.0 / 120.0 + q * (-1.0 / 5040.0 + q * (1.0 / 362880.0 - q * (1.0 / 39916800.0))))));
  let cosine = 1.0 + q * (-0.5 + q * (1.0 / 24.0 + q * (-1.0 / 720.0 + q * (1.0 / 40320.0 - q * (1.0 / 3628800.0)))));
  return sqrt(max(0.0, -2.0 * log(uniform_from(words.x)))) * vec2f(1.0 - 2.0 * sine * sine, 2.0 * sine * cosine);
}
