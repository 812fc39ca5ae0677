// Lanes: many short exact means at once, one in each GPU invocation or SIMD lane, with nothing read back
// but a few nodes at the end. A lane is a list of stretches, each with its own grid and constant rates.
//
// Node i stands at y = low × (1 + gap)^i, and p = 1 − y is the floor under its value. A lane that is
// `relative` holds value − p, which keeps f32's digits for the part that is not known already.
//
// Past the point where it leaves the floor, the value is a parabola, and a plain max errs by where that point
// falls between two nodes. So the max has a rounded corner that makes a step exact for that parabola. With
// c = (up + down) / 2, g = drain / 2c and w = held − floor, it adds c × ((√g − √(cg + (1 − c)w)) / (1 − c))²
// for w between −cg and g. In a relative lane it adds no more than the step itself moved, so that a curve
// which sinks to the floor all at once, and is no parabola, is left alone.

export interface LaneJob {
  nodes: number;
  /** Asks for f64 arithmetic, which only the plain kernel has. */
  isPrecise: boolean;
  /** For each lane: its first stretch, their number, the first node to read, and 1 if it is relative. */
  heads: Uint32Array<ArrayBuffer>;
  stretches: Float32Array<ArrayBuffer>;
}

export const HEAD_WORDS = 4;

/** The floats of a stretch. The shader's struct is made from these, and assembly/lanes.ts follows their order. */
export const STRETCH = {
  low: 0,
  /** 1 − low, rounded by itself. */
  lowFloor: 1,
  gap: 2,
  steps: 3,
  /** A step adds up × (θᵢ₊₁ − θᵢ) + down × (θᵢ₋₁ − θᵢ) − loss × θᵢ. */
  up: 4,
  down: 5,
  loss: 6,
  /** 0 where the floor holds, and NO_FLOOR where it does not. */
  floorOffset: 7,
  /** A step takes drain + drainSlope × p from the line p itself. */
  drain: 8,
  drainSlope: 9,
  /** The stretch begins with the curve before it, read at (y − cash) / (1 − share × y), times that divisor. */
  cash: 10,
  share: 11,
} as const;
export const STRETCH_FLOATS = 12;
export const NO_FLOOR = -1e30;

/** A lane returns this many nodes, then the number of steps that it took. */
export const READ_NODES = 7;
export const RESULT_FLOATS = READ_NODES + 1;

export function laneCount({ heads }: LaneJob): number {
  return heads.length / HEAD_WORDS;
}

export function stepsOfLane({ heads, stretches }: LaneJob, lane: number): number {
  const first = heads[HEAD_WORDS * lane];
  let steps = 0;
  for (let k = first; k < first + heads[HEAD_WORDS * lane + 1]; k++)
    steps += stretches[STRETCH_FLOATS * k + STRETCH.steps];
  return steps;
}

/** Consecutive lanes as a job of their own. */
export function someLanes(job: LaneJob, from: number, lanes: number): LaneJob {
  const heads = job.heads.slice(HEAD_WORDS * from, HEAD_WORDS * (from + lanes));
  const first = heads[0];
  for (let at = 0; at < heads.length; at += HEAD_WORDS) heads[at] -= first;
  const count = heads[heads.length - HEAD_WORDS] + heads[heads.length - HEAD_WORDS + 1];
  const stretches = job.stretches.slice(STRETCH_FLOATS * first, STRETCH_FLOATS * (first + count));
  return { ...job, heads, stretches };
}
