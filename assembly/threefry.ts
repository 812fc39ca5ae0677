// Threefry-2x32 with 20 rounds on four counters at once; see src/compute/process/threefry.ts.

export let word0: v128 = i32x4.splat(0);
export let word1: v128 = i32x4.splat(0);

function rotate(x: v128, bits: i32): v128 {
  return v128.or(i32x4.shl(x, bits), i32x4.shr_u(x, 32 - bits));
}

export function threefry(key0: u32, key1: u32, streams: v128, block: u32): void {
  let k0 = key0;
  let k1 = key1;
  let k2 = key0 ^ key1 ^ 0x1bd11bda;
  let x = i32x4.add(streams, i32x4.splat(k0));
  let y = i32x4.splat(block + k1);
  for (let group: u32 = 0; group < 5; group++) {
    const even = (group & 1) == 0;
    x = i32x4.add(x, y);
    y = v128.xor(rotate(y, even ? 13 : 17), x);
    x = i32x4.add(x, y);
    y = v128.xor(rotate(y, even ? 15 : 29), x);
    x = i32x4.add(x, y);
    y = v128.xor(rotate(y, even ? 26 : 16), x);
    x = i32x4.add(x, y);
    y = v128.xor(rotate(y, even ? 6 : 24), x);
    x = i32x4.add(x, i32x4.splat(k1));
    y = i32x4.add(y, i32x4.splat(k2 + group + 1));
    const used = k0;
    k0 = k1;
    k1 = k2;
    k2 = used;
  }
  word0 = x;
  word1 = y;
}
