// Uniform and normal numbers from random words.

// In (0, 1), from the word's top 23 bits.
fn uniform_from(word: u32) -> f32 {
  return (f32(word >> 9u) + 0.5) / 8388608.0;
}

// Box and Muller. The angle stays within ±π, where WGSL bounds the error of sin and cos.
fn normals_from(words: vec2u) -> vec2f {
  let angle = 6.283185307 * (uniform_from(words.y) - 0.5);
  return sqrt(max(0.0, -2.0 * log(uniform_from(words.x)))) * vec2f(cos(angle), sin(angle));
}
