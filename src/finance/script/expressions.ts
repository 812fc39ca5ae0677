// What a script's expressions become. Whatever does not depend on the path is worked out here, in f64, for all of an
// event's dates at once; the rest is a graph for the kernel.
import { LIMITS } from "../../base/common/limits.js";

/** True and false are held as 1 and 0. Only === can tell them from those numbers. */
export type ScriptType = "number" | "boolean" | "mixed";

export interface Known {
  op: "known";
  type: ScriptType;
  /** One for each date, or one for all. */
  values: readonly number[];
  /** Written in the script, so it may stand in the kernel's code. */
  isLiteral?: boolean;
  /** It follows from the date. A kernel then reads it for each, even if all are equal, so that it serves other terms too. */
  isDated?: boolean;
}

export interface Input {
  op: "spots" | "lows" | "highs" | "state";
  type: ScriptType;
  place: number;
}

export interface Computed {
  op: keyof typeof MEANINGS;
  type: ScriptType;
  args: readonly Expression[];
  /** For a condition: the dates on which it can hold at all. */
  possible?: Known;
}

export type Expression = Known | Input | Computed;

const MEANINGS = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  div: (a, b) => a / b,
  rem: (a, b) => a % b,
  pow: (a, b) => a ** b,
  neg: (a) => -a,
  plus: (a) => a,
  min: (a, b) => Math.min(a, b),
  max: (a, b) => Math.max(a, b),
  abs: Math.abs,
  exp: Math.exp,
  log: Math.log,
  sqrt: Math.sqrt,
  floor: Math.floor,
  lt: (a, b) => Number(a < b),
  le: (a, b) => Number(a <= b),
  eq: (a, b) => Number(a === b),
  truth: (a) => Number(Boolean(a)),
  not: (a) => Number(!a),
  and: (a, b) => a && b,
  or: (a, b) => a || b,
  select: (condition, a, b) => (condition ? a : b),
} satisfies Record<string, (a: number, b: number, c: number) => number>;

const CONDITIONS = new Set(["lt", "le", "eq", "truth", "not", "and", "or"]);

export function known(values: readonly number[], type: ScriptType = "number", isLiteral = false): Known {
  return {
    op: "known",
    type,
    values: values.every((each) => Object.is(each, values[0])) ? [values[0]] : values,
    isLiteral,
  };
}

export const dated = (values: readonly number[], type?: ScriptType): Known => ({
  ...known(values, type),
  isDated: true,
});

export function given(value: number | boolean, isLiteral = false): Known {
  return known([Number(value)], typeof value === "number" ? "number" : "boolean", isLiteral);
}

export const [TRUE, FALSE] = [given(true, true), given(false, true)];
export const UNDEFINED = known([NaN], "mixed", true);

export const isKnown = (term: Expression): term is Known => term.op === "known";
export const isFixed = (term: Expression): term is Known => isKnown(term) && term.values.length === 1;
export const onDate = ({ values }: Known, date: number): number => values[values.length > 1 ? date : 0];
export const eitherType = (a: ScriptType, b: ScriptType): ScriptType => (a === b ? a : "mixed");

export function possibleOf(condition: Expression): Known {
  return isKnown(condition) ? condition : ("args" in condition && condition.possible) || TRUE;
}

export class TooMuchWork extends Error {}

/** Makes terms, and counts them against the limits. */
export class Expressions {
  /** Each after its arguments. */
  readonly computed: Computed[] = [];

  /** `spent` is shared by a product's events. */
  constructor(private readonly spent: { operations: number; numbers: number }) {}

  spend(numbers: number): void {
    if ((this.spent.numbers += numbers) > LIMITS.scriptWork) throw new TooMuchWork();
  }

  make(op: Computed["op"], ...args: Expression[]): Expression {
    const [a, b, c] = args;
    if (op === "truth" && a.type === "boolean") return a;
    if (op === "select" && (isFixed(a) || b === c)) return isFixed(a) && !a.values[0] ? c : b;
    const isJunction = op === "and" || op === "or";
    if (isJunction && (isFixed(a) || isFixed(b))) {
      const [fixed, other] = isFixed(a) ? [a, b] : [b as Known, a];
      return Boolean(fixed.values[0]) === (op === "and") ? other : fixed;
    }
    const type = op === "select" ? eitherType(b.type, c.type) : CONDITIONS.has(op) ? "boolean" : "number";
    if (args.every(isKnown)) {
      const length = Math.max(...args.map(({ values }) => values.length));
      const [x, y = x, z = x] = args;
      const meaning: (a: number, b: number, c: number) => number = MEANINGS[op];
      this.spend(length);
      const values: number[] = [];
      for (let date = 0; date < length; date++)
        values.push(meaning(onDate(x, date), onDate(y, date), onDate(z, date)));
      if (args.some(({ isDated }) => isDated)) return dated(values, type);
      return known(
        values,
        type,
        args.every(({ isLiteral }) => isLiteral),
      );
    }
    if (++this.spent.operations > LIMITS.scriptOperations) throw new TooMuchWork();
    const possible = isJunction ? (this.make(op, possibleOf(a), possibleOf(b)) as Known) : undefined;
    const term = { op, type, args, possible } as Computed;
    this.computed.push(term);
    return term;
  }
}
