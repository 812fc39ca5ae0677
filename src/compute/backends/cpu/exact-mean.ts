// The exact mean of a process, (I + τA)^m θ₀, in f64. It is the oracle for every sampling kernel.
import { stepCounts } from "../../process/draws.js";
import {
  linesOf,
  perProcess,
  type Process,
  type SweepProcess,
  type TableProcess,
} from "../../process/process.js";
import { shiftLines } from "./shift-lines.js";

/** Advances one curve by the mean of `steps` steps, in place. */
export type MeanStepper = (process: Process, steps: number, curve: Float64Array) => void;

export const plainMean: MeanStepper = (process, steps, curve) => {
  if (process.kind === "sweep") return sweepMean(process, steps, curve);
  if (process.kind === "shift") return shiftLines(process, curve);
  const diagonals = diagonalsOf(process);
  const increment = new Float64Array(process.length);
  for (const line of linesOf(process, curve))
    tableMean(process, steps, line, (state) => stepByDiagonals(diagonals, state, increment));
};

function sweepMean(process: SweepProcess, steps: number, curve: Float64Array): void {
  for (let line = 0; line < process.lines; line++) {
    for (let step = 0; step < steps; step++) sweepLine(process, line, curve, 0.5, 0.5);
  }
}

/** One step of a line, with the given shares of the upward and the downward map. */
export function sweepLine(
  { length, varies, up, down, lineStride, nodeStride: stride }: SweepProcess,
  line: number,
  values: Float64Array,
  upShare: number,
  downShare: number,
): void {
  const start = line * lineStride;
  const last = start + (length - 1) * stride;
  let here = values[start + stride];
  let fall = here - values[start];
  if (varies === "line") {
    const fromAbove = upShare * up[line];
    const fromBelow = downShare * down[line];
    for (let at = start + stride; at < last; at += stride) {
      const above = values[at + stride];
      values[at] = here + fromAbove * (above - here) - fromBelow * fall;
      fall = above - here;
      here = above;
    }
    return;
  }
  values[start] += upShare * up[0] * fall;
  for (let i = 1, at = start + stride; at < last; i++, at += stride) {
    const above = values[at + stride];
    values[at] = here + upShare * up[i] * (above - here) - downShare * down[i] * fall;
    fall = above - here;
    here = above;
  }
  values[last] -= downShare * down[length - 1] * fall;
}

/** τA by its diagonals: node i gains weights[i] × θ[i + offset], the index held within the curve. */
type Diagonals = { offset: number; weights: Float64Array }[];

const diagonalsOf = perProcess(({ maps, length }: TableProcess): Diagonals => {
  const total = maps.reduce((sum, { rate }) => sum + rate, 0);
  const byOffset = new Map<number, Float64Array>();
  const diagonal = (offset: number): Float64Array => {
    if (!byOffset.has(offset)) byOffset.set(offset, new Float64Array(length));
    return byOffset.get(offset) as Float64Array;
  };
  const own = diagonal(0);
  for (const map of maps) {
    const share = map.rate / total;
    if (map.kind === "site") {
      own[map.source] -= share * map.loss;
      diagonal(map.source - map.target)[map.target] += share * map.gain;
      continue;
    }
    const { loss, gain } = map;
    const other = diagonal(map.offset);
    for (let i = 0; i < length; i++) {
      own[i] -= share * (typeof loss === "number" ? loss : loss[i]);
      other[i] += share * (typeof gain === "number" ? gain : gain[i]);
    }
  }
  return [...byOffset].map(([offset, weights]) => ({ offset, weights }));
});

function stepByDiagonals(diagonals: Diagonals, state: Float64Array, increment: Float64Array): void {
  const last = state.length - 1;
  increment.fill(0);
  for (const { offset, weights } of diagonals) {
    for (let i = 0, other = offset; i <= last; i++, other++) {
      increment[i] += weights[i] * state[other < 0 ? 0 : other > last ? last : other];
    }
  }
  for (let i = 0; i <= last; i++) state[i] += increment[i];
}

/** Averages over the number of steps too, which under exponential waiting gives exp(tA)θ₀. */
function tableMean(
  process: TableProcess,
  steps: number,
  curve: Float64Array,
  step: (state: Float64Array) => void,
): void {
  const { least, weights } = stepCounts(process, steps);
  for (let count = 0; count < least; count++) step(curve);
  if (weights.length === 1) return;
  const state = curve.slice();
  curve.fill(0);
  for (const weight of weights) {
    for (let i = 0; i < curve.length; i++) curve[i] += weight * state[i];
    step(state);
  }
}
