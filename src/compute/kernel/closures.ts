// A program as closures in f64. They judge the two printed forms, and run where there is no WebAssembly.
import type { Work } from "../../base/common/event-loop.js";
import { sumOf } from "../../base/numerics/arrays.js";
import { type Instruction, isDueToPause, LANES, ON_TAPE, type Opcode, type Type } from "./program.js";

/** An instruction whose arguments are ids, so that a deep program can be sent to a thread. Its type is its first argument's. */
export type FlatInstruction = Omit<Instruction, "args" | "body" | "isUniform"> & {
  args: number[];
  body?: FlatInstruction[];
};

export function* flattened(body: readonly Instruction[]): Work<FlatInstruction[]> {
  const flat: FlatInstruction[] = [];
  for (const each of body) {
    const { id, kind, args, immediate } = each;
    const inner = each.body && (yield* flattened(each.body));
    flat.push({
      id,
      kind,
      type: (args[0] ?? each).type,
      args: args.map((arg) => arg.id),
      immediate,
      body: inner,
    });
    if (isDueToPause(each)) yield;
  }
  return flat;
}

function reversed(word: number): number {
  let bits = ((word >>> 1) & 0x55555555) | ((word & 0x55555555) << 1);
  bits = ((bits >>> 2) & 0x33333333) | ((bits & 0x33333333) << 2);
  bits = ((bits >>> 4) & 0x0f0f0f0f) | ((bits & 0x0f0f0f0f) << 4);
  return (bits >>> 24) | ((bits >>> 8) & 0xff00) | ((bits & 0xff00) << 8) | (bits << 24);
}

type Lanes = Float64Array;
type Loop = (out: Lanes, a: Lanes, b: Lanes, c: Lanes, count: number, immediate: number) => void;

// Each has a loop of its own: one loop that called them would be five times slower. Words are kept as signed numbers.
// prettier-ignore
const LOOPS: Partial<Record<Opcode | `${Opcode} u32`, Loop>> = {
  add: (out, a, b, _, n) => { for (let i = 0; i < n; i++) out[i] = a[i] + b[i]; },
  sub: (out, a, b, _, n) => { for (let i = 0; i < n; i++) out[i] = a[i] - b[i]; },
  mul: (out, a, b, _, n) => { for (let i = 0; i < n; i++) out[i] = a[i] * b[i]; },
  div: (out, a, b, _, n) => { for (let i = 0; i < n; i++) out[i] = a[i] / b[i]; },
  rem: (out, a, b, _, n) => { for (let i = 0; i < n; i++) out[i] = a[i] % b[i]; },
  pow: (out, a, b, _, n) => { for (let i = 0; i < n; i++) out[i] = a[i] ** b[i]; },
  min: (out, a, b, _, n) => { for (let i = 0; i < n; i++) out[i] = Math.min(a[i], b[i]); },
  max: (out, a, b, _, n) => { for (let i = 0; i < n; i++) out[i] = Math.max(a[i], b[i]); },
  lt: (out, a, b, _, n) => { for (let i = 0; i < n; i++) out[i] = +(a[i] < b[i]); },
  le: (out, a, b, _, n) => { for (let i = 0; i < n; i++) out[i] = +(a[i] <= b[i]); },
  eq: (out, a, b, _, n) => { for (let i = 0; i < n; i++) out[i] = +(a[i] === b[i]); },
  and: (out, a, b, _, n) => { for (let i = 0; i < n; i++) out[i] = a[i] & b[i]; },
  or: (out, a, b, _, n) => { for (let i = 0; i < n; i++) out[i] = a[i] | b[i]; },
  xor: (out, a, b, _, n) => { for (let i = 0; i < n; i++) out[i] = a[i] ^ b[i]; },
  "add u32": (out, a, b, _, n) => { for (let i = 0; i < n; i++) out[i] = (a[i] + b[i]) | 0; },
  "sub u32": (out, a, b, _, n) => { for (let i = 0; i < n; i++) out[i] = (a[i] - b[i]) | 0; },
  "mul u32": (out, a, b, _, n) => { for (let i = 0; i < n; i++) out[i] = Math.imul(a[i], b[i]); },
  "lt u32": (out, a, b, _, n) => { for (let i = 0; i < n; i++) out[i] = +(a[i] >>> 0 < b[i] >>> 0); },
  "le u32": (out, a, b, _, n) => { for (let i = 0; i < n; i++) out[i] = +(a[i] >>> 0 <= b[i] >>> 0); },
  "min u32": (out, a, b, _, n) => { for (let i = 0; i < n; i++) out[i] = a[i] >>> 0 < b[i] >>> 0 ? a[i] : b[i]; },
  "max u32": (out, a, b, _, n) => { for (let i = 0; i < n; i++) out[i] = a[i] >>> 0 < b[i] >>> 0 ? b[i] : a[i]; },
  neg: (out, a, _, __, n) => { for (let i = 0; i < n; i++) out[i] = -a[i]; },
  not: (out, a, _, __, n) => { for (let i = 0; i < n; i++) out[i] = 1 - a[i]; },
  abs: (out, a, _, __, n) => { for (let i = 0; i < n; i++) out[i] = Math.abs(a[i]); },
  sqrt: (out, a, _, __, n) => { for (let i = 0; i < n; i++) out[i] = Math.sqrt(a[i]); },
  exp: (out, a, _, __, n) => { for (let i = 0; i < n; i++) out[i] = Math.exp(a[i]); },
  log: (out, a, _, __, n) => { for (let i = 0; i < n; i++) out[i] = Math.log(a[i]); },
  floor: (out, a, _, __, n) => { for (let i = 0; i < n; i++) out[i] = Math.floor(a[i]); },
  toWhole: (out, a, _, __, n) => { for (let i = 0; i < n; i++) out[i] = a[i] | 0; },
  reverse: (out, a, _, __, n) => { for (let i = 0; i < n; i++) out[i] = reversed(a[i]); },
  shl: (out, a, _, __, n, bits) => { for (let i = 0; i < n; i++) out[i] = a[i] << bits; },
  shr: (out, a, _, __, n, bits) => { for (let i = 0; i < n; i++) out[i] = (a[i] >>> bits) | 0; },
  sar: (out, a, _, __, n, bits) => { for (let i = 0; i < n; i++) out[i] = a[i] >> bits; },
  select: (out, a, b, c, n) => { for (let i = 0; i < n; i++) out[i] = a[i] ? b[i] : c[i]; },
};

const loopOf = (kind: Opcode, type: Type): Loop | undefined =>
  (type === "u32" && LOOPS[`${kind} u32`]) || LOOPS[kind];

/** An operation on constants of this type. NaN for what is no such operation. */
export function evaluated(kind: Opcode, type: Type, args: number[], immediate: number): number {
  const [out, a, b = a, c = a] = [NaN, ...args.map((arg) => (type === "u32" ? arg | 0 : arg))].map((arg) =>
    Float64Array.of(arg),
  );
  loopOf(kind, type)?.(out, a, b, c, 1, immediate);
  return out[0];
}

/** What one item reads and writes. */
export interface ItemMemory {
  item: number;
  numbers: Float32Array | Float64Array;
  words: Uint32Array;
  results: Float32Array;
  tape: Float64Array;
}

export function closuresOf(body: FlatInstruction[]): (memory: ItemMemory) => void {
  const values = new Map<number, Lanes>();
  let memory: ItemMemory;
  // One array for all: making a small one takes longer than running its closure.
  const sizeOf = (block: FlatInstruction[] = []): number => sumOf(block, (each) => 1 + sizeOf(each.body));
  const registers = new Float64Array(LANES * sizeOf(body));

  function closureOf({ id, kind, type, args, immediate, body: inner = [] }: FlatInstruction): () => unknown {
    const out = registers.subarray(LANES * values.size, LANES * (values.size + 1));
    values.set(id, out);
    const run = blockOf(inner);
    const [a, b = a, c = a] = args.map((arg) => values.get(arg) as Lanes);
    const loop = loopOf(kind, type);
    if (loop) return () => loop(out, a, b, c, LANES, immediate);
    const slots = (): Float32Array | Float64Array => (immediate === ON_TAPE ? memory.tape : memory.results);
    switch (kind) {
      case "constant":
        out.fill(type === "u32" ? immediate | 0 : immediate);
        return () => undefined;
      case "lane":
        return () => out.forEach((_, lane) => (out[lane] = lane));
      case "item":
        return () => out.fill(memory.item);
      case "number":
        return () => {
          const { numbers } = memory;
          for (let i = 0; i < LANES; i++) out[i] = numbers[a[i] + immediate];
        };
      case "word":
        return () => {
          const { words } = memory;
          for (let i = 0; i < LANES; i++) out[i] = words[a[i] + immediate] | 0;
        };
      case "any":
        return () => out.fill(Number(a.includes(1)));
      case "load":
        return () => out.set(slots().subarray(LANES * a[0], LANES * (a[0] + 1)));
      case "store":
        return () => slots().set(b, LANES * a[0]);
      case "set":
        return () => a.set(b);
      case "if":
        return () => a[0] && run();
      case "loop":
        return () => {
          do run();
          while (a[0]);
        };
      case "variable":
      case "get":
      case "toFloat":
        return () => out.set(a);
      default:
        throw new Error(`A program in f64 has no ${kind}.`);
    }
  }
  function blockOf(instructions: FlatInstruction[]): () => void {
    const closures = instructions.map(closureOf);
    return () => {
      for (let k = 0; k < closures.length; k++) closures[k]();
    };
  }

  const run = blockOf(body);
  return (given) => {
    memory = given;
    run();
  };
}
