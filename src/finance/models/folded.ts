// The folded process on a line that is uniform in ln S: two sweeps that carry diffusion and drift.
import type { Problem } from "../contract/problem.js";
import { accrued } from "../contract/term-structure.js";
import { clamp } from "../../base/numerics/arrays.js";
import { lineSweep, type Move } from "../../compute/process/process.js";
import type { Batch } from "./model.js";

export interface Diffusion {
  /** Distance of nodes in ln S. */
  step: number;
  /** Of ln S over the batch. */
  variance: number;
  /** ln E[S^power] gained over the batch, relative to the grid. */
  growth: number;
  power: 1 | -1;
}

/** Matches the variance, and makes the mean of S^power exact, so that forwards carry no grid error. */
export function foldedMove(length: number, diffusion: Diffusion, leastSteps: number): Move {
  const { step, variance, growth, power } = diffusion;
  const drift = growth - variance / 2;
  const steps = Math.max(leastSteps, Math.ceil(variance / step ** 2 + Math.abs(drift) / step - 1e-9));
  const both = (variance / steps + (drift / steps) ** 2) / step ** 2;
  const wanted = Math.expm1(growth / steps);
  const lean = (wanted - 2 * both * Math.sinh(step / 2) ** 2) / Math.sinh(step);
  let [along, against] = [both + lean, both - lean];
  // Where drift outruns diffusion a coefficient would turn negative: move one way only.
  if (against < 0) [along, against] = [(2 * wanted) / Math.expm1(step), 0];
  if (along < 0) [along, against] = [0, (2 * wanted) / Math.expm1(-step)];
  return {
    process: power > 0 ? lineSweep(length, along, against) : lineSweep(length, against, along),
    steps,
  };
}

/** A line's ends, which the sweeps leave alone. One that is `held` stands on a barrier. */
export interface Ends extends Pick<Diffusion, "step" | "growth" | "power"> {
  held?: number;
}

/**
 * The deterministic part of a batch: discounting, and moving the ends as if the curve were linear in
 * S^power there. Half of that goes before the sweeps, so that they see the ends' mean values.
 */
export function aroundSweeps(length: number, discount: number, ends: Ends): Omit<Batch, "moves"> {
  const { step, growth, power, held } = ends;
  const pullOn = (end: number, inward: number): number =>
    end === held ? 0 : clamp(Math.expm1(growth / 2) / Math.expm1(power * inward), -0.25, 0.5);
  const [lowPull, highPull] = [pullOn(0, step), pullOn(length - 1, -step)];
  const moveEnds = (curves: Float64Array, offset: number): void => {
    const last = offset + length - 1;
    curves[offset] += lowPull * (curves[offset + 1] - curves[offset]);
    curves[last] += highPull * (curves[last - 1] - curves[last]);
  };
  return {
    prepare: moveEnds,
    finish: (curves, offset) => {
      moveEnds(curves, offset);
      scale(curves, offset, length, discount);
    },
  };
}

export function scale(curves: Float64Array, offset: number, length: number, factor: number): void {
  for (let i = offset; i < offset + length; i++) curves[i] *= factor;
}

/** Reuses a batch while its length and rates stay the same, as they do for most of a run. */
export function reuseBatches<T>(
  { rate, dividendYield }: Problem,
  build: (from: number, to: number, steps: number) => T,
): (from: number, to: number, steps: number) => T {
  let last: { span: number; interest: number; income: number; steps: number; batch: T } | undefined;
  return (from, to, steps) => {
    const span = to - from;
    const interest = accrued(rate, from, to);
    const income = accrued(dividendYield, from, to);
    if (
      last?.steps !== steps ||
      Math.abs(span - last.span) > 1e-10 * span ||
      Math.abs(interest - last.interest) + Math.abs(income - last.income) > 1e-14
    ) {
      last = { span, interest, income, steps, batch: build(from, to, steps) };
    }
    return last.batch;
  };
}
