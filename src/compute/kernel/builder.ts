// Writes programs as chains of method calls: `spot.mul(2).sub(strike).max(0)`.
import type { Instruction, Opcode, Program, Target, Type } from "./program.js";

/** Beyond this, exp leaves the normal numbers of f32. */
export const LARGEST_EXPONENT = 87;

/** A plain number takes the type of the value that it meets. */
export type Operand = Value | number;

export class Value {
  constructor(
    readonly kernel: Kernel,
    readonly instruction: Instruction,
  ) {}

  get type(): Type {
    return this.instruction.type;
  }

  apply(kind: Opcode, others: Operand[] = [], type = this.type, immediate = 0): Value {
    const args = others.map((other) => this.kernel.valueOf(other, this.type));
    return this.kernel.emit(kind, type, [this, ...args], immediate);
  }

  add(other: Operand): Value {
    return this.apply("add", [other]);
  }
  sub(other: Operand): Value {
    return this.apply("sub", [other]);
  }
  mul(other: Operand): Value {
    return this.apply("mul", [other]);
  }
  div(other: Operand): Value {
    return this.apply("div", [other]);
  }
  min(other: Operand): Value {
    return this.apply("min", [other]);
  }
  max(other: Operand): Value {
    return this.apply("max", [other]);
  }
  neg(): Value {
    return this.apply("neg");
  }
  abs(): Value {
    return this.apply("abs");
  }
  sqrt(): Value {
    return this.apply("sqrt");
  }
  floor(): Value {
    return this.apply("floor");
  }
  /** `other` less this, and `other` over this. */
  from(other: number): Value {
    return this.kernel.valueOf(other, this.type).sub(this);
  }
  into(other: number): Value {
    return this.kernel.valueOf(other, this.type).div(this);
  }
  lt(other: Operand): Value {
    return this.apply("lt", [other], "bool");
  }
  le(other: Operand): Value {
    return this.apply("le", [other], "bool");
  }
  eq(other: Operand): Value {
    return this.apply("eq", [other], "bool");
  }
  gt(other: Operand): Value {
    return this.kernel.valueOf(other, this.type).lt(this);
  }
  ge(other: Operand): Value {
    return this.kernel.valueOf(other, this.type).le(this);
  }
  and(other: Operand): Value {
    return this.apply("and", [other]);
  }
  or(other: Operand): Value {
    return this.apply("or", [other]);
  }
  xor(other: Operand): Value {
    return this.apply("xor", [other]);
  }
  not(): Value {
    return this.apply("not");
  }
  shl(bits: number): Value {
    return this.apply("shl", [], "u32", bits);
  }
  shr(bits: number): Value {
    return this.apply("shr", [], "u32", bits);
  }
  /** In f32, for arguments up to `LARGEST_EXPONENT` in size. Beyond that it stays at its last value. */
  exp(): Value {
    return (this.kernel.target.isExact ? this : this.max(-LARGEST_EXPONENT).min(LARGEST_EXPONENT)).apply(
      "exp",
    );
  }
  /** For positive numbers. */
  log(): Value {
    return this.apply("log");
  }
  /** The same value, whose derivative counts as 0. */
  detach(): Value {
    return this.apply("detach");
  }
  /** Both conversions are for whole numbers from 0 to 2³¹. */
  toFloat(): Value {
    return this.apply("toFloat", [], "f32");
  }
  toWhole(): Value {
    return this.apply("toWhole", [], "u32");
  }

  /** This condition ? yes : no. */
  select(yes: Operand, no: Operand): Value {
    const type = [yes, no].find((each) => each instanceof Value)?.type ?? "f32";
    return this.kernel.emit("select", type, [
      this,
      ...[yes, no].map((each) => this.kernel.valueOf(each, type)),
    ]);
  }
}

export interface Variable {
  get(): Value;
  set(value: Operand): void;
  /** Sets it to a function of itself, and returns the new value. */
  update(change: (old: Value) => Value): Value;
}

export class Kernel {
  /** The whole program's, and then the bodies that are being written. */
  protected readonly blocks: Instruction[][] = [[]];
  private size = 0;
  private readonly constants = new Map<string, Value>();

  constructor(readonly target: Target) {}

  emit(kind: Opcode, type: Type, args: Value[] = [], immediate = 0, isUniform?: boolean): Value {
    return this.emitAt(this.blocks.length - 1, kind, type, args, immediate, isUniform);
  }

  protected emitAt(
    depth: number,
    kind: Opcode,
    type: Type,
    args: Value[],
    immediate: number,
    isUniform?: boolean,
  ): Value {
    const instruction = {
      id: this.size++,
      kind,
      type,
      isUniform: isUniform ?? args.every((arg) => arg.instruction.isUniform),
      args: args.map((arg) => arg.instruction),
      immediate,
    };
    this.blocks[depth].push(instruction);
    return new Value(this, instruction);
  }

  valueOf(operand: Operand, type: Type = "f32"): Value {
    if (operand instanceof Value) return operand;
    const name = `${type} ${Object.is(operand, -0) ? "-0" : operand}`;
    let constant = this.constants.get(name);
    if (!constant) this.constants.set(name, (constant = this.emitAt(0, "constant", type, [], operand)));
    return constant;
  }

  lane(): Value {
    return this.emit("lane", "u32", [], 0, false);
  }
  item(): Value {
    return this.emit("item", "u32");
  }
  number(at: Operand, offset = 0): Value {
    return this.emit("number", "f32", [this.valueOf(at, "u32")], offset);
  }
  word(at: Operand, offset = 0): Value {
    return this.emit("word", "u32", [this.valueOf(at, "u32")], offset);
  }
  load(slot: Operand): Value {
    return this.emit("load", "f32", [this.valueOf(slot, "u32")], 0, false);
  }
  any(condition: Value): Value {
    return this.emit("any", "bool", [condition], 0, true);
  }

  store(slot: Operand, value: Operand): void {
    this.emit("store", "f32", [this.valueOf(slot, "u32"), this.valueOf(value)]);
  }

  variable(first: Operand, isUniform = false): Variable {
    const start = this.valueOf(first);
    const place = this.emit("variable", start.type, [start], 0, isUniform);
    const get = (): Value => this.emit("get", start.type, [place]);
    const set = (value: Operand): void =>
      void this.emit("set", start.type, [place, this.valueOf(value, start.type)]);
    const update = (change: (old: Value) => Value): Value => {
      const changed = change(get());
      set(changed);
      return changed;
    };
    return { get, set, update };
  }

  /** A uniform whole number. */
  counter(first: Operand = 0): Variable {
    return this.variable(this.valueOf(first, "u32"), true);
  }

  when(condition: Value, write: () => void): void {
    this.structure("if", () => (write(), condition));
  }

  /** Repeats what `write` writes while the condition that it returns holds. */
  loop(write: () => Value): void {
    this.structure("loop", write);
  }

  /** `times` is at least 1. */
  repeat(times: Value, write: (done: Value) => void): void {
    if (times.instruction.kind === "constant" && times.instruction.immediate === 1)
      return write(this.valueOf(0, "u32"));
    const count = this.counter();
    this.loop(() => {
      write(count.get());
      return count.update((done) => done.add(1)).lt(times);
    });
  }

  private structure(kind: "if" | "loop", write: () => Value): void {
    this.blocks.push([]);
    this.close(kind, write());
  }

  protected close(kind: Opcode, condition: Value): void {
    const body = this.blocks.pop();
    if (!condition.instruction.isUniform)
      throw new Error(`The lanes of an item must agree on every ${kind}.`);
    this.emitAt(this.blocks.length - 1, kind, "bool", [condition], 0).instruction.body = body;
  }

  finish(): Program {
    return { body: this.blocks[0], size: this.size };
  }
}
