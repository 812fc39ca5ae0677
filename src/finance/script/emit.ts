// Writes an event's shape into a kernel. In f32 nothing may rest on NaN or infinity, so each value carries its `trouble`:
// where it may not be what JavaScript would give. A path that uses such a value sends the run to f64, where the same
// marks tell which operation gave NaN.

import { Kernel, LARGEST_EXPONENT, Value } from "../../compute/kernel/builder.js";
import type { Target } from "../../compute/kernel/program.js";
import { type ComputedShape, type EventShape, type KnownShape, LARGEST, SMALLEST } from "./event-shape.js";
import type { Input } from "./expressions.js";
import { asNumber, both, canHold, chosen, either, negated } from "./smoothing.js";

export interface Emitted {
  value: Value;
  /** 0, or the code of the operation that it began in. */
  trouble?: Value;
}

/** What an event's kernel reads. */
export interface EventInputs {
  /** A function of the known expression at this place in the shape. */
  known: (place: number, isDated: boolean, of: (value: number) => number) => Value;
  input: (input: Input) => Value;
  /** The first node's code. */
  firstCode: number;
  /** Set if conditions are smoothed. It gives the degree of a comparison that needs a ramp, from its second side less its first. */
  smoothed?: (place: number, gap: () => Value) => Value | undefined;
}

const CAN_GIVE_NAN = new Set(["div", "rem", "pow", "sqrt", "log"]);

export function forTarget({ isExact }: Target, value: number): number {
  return isExact ? value : Math.max(-1e38, Math.min(1e38, value)) || 0;
}

export function anyOf(...troubles: (Value | undefined)[]): Value | undefined {
  return troubles.reduce((a, b) => (a && b ? a.max(b) : (a ?? b)), undefined);
}

export const onlyIf = (condition: Value, trouble?: Value): Value | undefined =>
  trouble && canHold(condition).select(trouble, 0);
const isOutside = (size: Value, least: number): Value => size.gt(least).and(size.lt(LARGEST)).not();

function wholePowerOf(base: Value, power: number): Value {
  if (power === 1) return base;
  const half = wholePowerOf(base, power >> 1);
  return power % 2 ? half.mul(half).mul(base) : half.mul(half);
}

/** The operations that can leave the numbers, as f32 does them. */
function guarded(
  { op, isSafeDivision, wholePower }: ComputedShape,
  a: Value,
  b: Value,
): [value: Value, isUnsafe?: Value] | undefined {
  switch (op) {
    case "div":
      return [a.div(b), isSafeDivision ? undefined : isOutside(b.abs(), SMALLEST)];
    case "rem": {
      // A GPU's quotient may fall just short of a whole number.
      const [size, step] = [a.abs(), b.abs()];
      const times = size.div(step).floor();
      const rough = size.sub(times.mul(step));
      const rest = rough.ge(step).select(rough.sub(step), rough.lt(0).select(rough.add(step), rough));
      return [a.lt(0).select(rest.neg(), rest), isOutside(step, SMALLEST).or(times.lt(2 ** 16).not())];
    }
    case "sqrt":
      return [a.sqrt(), a.ge(0).and(a.lt(LARGEST)).not()];
    case "log":
      return [a.log(), isOutside(a, SMALLEST)];
    case "exp":
      return [a.exp(), a.abs().lt(LARGEST_EXPONENT).not()];
    case "pow": {
      if (wholePower) {
        const value = wholePowerOf(a, wholePower);
        return [value, wholePower > 2 ? value.abs().lt(LARGEST).not() : undefined];
      }
      const [exponent, isZero] = [a.log().mul(b), a.eq(0).and(b.gt(0))];
      const isOutOfRange = isOutside(a, SMALLEST).or(exponent.abs().lt(LARGEST_EXPONENT).not());
      return [isZero.select(0, exponent.exp()), isOutOfRange.and(isZero.not())];
    }
  }
}

/** These pass on only the trouble of what they use. */
function logical({ op, type }: ComputedShape, [first, second, third]: Emitted[]): Emitted | undefined {
  const { value: condition, trouble } = first;
  switch (op) {
    case "not":
      return { value: negated(condition), trouble };
    case "and":
      return {
        value: both(condition, second.value),
        trouble: anyOf(trouble, onlyIf(condition, second.trouble)),
      };
    case "or":
      return {
        value: either(condition, second.value),
        trouble: anyOf(trouble, onlyIf(negated(condition), second.trouble)),
      };
    case "select": {
      const [yes, no] = [second, third].map(({ value }) => (type === "boolean" ? value : asNumber(value)));
      return {
        value: chosen(condition, yes, no),
        trouble: anyOf(trouble, onlyIf(condition, second.trouble), onlyIf(negated(condition), third.trouble)),
      };
    }
  }
}

function arithmetic(node: ComputedShape, args: Emitted[], code: number): Emitted {
  const { op } = node;
  const [a, ...rest] = args.map(({ value }) => asNumber(value));
  const { kernel } = a;
  const inherited = anyOf(...args.map(({ trouble }) => trouble));
  const plain = (): Value =>
    op === "plus"
      ? a
      : op === "truth"
        ? a.abs().gt(0)
        : a.apply(op, rest, node.type === "boolean" ? "bool" : "f32");
  if (kernel.target.isExact) {
    const value = plain();
    if (!CAN_GIVE_NAN.has(op)) return { value, trouble: inherited };
    const hadNumbers = [a, ...rest].map((arg) => arg.eq(arg)).reduce((both, each) => both.and(each));
    return { value, trouble: anyOf(inherited, hadNumbers.and(value.eq(value).not()).select(code, 0)) };
  }
  const [value, isUnsafe] = guarded(node, a, rest[0]) ?? [plain()];
  return { value, trouble: node.isOutOfRange ? kernel.valueOf(1) : anyOf(inherited, isUnsafe?.select(1, 0)) };
}

function knownValue(kernel: Kernel, node: KnownShape, place: number, inputs: EventInputs): Emitted {
  const { target } = kernel;
  const { literal, isDated = false, hasGaps, type } = node;
  const read = (of: (value: number) => number): Value =>
    literal === undefined ? inputs.known(place, isDated, of) : kernel.valueOf(of(Number(literal)));
  const number = read((value) => forTarget(target, value));
  return {
    value: type === "boolean" ? number.gt(0) : number,
    trouble: hasGaps && !target.isExact ? read((value) => Number(Number.isNaN(value))) : undefined,
  };
}

/** The value of each node. */
export function emitEvent(kernel: Kernel, { nodes }: EventShape, inputs: EventInputs): Emitted[] {
  const values: Emitted[] = [];
  nodes.forEach((node, place) => {
    if (node.op === "known") values.push(knownValue(kernel, node, place, inputs));
    else if ("args" in node) {
      const args = node.args.map((arg) => values[arg]);
      const [a, b] = args.map(
        ({ value }) =>
          () =>
            asNumber(value),
      );
      const degree = inputs.smoothed?.(place, () => (b ? b().sub(a()) : a()));
      if (degree) values.push({ value: degree, trouble: anyOf(...args.map(({ trouble }) => trouble)) });
      else values.push(logical(node, args) ?? arithmetic(node, args, inputs.firstCode + place));
    } else
      values.push({
        value: node.type === "boolean" && !inputs.smoothed ? inputs.input(node).gt(0) : inputs.input(node),
      });
  });
  return values;
}
