// The one typed form that scripts, models and generators are lowered to. It is plain data, and runs on 32 lanes at once.

import type { Work } from "../../base/common/event-loop.js";

/** An item of work is this many paths side by side. */
export const LANES = 32;

export type Type = "f32" | "u32" | "bool";

/** Pure, and done lane by lane. */
export type Operation =
  | ("add" | "sub" | "mul" | "div" | "min" | "max" | "neg" | "abs" | "sqrt" | "floor")
  | ("lt" | "le" | "eq" | "and" | "or" | "xor" | "not" | "select")
  | ("shl" | "shr" | "sar" | "reverse" | "toFloat" | "toWhole" | "bits" | "fromBits")
  // `optimize` writes the first two out for a target that lacks them. The others need a target that has them.
  | ("exp" | "log" | "pow" | "rem" | "fma");

/**
 * Besides operations: `number` and `word` read the two tables, `load` and `store` a slot of the item's results, and
 * `any` tells whether a condition holds in some lane. A `loop` runs its body at least once, and again while its argument holds.
 */
export type Opcode =
  | Operation
  | ("constant" | "lane" | "item" | "number" | "word" | "load" | "any")
  | ("variable" | "get" | "set" | "store" | "if" | "loop")
  // Only for adjoints.ts. A `parameter` reads as `number` does, and its second argument is the slot for its derivative.
  | ("parameter" | "detach" | "seed");

/** As the immediate of a `load` or a `store`: the slot is on the item's tape, which the host never sees. */
export const ON_TAPE = 1;

export interface Instruction {
  id: number;
  kind: Opcode;
  type: Type;
  /** The same in all lanes of an item. Only such values may steer `if`, `loop` and slots. */
  isUniform: boolean;
  args: Instruction[];
  /** A constant's value, the bits of a shift, or the offset of a read. */
  immediate: number;
  body?: Instruction[];
}

export interface Program {
  body: Instruction[];
  /** Ids are below this. */
  size: number;
}

/** What a program is built for. */
export interface Target {
  name: string;
  /** Which of exp, log, pow, rem and fma it does itself. */
  native: readonly Opcode[];
  /** In f64, with JavaScript's NaN and infinities. */
  isExact: boolean;
  /** Whether what a loop does not change is worked out before it. A GPU does it again, to spare its registers. */
  hoists: boolean;
}

/** Each before those of its body. */
export function instructionsIn(body: readonly Instruction[], all: Instruction[] = []): Instruction[] {
  for (const instruction of body) {
    all.push(instruction);
    if (instruction.body) instructionsIn(instruction.body, all);
  }
  return all;
}

/** Passes over a program yield at these instructions. */
export const isDueToPause = ({ id }: Instruction): boolean => id % 1024 === 1023;

/** Keeps only what a `store` depends on. */
export function* withoutDeadCode({ body, size }: Program): Work<Program> {
  const writers = new Map<Instruction, Instruction[]>();
  const parents = new Array<Instruction | undefined>(size);
  const waiting: Instruction[] = [];
  for (const instruction of instructionsIn(body)) {
    for (const child of instruction.body ?? []) parents[child.id] = instruction;
    if (instruction.kind === "store" || instruction.kind === "seed") waiting.push(instruction);
    if (instruction.kind === "variable") writers.set(instruction, []);
    if (instruction.kind === "set") writers.get(instruction.args[0])?.push(instruction);
  }
  const isLive = new Uint8Array(size);
  for (let next; (next = waiting.pop());) {
    if (isLive[next.id]) continue;
    isLive[next.id] = 1;
    const parent = parents[next.id];
    waiting.push(...next.args, ...(writers.get(next) ?? []), ...(parent ? [parent] : []));
    if (isDueToPause(next)) yield;
  }
  const kept = (block: Instruction[]): Instruction[] =>
    block
      .filter(({ id }) => isLive[id])
      .map((each) => (each.body ? { ...each, body: kept(each.body) } : each));
  return { body: kept(body), size };
}
