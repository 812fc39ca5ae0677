// Conditions as degrees from 0 to 1, so that a path's total moves smoothly with its spots and has a derivative. A comparison
// becomes a ramp, and a branch a blend of its two sides. A condition that is still a plain one passes through all this unchanged.

import { Value } from "../../compute/kernel/builder.js";
import type { ComputedShape, EventShape } from "./event-shape.js";

/**
 * - `fixed`: no spot moves it, smoothly or by a jump.
 * - `blended`: it takes separate values, as a flag or a count does, and lies between them only on a ramp.
 * - `continuous`: it moves with the spots.
 */
export type Variation = "fixed" | "blended" | "continuous";

const ORDER: Variation[] = ["fixed", "blended", "continuous"];
const COMPARING = new Set(["lt", "le", "eq", "truth"]);
const most = (variations: Variation[]): Variation =>
  ORDER[Math.max(0, ...variations.map((variation) => ORDER.indexOf(variation)))];

/** For each event: the comparisons that need a ramp, by their places. Undefined if the script jumps in a way that no ramp can smooth. */
export function rampsOf(events: readonly EventShape[]): Map<number, Variation>[] | undefined {
  let state = events[0].state.map((): Variation => "fixed");
  for (;;) {
    const [before, ramps] = [state.join(), events.map(() => new Map<number, Variation>())];
    for (const [event, { nodes, state: assigned }] of events.entries()) {
      const variations: Variation[] = [];
      for (const [place, node] of nodes.entries()) {
        if (!("args" in node)) {
          variations.push(
            node.op === "known" ? "fixed" : node.op === "state" ? state[node.place] : "continuous",
          );
          continue;
        }
        const given = most(node.args.map((arg) => variations[arg]));
        const isEquality = node.op === "eq" || node.op === "truth";
        if (
          given !== "fixed" &&
          (node.op === "floor" || node.op === "rem" || (isEquality && given === "continuous"))
        )
          return undefined;
        if (given !== "fixed" && COMPARING.has(node.op)) ramps[event].set(place, given);
        variations.push(ramps[event].has(place) ? "blended" : given);
      }
      state = state.map((variation, k) => most([variation, variations[assigned[k]]]));
    }
    if (state.join() === before) return ramps;
  }
}

/** `steepness` is one over the ramp's width. On separate values it keeps a comparison's answer at each of them. */
export function ramp(op: ComputedShape["op"], gap: Value, steepness: Value, variation: Variation): Value {
  const height = op === "eq" || op === "truth" ? gap.abs().mul(steepness) : gap.mul(steepness);
  const lifted =
    op === "eq" ? height.from(1) : height.add(variation === "continuous" ? 0.5 : Number(op === "le"));
  return lifted.max(0).min(1);
}

const isPlain = ({ type }: Value): boolean => type === "bool";

export const asNumber = (value: Value): Value => (isPlain(value) ? value.select(1, 0) : value);
export const negated = (a: Value): Value => (isPlain(a) ? a.not() : a.from(1));
export const canHold = (a: Value): Value => (isPlain(a) ? a : a.gt(0));

export function both(a: Value, b: Value): Value {
  if (isPlain(a)) return isPlain(b) ? a.and(b) : a.select(b, 0);
  return isPlain(b) ? b.select(a, 0) : a.mul(b);
}

export const either = (a: Value, b: Value): Value =>
  isPlain(a) && isPlain(b) ? a.or(b) : negated(both(negated(a), negated(b)));

export function chosen(condition: Value, yes: Value, no: Value): Value {
  const [first, second] = yes.type === no.type && isPlain(condition) ? [yes, no] : [yes, no].map(asNumber);
  if (isPlain(condition)) return condition.select(first, second);
  // Off the ramp, the side that is not taken may be anything.
  return condition
    .gt(0)
    .select(condition.lt(1).select(first.sub(second).mul(condition).add(second), first), second);
}
