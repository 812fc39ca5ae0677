// Threefry-2x32 with 20 rounds (Salmon, Moraes, Dror and Shaw, SC 2011). It is counter-based, so any
// thread can compute any word of any stream. shaders/threefry.wgsl and assembly/threefry.ts match it.

export type Key = readonly [number, number];

export const ROTATIONS = [13, 15, 26, 6, 17, 29, 16, 24];
export const KEY_PARITY = 0x1bd11bda;

/** Writes the two words for a counter into `out`. */
export function threefry(key: Key, counter0: number, counter1: number, out: Uint32Array): void {
  let k0 = key[0] | 0;
  let k1 = key[1] | 0;
  let k2 = k0 ^ k1 ^ KEY_PARITY;
  let x = (counter0 + k0) | 0;
  let y = (counter1 + k1) | 0;
  for (let group = 0; group < 5; group++) {
    for (let round = 0; round < 4; round++) {
      const bits = ROTATIONS[(group & 1) * 4 + round];
      x = (x + y) | 0;
      y = ((y << bits) | (y >>> (32 - bits))) ^ x;
    }
    x = (x + k1) | 0;
    y = (y + k2 + group + 1) | 0;
    const used = k0;
    k0 = k1;
    k1 = k2;
    k2 = used;
  }
  out[0] = x;
  out[1] = y;
}

/** The key for one move of a run. It passes through the cipher, so neighbouring seeds share nothing. */
export function deriveKey(seed: number, stage: number, tick: number): Key {
  const derived = new Uint32Array(2);
  threefry([seed % 2 ** 32, Math.floor(seed / 2 ** 32)], stage, tick, derived);
  return [derived[0], derived[1]];
}
