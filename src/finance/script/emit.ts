// Writes a trace into a kernel. In f32 nothing may rest on NaN or infinity, so each value carries a condition under which
// it may not be what JavaScript would give. A path that uses such a value sends the run to f64.
import type { Kernel, Value } from "../../compute/kernel/builder.js";
import { exp, LARGEST_EXPONENT, log } from "../../compute/kernel/maths.js";
import type { Tables } from "../../compute/kernel/tables.js";
import {
  type Computed,
  type Input,
  isFixed,
  isKnown,
  type Known,
  onDate,
  type Expression,
} from "./expressions.js";
import type { Trace } from "./trace.js";

export interface Emitted {
  value: Value;
  isUnsafe?: Value;
}

/** Sizes beyond these are too near the ends of f32 to compute with. */
export const LARGEST = 1e30;
const SMALLEST = 1e-30;
const MOST_FACTORS = 64;
/** These pass a number on, or only compare it, so that one cut to the range of f32 does as well. */
const ORDERING = new Set(["min", "max", "lt", "le", "select"]);

const isWild = (value: number): boolean =>
  value !== 0 && !(Math.abs(value) > SMALLEST && Math.abs(value) < LARGEST);

export function forTarget({ target }: Kernel, value: number): number {
  return target.isExact ? value : Math.max(-1e38, Math.min(1e38, value)) || 0;
}

export function anyOf(...conditions: (Value | undefined)[]): Value | undefined {
  return conditions.reduce((a, b) => (a && b ? a.or(b) : (a ?? b)), undefined);
}

export const asNumber = (value: Value): Value => (value.type === "bool" ? value.select(1, 0) : value);
const isOutside = (size: Value, least: number): Value => size.gt(least).and(size.lt(LARGEST)).not();

/** The known numbers of one event, which all copies of a path share. */
export function knownValues(
  tables: Tables,
  column: (of: (date: number) => number) => Value,
): (term: Known) => Emitted {
  const { kernel } = tables;
  const made = new Map<Known, Emitted>();
  const read = (term: Known, of: (value: number) => number): Value => {
    if (term.values.length > 1) return column((date) => of(onDate(term, date)));
    return term.isLiteral ? kernel.valueOf(of(term.values[0])) : tables.constant(of(term.values[0]));
  };
  return (term) => {
    if (!made.has(term)) {
      const number = read(term, (value) => forTarget(kernel, value));
      const hasGaps = !kernel.target.isExact && term.values.some(Number.isNaN);
      made.set(term, {
        value: term.type === "boolean" ? number.gt(0) : number,
        isUnsafe: hasGaps ? read(term, (value) => Number(Number.isNaN(value))).gt(0) : undefined,
      });
    }
    return made.get(term) as Emitted;
  };
}

function wholePower(base: Value, power: number): Value {
  if (power === 1) return base;
  const half = wholePower(base, power >> 1);
  return power % 2 ? half.mul(half).mul(base) : half.mul(half);
}

/** The operations that can leave the numbers, as f32 does them. */
function guarded({ op, args }: Computed, a: Value, b: Value): Emitted | undefined {
  const isSafeDivisor = args.length > 1 && isKnown(args[1]) && !args[1].values.includes(0);
  const isBadDivisor = (): Value | undefined => (isSafeDivisor ? undefined : isOutside(b.abs(), SMALLEST));
  switch (op) {
    case "div":
      return { value: a.div(b), isUnsafe: isBadDivisor() };
    case "rem": {
      // A GPU's quotient may fall just short of a whole number.
      const [size, step] = [a.abs(), b.abs()];
      const times = size.div(step).floor();
      const rough = size.sub(times.mul(step));
      const rest = rough.ge(step).select(rough.sub(step), rough.lt(0).select(rough.add(step), rough));
      return {
        value: a.lt(0).select(rest.neg(), rest),
        isUnsafe: anyOf(isBadDivisor(), times.lt(2 ** 16).not()),
      };
    }
    case "sqrt":
      return { value: a.sqrt(), isUnsafe: a.ge(0).and(a.lt(LARGEST)).not() };
    case "log":
      return { value: log(a), isUnsafe: isOutside(a, SMALLEST) };
    case "exp":
      return { value: exp(a), isUnsafe: a.abs().lt(LARGEST_EXPONENT).not() };
    case "pow": {
      const power = isFixed(args[1]) ? args[1].values[0] : NaN;
      if (Number.isInteger(power) && power > 0 && power <= MOST_FACTORS) {
        const value = wholePower(a, power);
        return { value, isUnsafe: power > 2 ? value.abs().lt(LARGEST).not() : undefined };
      }
      const [exponent, isZero] = [log(a).mul(b), a.eq(0).and(b.gt(0))];
      const isOutOfRange = isOutside(a, SMALLEST).or(exponent.abs().lt(LARGEST_EXPONENT).not());
      return { value: isZero.select(0, exp(exponent)), isUnsafe: isOutOfRange.and(isZero.not()) };
    }
  }
}

function computed(term: Computed, args: Emitted[]): Emitted {
  const { op } = term;
  const [first, second, third] = args;
  const { kernel } = first.value;
  switch (op) {
    case "not":
      return { value: first.value.not(), isUnsafe: first.isUnsafe };
    case "and":
      return {
        value: first.value.and(second.value),
        isUnsafe: anyOf(first.isUnsafe, second.isUnsafe?.and(first.value)),
      };
    case "or":
      return {
        value: first.value.or(second.value),
        isUnsafe: anyOf(first.isUnsafe, second.isUnsafe?.and(first.value.not())),
      };
    case "select": {
      const [yes, no] = [second, third].map(({ value }) =>
        term.type === "boolean" ? value : asNumber(value),
      );
      const unsafe = [
        first.isUnsafe,
        second.isUnsafe?.and(first.value),
        third.isUnsafe?.and(first.value.not()),
      ];
      return { value: first.value.select(yes, no), isUnsafe: anyOf(...unsafe) };
    }
  }
  const [a, ...rest] = args.map(({ value }) => asNumber(value));
  const plain = (): Value =>
    op === "plus"
      ? a
      : op === "truth"
        ? a.abs().gt(0)
        : a.apply(op, rest, term.type === "boolean" ? "bool" : "f32");
  if (kernel.target.isExact) return { value: plain() };
  const { value, isUnsafe } = guarded(term, a, rest[0]) ?? { value: plain() };
  const isCut =
    !ORDERING.has(op) &&
    term.args.some((arg) => isKnown(arg) && arg.values.some((each) => isWild(each || 0)));
  return {
    value,
    isUnsafe: isCut ? kernel.valueOf(1, "bool") : anyOf(isUnsafe, ...args.map((arg) => arg.isUnsafe)),
  };
}

/** Writes the trace for one copy of a path, and returns the value of each term. */
export function emitTrace(
  trace: Trace,
  knownValue: (term: Known) => Emitted,
  input: (term: Input) => Value,
): (term: Expression) => Emitted {
  const made = new Map<Expression, Emitted>();
  const valueOf = (term: Expression): Emitted => {
    if (isKnown(term)) return knownValue(term);
    if (!made.has(term))
      made.set(term, { value: term.type === "boolean" ? input(term as Input).gt(0) : input(term as Input) });
    return made.get(term) as Emitted;
  };
  for (const term of trace.computed) made.set(term, computed(term, term.args.map(valueOf)));
  return valueOf;
}
