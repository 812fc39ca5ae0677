// The one typed form that scripts, models and generators are lowered to. It is plain data, and runs on 32 lanes at once.

/** An item of work is this many paths side by side. */
export const LANES = 32;

export type Type = "f32" | "u32" | "bool";

/** Pure, and done lane by lane. */
export type Operation =
  | ("add" | "sub" | "mul" | "div" | "min" | "max" | "neg" | "abs" | "sqrt" | "floor")
  | ("lt" | "le" | "eq" | "and" | "or" | "xor" | "not" | "select")
  | ("shl" | "shr" | "sar" | "reverse" | "toFloat" | "toWhole" | "bits" | "fromBits")
  // Only for targets that have these themselves; see maths.ts.
  | ("exp" | "log" | "pow" | "rem");

/**
 * Besides operations: `number` and `word` read the two tables, `load` and `store` a slot of the item's results, and
 * `any` tells whether a condition holds in some lane. A `loop` runs its body at least once, and again while its argument holds.
 */
export type Opcode =
  | Operation
  | ("constant" | "lane" | "item" | "number" | "word" | "load" | "any")
  | ("variable" | "get" | "set" | "store" | "if" | "loop");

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
  /** Which of exp, log, pow and rem it does itself. The others are written out as polynomials. */
  native: readonly Operation[];
  /** In f64, with JavaScript's NaN and infinities. */
  isExact: boolean;
  /** Whether numbers are read once, before a loop. A GPU reads them again, to spare its registers. */
  hoists: boolean;
}

export function* instructionsIn(body: readonly Instruction[]): Generator<Instruction> {
  for (const instruction of body) {
    yield instruction;
    if (instruction.body) yield* instructionsIn(instruction.body);
  }
}

/** Keeps only what a `store` depends on. */
export function withoutDeadCode({ body, size }: Program): Program {
  const writers = new Map<Instruction, Instruction[]>();
  const parents = new Map<Instruction, Instruction>();
  const waiting: Instruction[] = [];
  for (const instruction of instructionsIn(body)) {
    for (const child of instruction.body ?? []) parents.set(child, instruction);
    if (instruction.kind === "store") waiting.push(instruction);
    if (instruction.kind === "variable") writers.set(instruction, []);
    if (instruction.kind === "set") writers.get(instruction.args[0])?.push(instruction);
  }
  const isLive = new Uint8Array(size);
  for (let next; (next = waiting.pop());) {
    if (isLive[next.id]) continue;
    isLive[next.id] = 1;
    const parent = parents.get(next);
    waiting.push(...next.args, ...(writers.get(next) ?? []), ...(parent ? [parent] : []));
  }
  const kept = (block: Instruction[]): Instruction[] =>
    block
      .filter(({ id }) => isLive[id])
      .map((each) => (each.body ? { ...each, body: kept(each.body) } : each));
  return { body: kept(body), size };
}
