// The fixed part of every generated kernel. The host defines Parcel, Floats, SHARES and run.
// An item has 32 lanes, which SHARES invocations divide among them.

@group(0) @binding(0) var<uniform> parcel: Parcel;
@group(0) @binding(1) var<storage, read> numbers: array<f32>;
@group(0) @binding(2) var<storage, read> words: array<u32>;
@group(0) @binding(3) var<storage, read_write> tape: array<Floats>;
@group(0) @binding(4) var<storage, read_write> results: array<Floats>;

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
  // A kernel that does not use a buffer must still have its binding.
  _ = &words;
  _ = &numbers;
  _ = &tape;
  let item = id.x / SHARES;
  if (item >= parcel.count) { return; }
  let share = id.x % SHARES;
  let base = item * parcel.slots * SHARES + share;
  run(parcel.first + item, share, base, item * parcel.tape * SHARES + share);
  // Once llvmpipe has run out of iterations, every loop ends after one pass. The host checks this one's count.
  var passes = 0u;
  loop {
    passes++;
    if (passes * passes >= parcel.four) { break; }
  }
  results[base + (parcel.slots - 1u) * SHARES] = Floats(f32(passes));
}
