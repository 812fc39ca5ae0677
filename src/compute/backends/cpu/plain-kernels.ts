// The processes in plain f64, one realization at a time: the oracle for every other kernel.
import { draw, drawFrom, mapDraw, STEP_COUNT_COUNTER, stepCounts } from "../../process/draws.js";
import {
  type BandMap,
  linesOf,
  type Move,
  type SweepProcess,
  type TableProcess,
} from "../../process/process.js";
import { type Key, threefry } from "../../process/threefry.js";
import { sweepLine } from "./exact-mean.js";

/** Some of one group's realizations. */
export interface Slice extends Move {
  process: SweepProcess | TableProcess;
  key: Key;
  copies: number;
  first: number;
  count: number;
  start: Float64Array;
}

/** Returns the realizations' summed deviations from `start`. */
export type SliceKernel = (slice: Slice) => Float64Array;

/** Advances `state` with one stream's words, each xor-ed with `flip`. */
type Walk = (state: Float64Array, stream: number, flip: number) => void;

export const plainKernel: SliceKernel = (slice) => {
  const { process, start, first, count, copies } = slice;
  const walk = process.kind === "sweep" ? sweepWalk(process, slice) : tableWalk(process, slice);
  const state = new Float64Array(start.length);
  const sums = new Float64Array(start.length);
  for (let stream = first; stream < first + count; stream++) {
    for (let copy = 0; copy < copies; copy++) {
      state.set(start);
      walk(state, stream, -copy);
      for (let i = 0; i < sums.length; i++) sums[i] += state[i] - start[i];
    }
  }
  return sums;
};

function sweepWalk(process: SweepProcess, { steps, key }: Slice): Walk {
  const words = new Uint32Array(2);
  return (state, stream, flip) => {
    for (let step = 0; step < steps; step++) {
      if (step % 64 === 0) threefry(key, stream, step / 64, words);
      const heads = ((words[(step >> 5) & 1] ^ flip) >>> (step & 31)) & 1;
      for (let line = 0; line < process.lines; line++) sweepLine(process, line, state, heads, 1 - heads);
    }
  };
}

function tableWalk(process: TableProcess, { steps, key }: Slice): Walk {
  const words = new Uint32Array(2);
  const { least, weights } = stepCounts(process, steps);
  const [counts, choices] = [drawFrom(weights), mapDraw(process)];
  return (state, stream, flip) => {
    threefry(key, stream, STEP_COUNT_COUNTER, words);
    const end = least + draw(counts, (words[0] ^ flip) >>> 0);
    for (let step = 0; step < end; step++) {
      if (step % 2 === 0) threefry(key, stream, step / 2, words);
      const map = process.maps[draw(choices, (words[step & 1] ^ flip) >>> 0)];
      if (map.kind === "band") {
        for (const line of linesOf(process, state)) applyBand(map, line);
        continue;
      }
      const value = state[map.source];
      state[map.source] -= map.loss * value;
      state[map.target] += map.gain * value;
    }
  };
}

/** Walks towards the nodes that it reads, so that all increments come from the old state. */
function applyBand({ offset, loss, gain }: BandMap, state: Float64Array): void {
  const last = state.length - 1;
  for (let k = 0; k <= last; k++) {
    const i = offset > 0 ? k : last - k;
    const other = state[Math.max(0, Math.min(last, i + offset))];
    state[i] +=
      (typeof gain === "number" ? gain : gain[i]) * other -
      (typeof loss === "number" ? loss : loss[i]) * state[i];
  }
}

/** How often the slice's realizations draw each map in their first step. */
export function countDraws(process: TableProcess, { key, first, count, copies }: Slice): Uint32Array {
  const [choices, words, counts] = [
    mapDraw(process),
    new Uint32Array(2),
    new Uint32Array(process.maps.length),
  ];
  for (let stream = first; stream < first + count; stream++) {
    threefry(key, stream, 0, words);
    for (let copy = 0; copy < copies; copy++) counts[draw(choices, (words[0] ^ -copy) >>> 0)]++;
  }
  return counts;
}
