// Lanes in plain f64, one at a time: the oracle for the other two kernels, and the one without WebAssembly.
import { tabulate } from "../../../base/numerics/arrays.js";
import { applyStencil, intervalOf, valueStencil } from "../../../base/numerics/interpolation.js";
import { kinkCorrection } from "../../../base/numerics/kink.js";
import {
  HEAD_WORDS,
  laneCount,
  type LaneJob,
  READ_NODES,
  RESULT_FLOATS,
  stepsOfLane,
  STRETCH,
  STRETCH_FLOATS,
} from "../../process/lanes.js";

export type LaneKernel = (job: LaneJob) => Float32Array;

/** A stretch's record, and its grid. */
interface Stretch {
  record: Float32Array;
  ys: Float64Array;
  floors: Float64Array;
  relative: number;
}

export const plainLanes: LaneKernel = (job) => {
  const { nodes, heads, stretches } = job;
  const results = new Float32Array(RESULT_FLOATS * laneCount(job));
  for (let lane = 0; lane < laneCount(job); lane++) {
    const [first, count, readFrom, relative] = heads.subarray(HEAD_WORDS * lane);
    let before: { stretch: Stretch; curve: Float64Array } | undefined;
    for (let k = first; k < first + count; k++) {
      const record = stretches.subarray(STRETCH_FLOATS * k, STRETCH_FLOATS * (k + 1));
      const growth = tabulate(
        nodes,
        (i) => record[STRETCH.low] * Math.expm1(i * Math.log1p(record[STRETCH.gap])),
      );
      const ys = growth.map((grown) => record[STRETCH.low] + grown);
      const stretch = {
        record,
        ys,
        floors: growth.map((grown) => record[STRETCH.lowFloor] - grown),
        relative,
      };
      const curve = begin(stretch, before);
      for (let step = 0; step < record[STRETCH.steps]; step++)
        stepLane(record, 0, relative, stretch.floors, curve);
      before = { stretch, curve };
    }
    results.set(before?.curve.subarray(readFrom, readFrom + READ_NODES) ?? [], RESULT_FLOATS * lane);
    results[RESULT_FLOATS * lane + READ_NODES] = stepsOfLane(job, lane);
  }
  return results;
};

/** One step of the stretch at `at`. Past its ends the curve goes on as a straight line in y. */
export function stepLane(
  stretches: Float32Array,
  at: number,
  relative: number,
  floors: Float64Array,
  curve: Float64Array,
  offset = stretches[at + STRETCH.floorOffset],
): void {
  const ratio = 1 + stretches[at + STRETCH.gap];
  const up = stretches[at + STRETCH.up];
  const down = stretches[at + STRETCH.down];
  const loss = stretches[at + STRETCH.loss];
  const drainAtZero = stretches[at + STRETCH.drain];
  const drainSlope = stretches[at + STRETCH.drainSlope];
  const c = (up + down) / 2;
  let fall = (curve[1] - curve[0]) / ratio;
  for (let i = 0; i < curve.length; i++) {
    const rise = i + 1 < curve.length ? curve[i + 1] - curve[i] : fall * ratio;
    const drain = drainAtZero + drainSlope * floors[i];
    const moved = up * rise - down * fall;
    const held = curve[i] + moved - loss * curve[i] - relative * drain;
    const floor = (1 - relative) * floors[i] + offset;
    const g = drain / (2 * c);
    const w = Math.max(held - floor, -c * g);
    const lack = g > 0 && w < g ? (Math.sqrt(g) - Math.sqrt(c * g + (1 - c) * w)) / (1 - c) : 0;
    curve[i] = Math.max(floor, held + Math.min(c * lack * lack, Math.max(moved, 1 - relative)));
    fall = rise;
  }
}

/** The curve at the start of a stretch: the payoff, or the curve before it on this grid. */
function begin(stretch: Stretch, before?: { stretch: Stretch; curve: Float64Array }): Float64Array {
  const { record, ys, floors, relative } = stretch;
  const [cash, share] = [record[STRETCH.cash], record[STRETCH.share]];
  const held = floors.map((floor, i) => {
    const [shift, divisor] = [Math.min(cash, ys[i]) - share * ys[i], 1 - share * ys[i]];
    if (!before) return (1 - relative) * floor + shift;
    if (divisor < 1e-6) return -relative * floor;
    const target = (floor + shift) / divisor;
    const value = divisor * valueAt(before.stretch, before.curve, target) + relative * shift;
    return target < before.stretch.floors[floors.length - 1] ? Math.max(value, -relative * floor) : value;
  });
  if (before && (share === 0 || record[STRETCH.floorOffset] < 0)) return held;
  // At expiry the other choice is nothing; before a call's dividend it is the floor.
  const gains = floors.map((floor, i) => ((before ? 1 : 0) - relative) * floor - held[i]);
  const curve = held.map((value, i) => value + Math.max(0, gains[i]));
  for (let i = 1; i + 2 < curve.length; i++) {
    if (gains[i] > 0 !== gains[i + 1] > 0)
      kinkCorrection(gains, i).forEach((added, k) => (curve[i + k] += added));
  }
  return curve;
}

/** Cubic in y, and straight in the end cells and beyond. */
function valueAt({ floors }: Stretch, curve: Float64Array, target: number): number {
  const rising = floors.map((floor) => -floor);
  const cell = intervalOf(rising, -target);
  const order = cell > 0 && cell < floors.length - 2 ? 4 : 2;
  return applyStencil(valueStencil(rising, -target, order), curve);
}
