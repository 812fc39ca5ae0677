// A trace without its numbers: all that a kernel depends on. Products that differ only in terms and dates have equal shapes.

import {
  type Computed,
  type Expression,
  type Input,
  isFixed,
  isKnown,
  type Known,
  type ScriptType,
} from "./expressions.js";
import type { Effect, Trace } from "./trace.js";

/** Sizes beyond these are too near the ends of f32 to compute with. */
export const [SMALLEST, LARGEST] = [1e-30, 1e30];
const MOST_FACTORS = 64;
/** These pass a number on, or only compare it, so that one cut to the range of f32 does as well. */
const ORDERING = new Set(["min", "max", "lt", "le", "select"]);

export interface KnownShape {
  op: "known";
  type: ScriptType;
  /** As text, which keeps NaN and −0. */
  literal?: string;
  isDated?: boolean;
  /** NaN on some date. */
  hasGaps: boolean;
}

export interface ComputedShape {
  op: Computed["op"];
  type: ScriptType;
  args: number[];
  isSafeDivision?: boolean;
  wholePower?: number;
  /** It computes with a number that f32 cannot hold. */
  isOutOfRange?: boolean;
}

/** Expressions are named by their place in `nodes`, where each comes after its arguments. */
export interface EventShape {
  nodes: (KnownShape | Input | ComputedShape)[];
  effects: { kind: Effect["kind"]; when: number; args: number[] }[];
  state: number[];
}

export interface ShapedEvent extends Trace {
  shape: EventShape;
  /** By their place in the shape. */
  expressions: Expression[];
}

const isWild = (value: number): boolean =>
  Boolean(value) && !(Math.abs(value) > SMALLEST && Math.abs(value) < LARGEST);

function knownShape({ type, values, isLiteral, isDated }: Known): KnownShape {
  const literal =
    isLiteral && values.length === 1 ? (Object.is(values[0], -0) ? "-0" : String(values[0])) : undefined;
  return {
    op: "known",
    type,
    literal,
    isDated: isDated || values.length > 1,
    hasGaps: values.some(Number.isNaN),
  };
}

function factsOf({ op, args }: Computed): Partial<ComputedShape> {
  const [, second] = args;
  const power = op === "pow" && isFixed(second) && !second.isDated ? second.values[0] : NaN;
  return {
    ...((op === "div" || op === "rem") &&
      isKnown(second) &&
      !second.values.includes(0) && { isSafeDivision: true }),
    ...(Number.isInteger(power) && power > 0 && power <= MOST_FACTORS && { wholePower: power }),
    ...(!ORDERING.has(op) &&
      args.some((arg) => isKnown(arg) && arg.values.some(isWild)) && { isOutOfRange: true }),
  };
}

/** `assets` are the places in the market that the product reads. A kernel knows an asset by its place among them. */
export function shaped(trace: Trace, assets: readonly number[]): ShapedEvent {
  const places = new Map<Expression, number>();
  const nodes: EventShape["nodes"] = [];
  const nodeOf = (term: Expression): EventShape["nodes"][number] => {
    if (isKnown(term)) return knownShape(term);
    if ("args" in term)
      return { op: term.op, type: term.type, args: term.args.map(placeOf), ...factsOf(term) };
    return term.op === "state" ? term : { ...term, place: assets.indexOf(term.place) };
  };
  const placeOf = (term: Expression): number => {
    if (!places.has(term)) places.set(term, nodes.push(nodeOf(term)) - 1);
    return places.get(term) as number;
  };
  trace.computed.forEach(placeOf);
  const effects = trace.effects.map(({ kind, when, args }) => ({
    kind,
    when: placeOf(when),
    args: args.map(placeOf),
  }));
  const state = trace.state.map(placeOf);
  return { ...trace, shape: { nodes, effects, state }, expressions: [...places.keys()] };
}
