// Reads a pass out of the few nodes that its lanes return.
import { stepLane } from "../../compute/backends/cpu/plain-lanes.js";
import { clamp } from "../../base/numerics/arrays.js";
import {
  HEAD_WORDS,
  type LaneJob,
  NO_FLOOR,
  READ_NODES,
  RESULT_FLOATS,
  STRETCH,
  STRETCH_FLOATS,
} from "../../compute/process/lanes.js";
import type { LanePass } from "./lane-layout.js";

/** Where the curve is straight, every step rounds the same way. */
const ROUNDING_A_STEP = 5e-9;
const CENTRE = READ_NODES >> 1;
const curve = new Float64Array(READ_NODES);
const floors = new Float64Array(READ_NODES);
const premiums = new Float64Array(READ_NODES);

/** What a pass says at the spot, for the unit put. */
export class LaneReading {
  value = NaN;
  /** In ln y. */
  slope = NaN;
  /** Nodes from the exercise boundary out to the spot: negative inside it, Infinity if no node read shows it. */
  clearance = NaN;
  /** What f32 may have lost on the way, which finer rungs make worse. */
  rounding = NaN;
  /** For Greeks: the slopes in the life, and with bumps those in the deviation and the rate. */
  byLife = NaN;
  byDeviation = NaN;
  byRate = NaN;

  read({ heads, stretches }: LaneJob, results: Float32Array, pass: LanePass): void {
    const { put, lane, spacing } = pass;
    const at = STRETCH_FLOATS * (heads[HEAD_WORDS * lane] + heads[HEAD_WORDS * lane + 1] - 1);
    const relative = heads[HEAD_WORDS * lane + 3];
    const ratio = 1 + stretches[at + STRETCH.gap];
    const variance = stretches[at + STRETCH.up] + stretches[at + STRETCH.down];
    let exercised = 0;
    for (let i = 0, y = put.spot / (ratio * ratio * ratio); i < READ_NODES; i++, y *= ratio) {
      curve[i] = results[RESULT_FLOATS * lane + i];
      floors[i] = 1 - y;
      const drain = stretches[at + STRETCH.drain] + stretches[at + STRETCH.drainSlope] * floors[i];
      // In squared nodes from the boundary, where the premium over the payoff is a parabola.
      premiums[i] = drain > 0 ? (variance * (curve[i] - (1 - relative) * floors[i])) / drain : Infinity;
      if (put.isAmerican && premiums[i] < 0.002) exercised |= 1 << i;
    }
    const held = curve[CENTRE];
    const side = freeSide(exercised);
    this.clearance = exercised === 0 ? Infinity : clearanceOf(exercised, side);
    this.value = held + relative * (1 - put.spot);
    this.slope =
      this.clearance <= 0
        ? -put.spot
        : slopeOf(this.clearance < 2 ? side : 0) / spacing - relative * put.spot;
    this.rounding = ROUNDING_A_STEP * (pass.isPrecise ? 30 : pass.steps) * Math.abs(held);
    if (!pass.readsGreeks) return;
    this.byDeviation = this.byRate = 0;
    if (pass.deviationBump !== 0) {
      this.byDeviation =
        (results[RESULT_FLOATS * (lane + 1) + CENTRE] - held) / (pass.deviationBump * pass.deviation);
      this.byRate =
        (results[RESULT_FLOATS * (lane + 2) + CENTRE] - held) / (pass.interestBump || pass.incomeBump);
    }
    // Two more steps of the same scheme: next to the boundary its large terms cancel as the equation's do.
    // Away from it they ignore the floor, which they might reach though today does not.
    const offset = exercised === 0 ? NO_FLOOR : 0;
    stepLane(stretches, at, relative, floors, curve, offset);
    const once = curve[CENTRE];
    stepLane(stretches, at, relative, floors, curve, offset);
    this.byLife = (4 * once - 3 * held - curve[CENTRE]) / (2 * pass.span);
  }
}

/** The direction that leads away from the nearest exercised nodes, or out of them. `exercised` has a bit a node. */
function freeSide(exercised: number): 1 | -1 {
  for (let k = 1; k <= CENTRE; k++) {
    const lean = ((exercised >> (CENTRE - k)) & 1) - ((exercised >> (CENTRE + k)) & 1);
    if (lean !== 0) return lean > 0 ? 1 : -1;
  }
  return 1;
}

function clearanceOf(exercised: number, side: number): number {
  let last = CENTRE;
  while (last > -CENTRE && !((exercised >> (CENTRE + side * last)) & 1)) last--;
  if (last === CENTRE) return (exercised >> CENTRE) & 1 ? -Infinity : CENTRE;
  // The second free node tells where the boundary is better than the first, whose corner was rounded.
  const free = Math.min(CENTRE, last + 2);
  return clamp(Math.sqrt(premiums[CENTRE + side * free]) - free, -last - 1, 0.3 - last);
}

/** In a node: central, or from one side alone, because the curvature jumps at the boundary. */
function slopeOf(side: number): number {
  if (side === 0)
    return (8 * (curve[CENTRE + 1] - curve[CENTRE - 1]) - curve[CENTRE + 2] + curve[CENTRE - 2]) / 12;
  const near = 18 * curve[CENTRE + side] - 11 * curve[CENTRE];
  return (side * (near - 9 * curve[CENTRE + 2 * side] + 2 * curve[CENTRE + 3 * side])) / 6;
}
