// Sweeps of four realizations at once in f32: a node is one vector, a realization one lane.
// Arguments that end in "At" are byte addresses; the host lays the memory out.
import { threefry, word0, word1 } from "./threefry";

/** Realizations of a lane between two flushes of the f32 sums into f64. */
const FLUSH_EVERY = 256;

/** Two steps in one pass, the second a node behind, which halves the loads and stores. */
function twoSteps(
  fromAt: usize,
  toAt: usize,
  length: i32,
  up0: v128,
  down0: v128,
  up1: v128,
  down1: v128,
): void {
  const bytes = usize(length - 1) * 16;
  const first = v128.load(fromAt);
  let here = v128.load(fromAt, 16);
  let above = v128.load(fromAt, 32);
  let fall = f32x4.sub(above, here);
  let middle = f32x4.add(f32x4.sub(here, f32x4.mul(down0, f32x4.sub(here, first))), f32x4.mul(up0, fall));
  let middleFall = f32x4.sub(middle, first);
  here = above;
  v128.store(toAt, first);
  for (let at: usize = 32; at < bytes; at += 16) {
    above = v128.load(fromAt + at, 16);
    const rise = f32x4.sub(above, here);
    const next = f32x4.add(f32x4.sub(here, f32x4.mul(down0, fall)), f32x4.mul(up0, rise));
    const middleRise = f32x4.sub(next, middle);
    v128.store(
      toAt + at - 16,
      f32x4.add(f32x4.sub(middle, f32x4.mul(down1, middleFall)), f32x4.mul(up1, middleRise)),
    );
    here = above;
    fall = rise;
    middle = next;
    middleFall = middleRise;
  }
  v128.store(
    toAt + bytes - 16,
    f32x4.add(f32x4.sub(middle, f32x4.mul(down1, middleFall)), f32x4.mul(up1, f32x4.sub(here, middle))),
  );
  v128.store(toAt + bytes, here);
}

/** One step with a pair of coefficients for each node; `up` and `down` are 1 or 0 in each lane. */
function stepPerNode(fromAt: usize, toAt: usize, length: i32, pairsAt: usize, up: v128, down: v128): void {
  let here = v128.load(fromAt);
  let fall = f32x4.splat(0);
  for (let i: usize = 0; i < usize(length); i++) {
    const above = v128.load(fromAt + 16 * min(i + 1, usize(length - 1)));
    const rise = f32x4.sub(above, here);
    const gained = f32x4.mul(f32x4.mul(up, v128.load32_splat(pairsAt + 8 * i)), rise);
    const lost = f32x4.mul(f32x4.mul(down, v128.load32_splat(pairsAt + 8 * i, 4)), fall);
    v128.store(toAt + 16 * i, f32x4.add(f32x4.sub(here, lost), gained));
    here = above;
    fall = rise;
  }
}

function flush(partialAt: usize, sumsAt: usize, length: i32): void {
  for (let i: usize = 0; i < usize(length); i++) {
    const at = partialAt + 16 * i;
    const lanes = f64(load<f32>(at)) + f64(load<f32>(at, 4)) + f64(load<f32>(at, 8)) + f64(load<f32>(at, 12));
    store<f64>(sumsAt + 8 * i, load<f64>(sumsAt + 8 * i) + lanes);
    v128.store(at, f32x4.splat(0));
  }
}

/**
 * Writes to `sumsAt` (f64) the summed deviations from the line at `lineAt` (f32) of the realizations of
 * `streams` streams. `pairsAt` holds f32 (up, down) for each node, or is 0. Needs 48 × length bytes of work space.
 */
export function sweepSums(
  lineAt: usize,
  sumsAt: usize,
  workAt: usize,
  pairsAt: usize,
  length: i32,
  up: f32,
  down: f32,
  steps: i32,
  key0: u32,
  key1: u32,
  firstStream: u32,
  streams: i32,
  copies: i32,
): void {
  const bytes = usize(length) * 16;
  const startAt = workAt + bytes;
  const partialAt = startAt + bytes;
  for (let i: usize = 0; i < usize(length); i++)
    v128.store(startAt + 16 * i, v128.load32_splat(lineAt + 4 * i));
  memory.fill(partialAt, 0, bytes);
  memory.fill(sumsAt, 0, bytes / 2);
  const one = i32x4.splat(1);
  for (let done = 0; done < streams; done += 4) {
    const lanes = i32x4.add(i32x4.splat(done), i32x4(0, 1, 2, 3));
    // Lanes past the last stream get zero coefficients, and so add nothing.
    const live = i32x4.lt_s(lanes, i32x4.splat(streams));
    const ups = v128.and(live, f32x4.splat(up));
    const downs = v128.and(live, f32x4.splat(down));
    for (let copy = 0; copy < copies; copy++) {
      let bits = one;
      for (let step = 0; step < steps; step += 2) {
        if ((step & 63) == 0 && (copy == 0 || steps > 64)) {
          threefry(key0, key1, i32x4.add(lanes, i32x4.splat(firstStream)), step >> 6);
        }
        if ((step & 31) == 0) bits = v128.xor((step & 32) == 0 ? word0 : word1, i32x4.splat(-copy));
        const heads0 = i32x4.eq(v128.and(bits, one), one);
        const heads1 = i32x4.eq(v128.and(i32x4.shr_u(bits, 1), one), one);
        const hasSecond = i32x4.splat(step + 1 < steps ? -1 : 0);
        const up0 = v128.and(ups, heads0);
        const down0 = v128.andnot(downs, heads0);
        const up1 = v128.and(v128.and(ups, heads1), hasSecond);
        const down1 = v128.and(v128.andnot(downs, heads1), hasSecond);
        const fromAt = step == 0 ? startAt : workAt;
        if (pairsAt == 0) {
          twoSteps(fromAt, workAt, length, up0, down0, up1, down1);
        } else {
          stepPerNode(fromAt, workAt, length, pairsAt, up0, down0);
          stepPerNode(workAt, workAt, length, pairsAt, up1, down1);
        }
        bits = i32x4.shr_u(bits, 2);
      }
      for (let at: usize = 0; at < bytes; at += 16) {
        const deviation = f32x4.sub(v128.load(workAt + at), v128.load(startAt + at));
        v128.store(partialAt + at, f32x4.add(v128.load(partialAt + at), deviation));
      }
    }
    if ((done >> 2) % FLUSH_EVERY == FLUSH_EVERY - 1) flush(partialAt, sumsAt, length);
  }
  flush(partialAt, sumsAt, length);
}
