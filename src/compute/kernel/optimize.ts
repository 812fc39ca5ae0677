// Rewrites a program for its target, in one walk: it folds constants, shares equal expressions, reads a variable only
// where it may have changed, moves out of loops what they do not change, fuses products with sums, and writes out the functions that the target lacks.
import type { Work } from "../../base/common/event-loop.js";
import { Kernel, Value } from "./builder.js";
import { evaluated } from "./closures.js";
import { expByPolynomial, logByPolynomial } from "./maths.js";
import {
  type Instruction,
  instructionsIn,
  isDueToPause,
  type Opcode,
  type Program,
  type Target,
  type Type,
  withoutDeadCode,
} from "./program.js";

const WRITTEN_OUT: Partial<Record<Opcode, (x: Value, immediate: number) => Value>> = {
  exp: expByPolynomial,
  log: logByPolynomial,
  parameter: (at, offset) => at.kernel.number(at, offset),
  detach: (x) => x,
};
const COMMUTATIVE = new Set<Opcode>(["add", "mul", "eq", "and", "or", "xor"]);
/** These depend on when they run. */
const IMPURE = new Set<Opcode>(["load", "variable", "get", "set", "store", "seed"]);
/** The second argument that leaves the first as it is. */
const NEUTRAL: Partial<Record<Opcode, number>> = { add: 0, sub: 0, mul: 1, div: 1, or: 0, xor: 0 };

const constantOf = ({ instruction }: Value): number | undefined =>
  instruction.kind === "constant" ? instruction.immediate : undefined;

/** A body that is being rewritten. */
interface Scope {
  isLoop: boolean;
  /** The variables that it declares or sets, its inner bodies included. */
  changes: Set<Instruction>;
  /** What has been worked out in it, by operation and arguments. */
  known: Map<string, Value>;
  /** What variables hold at its present end. */
  held: Map<Instruction, Value>;
}

function scopeOf(body: Instruction[], isLoop: boolean): Scope {
  const changes = new Set<Instruction>();
  for (const each of instructionsIn(body))
    if (each.kind === "set" || each.kind === "variable")
      changes.add(each.kind === "set" ? each.args[0] : each);
  return { isLoop, changes, known: new Map(), held: new Map() };
}

class Rewriter extends Kernel {
  private readonly scopes: Scope[] = [];
  /** By the ids of the new program. */
  private readonly depths: number[] = [];
  /** By the ids of the old one. */
  private readonly rewritten: Value[] = [];

  override emit(kind: Opcode, type: Type, args: Value[] = [], immediate = 0, isUniform?: boolean): Value {
    if (IMPURE.has(kind)) return this.placed(this.scopes.length - 1, kind, type, args, immediate, isUniform);
    const ordered = COMMUTATIVE.has(kind) && constantOf(args[0]) !== undefined ? args.toReversed() : args;
    const simpler = this.simplified(kind, type, ordered, immediate);
    if (simpler) return simpler;
    const ids = ordered.map(({ instruction }) => instruction.id);
    if (COMMUTATIVE.has(kind) && ids[0] > ids[1]) ids.reverse();
    const key = `${kind} ${immediate} ${ids.join()}`;
    for (const { known } of this.scopes) if (known.has(key)) return known.get(key) as Value;
    let earliest = 0;
    for (const id of ids) earliest = Math.max(earliest, this.depths[id] ?? 0);
    const depth = this.depthFrom(earliest);
    const value = this.placed(depth, kind, type, ordered, immediate, isUniform);
    this.scopes[depth].known.set(key, value);
    return value;
  }

  private placed(depth: number, ...instruction: [Opcode, Type, Value[], number, boolean?]): Value {
    const value = this.emitAt(depth, ...instruction);
    this.depths[value.instruction.id] = depth;
    return value;
  }

  /** Before the first loop that it can leave. Leaving only an `if` would make it run more often. */
  private depthFrom(earliest: number): number {
    const { scopes } = this;
    if (this.target.hoists)
      for (let depth = earliest + 1; depth < scopes.length; depth++)
        if (scopes[depth].isLoop) return depth - 1;
    return scopes.length - 1;
  }

  private simplified(kind: Opcode, type: Type, args: Value[], immediate: number): Value | undefined {
    const constants = args.map(constantOf);
    const [first, second] = constants;
    if (kind === "select" && (first !== undefined || args[1] === args[2])) return args[first === 0 ? 2 : 1];
    if (kind === "any" && args[0].instruction.isUniform) return args[0];
    if (args.length > 0 && !constants.includes(undefined)) {
      const round = (value: number, as: Type): number =>
        as === "f32" && !this.target.isExact ? Math.fround(value) : value;
      const folded = evaluated(
        kind,
        args[0].type,
        args.map((arg, k) => round(constants[k] as number, arg.type)),
        immediate,
      );
      if (Number.isFinite(round(folded, type)))
        return this.valueOf(type === "u32" ? folded >>> 0 : round(folded, type), type);
    }
    if (type === "bool" && second !== undefined && (kind === "and" || kind === "or"))
      return args[Boolean(second) === (kind === "and") ? 0 : 1];
    // In f64 a script can tell −0 from 0, by dividing.
    if (second !== undefined && second === NEUTRAL[kind] && !(this.target.isExact && type === "f32"))
      return args[0];
    if (kind === "add" && type === "f32" && this.target.native.includes("fma")) return this.fused(args);
    return this.target.native.includes(kind) ? undefined : WRITTEN_OUT[kind]?.(args[0], immediate);
  }

  /** Unless the product has left a loop that the sum is in. */
  private fused(args: Value[]): Value | undefined {
    const depths = args.map(({ instruction }) => this.depths[instruction.id] ?? 0);
    const k = args.findIndex(
      ({ instruction }, own) => instruction.kind === "mul" && depths[own] >= depths[1 - own],
    );
    if (k < 0) return undefined;
    return this.emit("fma", "f32", [
      ...args[k].instruction.args.map((factor) => new Value(this, factor)),
      args[1 - k],
    ]);
  }

  private read(variable: Instruction): Value {
    const { scopes } = this;
    const changing = scopes.findLastIndex(({ changes }) => changes.has(variable));
    for (let depth = scopes.length - 1; depth >= changing; depth--)
      if (scopes[depth].held.has(variable)) return scopes[depth].held.get(variable) as Value;
    const depth = this.depthFrom(changing);
    const value = this.placed(depth, "get", variable.type, [this.rewritten[variable.id]], 0);
    scopes[depth].held.set(variable, value);
    return value;
  }

  private *follow(body: Instruction[]): Work<void> {
    const scope = this.scopes[this.scopes.length - 1];
    for (const instruction of body) {
      if (instruction.body) yield* this.nested(instruction, instruction.body);
      else this.rewritten[instruction.id] = this.plain(instruction, scope);
      if (isDueToPause(instruction)) yield;
    }
  }

  private plain(instruction: Instruction, { held }: Scope): Value {
    const { kind, type, immediate, isUniform } = instruction;
    if (kind === "constant") return this.valueOf(immediate, type);
    if (kind === "get") return this.read(instruction.args[0]);
    const args = instruction.args.map(({ id }) => this.rewritten[id]);
    if (kind === "variable") held.set(instruction, args[0]);
    if (kind === "set") held.set(instruction.args[0], args[1]);
    const isStated = kind === "variable" || kind === "lane" || kind === "load" || kind === "any";
    return this.emit(kind, type, args, immediate, isStated ? isUniform : undefined);
  }

  private *nested({ kind, args: [condition] }: Instruction, body: Instruction[]): Work<void> {
    const known = kind === "if" ? constantOf(this.rewritten[condition.id]) : undefined;
    if (known !== undefined) return known ? yield* this.follow(body) : undefined;
    const scope = scopeOf(body, kind === "loop");
    this.blocks.push([]);
    this.scopes.push(scope);
    yield* this.follow(body);
    this.scopes.pop();
    this.close(kind, this.rewritten[condition.id]);
    for (const variable of scope.changes) this.scopes[this.scopes.length - 1].held.delete(variable);
  }

  *rewrite({ body }: Program): Work<Program> {
    this.scopes.push(scopeOf(body, false));
    yield* this.follow(body);
    return this.finish();
  }
}

export function* optimized(program: Program, target: Target): Work<Program> {
  return yield* withoutDeadCode(yield* new Rewriter(target).rewrite(yield* withoutDeadCode(program)));
}
