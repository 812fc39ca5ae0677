// Derivatives by one sweep backwards over the typed form. A `seed` marks a value. Its derivative with respect to each
// `parameter` that the same body has read before it is added to that parameter's slot. Each pass through an inner body
// leaves what the sweep needs on a tape.

import type { Work } from "../../base/common/event-loop.js";
import { Kernel, Value, type Variable } from "./builder.js";
import { optimized } from "./optimize.js";
import {
  type Instruction,
  instructionsIn,
  isDueToPause,
  ON_TAPE,
  type Opcode,
  type Program,
  type Target,
} from "./program.js";

/** Values whose derivative is 0 wherever they have one. */
const FLAT = new Set<Opcode>(["floor", "toFloat", "fromBits", "detach", "number", "load", "constant"]);

const isRead = ({ kind, isUniform }: Instruction): boolean =>
  isUniform && (kind === "number" || kind === "word" || kind === "parameter");

/** What both moves with some parameter and moves the seed, and the bodies and assignments that it stands in. */
function activeIn(region: Instruction[], seed: Instruction): Set<Instruction> {
  const all = instructionsIn(region);
  const varied = new Set<Instruction>();
  for (let before = -1; varied.size > before;) {
    before = varied.size;
    for (const each of all)
      if (
        each.kind === "parameter" ||
        (each.type === "f32" && !FLAT.has(each.kind) && each.args.some((arg) => varied.has(arg)))
      )
        varied.add(each.kind === "set" ? each.args[0] : each);
  }
  const active = new Set(seed.args.filter((arg) => varied.has(arg)));
  for (const each of active) {
    const sets =
      each.kind === "variable" ? all.filter(({ kind, args }) => kind === "set" && args[0] === each) : [];
    for (const next of [...each.args.filter((arg) => varied.has(arg)), ...sets]) active.add(next);
  }
  for (const each of all.toReversed()) if (each.body?.some((inner) => active.has(inner))) active.add(each);
  return active;
}

/** For an operation: what each argument gains from its result's adjoint. `primal` gives a value of the forward pass. */
function gainOf(
  own: Instruction,
  place: number,
  adjoint: Value,
  primal: (value: Instruction) => Value,
): Value {
  const [a, b] = own.args;
  switch (own.kind) {
    case "add":
      return adjoint;
    case "sub":
      return place === 0 ? adjoint : adjoint.neg();
    case "neg":
      return adjoint.neg();
    case "mul":
      return adjoint.mul(primal(own.args[1 - place]));
    case "div":
      return place === 0 ? adjoint.div(primal(b)) : adjoint.div(primal(b)).mul(primal(own)).neg();
    case "exp":
      return adjoint.mul(primal(own));
    case "log":
      return adjoint.div(primal(a));
    case "sqrt":
      return adjoint.mul(0.5).div(primal(own).max(1e-15));
    case "abs":
      return primal(a).lt(0).select(adjoint.neg(), adjoint);
    case "min":
    case "max": {
      const isFirst = own.kind === "min" ? primal(a).lt(primal(b)) : primal(b).lt(primal(a));
      return place === 0 ? isFirst.select(adjoint, 0) : isFirst.select(0, adjoint);
    }
    case "select":
      return place === 1 ? primal(a).select(adjoint, 0) : primal(a).select(0, adjoint);
    default:
      throw new Error(`There is no adjoint of ${own.kind}.`);
  }
}

class Differentiator extends Kernel {
  /** For each inner body: the values that a pass puts on the tape. A loop stands for its count of passes. */
  readonly records = new Map<Instruction[], Instruction[]>();
  private readonly top = this.counter();
  private active = new Set<Instruction>();
  private readonly homes = new Map<Instruction, Instruction[]>();
  /** By the ids of the old program: its values going forward, and then as the sweep has found them again. */
  private readonly values: Value[] = [];
  /** Where the record of each body's present pass starts. */
  private readonly starts = new Map<Instruction[], Value>();
  /** Of variables, and of values that an inner body uses. */
  private readonly sums = new Map<Instruction, Variable>();

  /** Finds what the tape must hold, by a sweep whose code is thrown away. */
  private plan(region: Instruction[], seed: Instruction): void {
    this.active = activeIn(region, seed);
    for (const { body } of instructionsIn(region))
      for (const each of body ?? []) this.homes.set(each, body as Instruction[]);
    const scrap = new Kernel(this.target);
    const need = (value: Instruction): Value => {
      const home = this.homes.get(value);
      if (isRead(value)) need(value.args[0]);
      else if (home && !this.records.get(home)?.includes(value))
        this.records.set(home, [...(this.records.get(home) ?? []), value]);
      return scrap.valueOf(0, value.type);
    };
    for (const each of this.active) {
      if (each.kind === "loop") need(each);
      else if (each.kind === "if") need(each.args[0]);
      else if (each.kind === "parameter") need(each.args[1]);
      else if (!["variable", "get", "set"].includes(each.kind))
        each.args.forEach(
          (arg, place) => this.active.has(arg) && gainOf(each, place, scrap.valueOf(0), need),
        );
    }
  }

  /** Values are stored as soon as they are made, and loaded only where they are used, which spares registers. */
  private tape(value: Instruction): void {
    const home = this.homes.get(value);
    const place = (home && this.records.get(home)?.indexOf(value)) ?? -1;
    if (!home || place < 0) return;
    const own = this.values[value.id];
    const number = own.type === "bool" ? own.select(1, 0) : own.type === "u32" ? own.toFloat() : own;
    this.emit("store", "f32", [(this.starts.get(home) as Value).add(place), number], ON_TAPE);
  }

  private untaped(value: Instruction, home: Instruction[]): Value {
    const at = (this.starts.get(home) as Value).add((this.records.get(home) as Instruction[]).indexOf(value));
    const number = this.emit("load", "f32", [at], ON_TAPE, value.isUniform);
    return value.kind === "loop" || value.type === "u32"
      ? number.toWhole()
      : value.type === "bool"
        ? number.gt(0)
        : number;
  }

  /** A pass's record comes first on the tape, then those of its inner bodies, and last where it started. */
  private *pass(body: Instruction[]): Work<void> {
    const { top } = this;
    const size = this.records.get(body)?.length ?? 0;
    if (size === 0) return yield* this.forward(body);
    const start = top.get();
    this.starts.set(body, start);
    top.set(start.add(size));
    yield* this.forward(body);
    if (!this.hasInnerPasses(body)) return;
    this.emit("store", "f32", [top.get(), start.toFloat()], ON_TAPE);
    top.update((end) => end.add(1));
  }

  private hasInnerPasses(body: Instruction[]): boolean {
    return body.some((each) => each.body && this.active.has(each));
  }

  private passBack(body: Instruction[]): void {
    const { top } = this;
    const record = this.records.get(body);
    if (!record) return this.sweep(body);
    const start = this.hasInnerPasses(body)
      ? this.emit("load", "f32", [top.update((end) => end.sub(1))], ON_TAPE, true).toWhole()
      : top.get().sub(record.length);
    this.starts.set(body, start);
    for (const value of record) if (value.isUniform) this.values[value.id] = this.untaped(value, body);
    this.sweep(body);
    top.set(start);
  }

  *forward(block: Instruction[]): Work<void> {
    const seed = block.find(({ kind }) => kind === "seed");
    const region = seed && block.slice(0, block.indexOf(seed));
    if (region) this.plan(region, seed);
    for (const each of block) {
      const { id, kind, type, args, immediate, isUniform, body } = each;
      if (kind === "seed") this.sweep(region as Instruction[], new Map([[args[0], this.valueOf(1)]]));
      else if (kind === "constant") this.values[id] = this.valueOf(immediate, type);
      else if (!body)
        this.values[id] = this.emit(
          kind,
          type,
          args.map((arg) => this.values[arg.id]),
          immediate,
          isUniform,
        );
      else {
        const passes = kind === "loop" && this.active.has(each) ? this.counter() : undefined;
        this.blocks.push([]);
        yield* this.pass(body);
        passes?.update((count) => count.add(1));
        this.close(kind, this.values[args[0].id]);
        if (passes) this.values[id] = passes.get();
      }
      this.tape(each);
      if (isDueToPause(each)) yield;
    }
  }

  private readonly primal = (value: Instruction): Value => {
    const home = this.homes.get(value);
    // Reading a table again is cheaper than the tape.
    if (home && isRead(value))
      return this.emit(
        value.kind === "word" ? "word" : "number",
        value.type,
        [this.primal(value.args[0])],
        value.immediate,
      );
    return home && !value.isUniform ? this.untaped(value, home) : this.values[value.id];
  };

  private sweep(block: Instruction[], adjoints = new Map<Instruction, Value>()): void {
    const { active, sums, primal } = this;
    const gain = (value: Instruction, amount: Value): void => {
      if (sums.has(value)) sums.get(value)?.update((sum) => sum.add(amount));
      else if (active.has(value)) adjoints.set(value, adjoints.get(value)?.add(amount) ?? amount);
    };
    for (const each of block)
      if (each.kind === "variable" && active.has(each)) sums.set(each, this.variable(0));
    for (const each of block.filter((instruction) => active.has(instruction)).reverse()) {
      const { kind, args, immediate, body } = each;
      const adjoint = adjoints.get(each);
      if (body) {
        const inner = instructionsIn(body).filter((instruction) => active.has(instruction));
        const borrowed = [...new Set(inner.flatMap((instruction) => instruction.args))].filter(
          (arg) => active.has(arg) && !sums.has(arg) && !inner.includes(arg),
        );
        for (const value of borrowed) sums.set(value, this.variable(0));
        if (kind === "if") this.when(primal(args[0]), () => this.passBack(body));
        else this.repeat(primal(each), () => this.passBack(body));
        for (const value of borrowed) {
          const sum = (sums.get(value) as Variable).get();
          sums.delete(value);
          gain(value, sum);
        }
      } else if (kind === "variable" || kind === "set") {
        const sum = sums.get(kind === "set" ? args[0] : each) as Variable;
        const held = sum.get();
        sum.set(0);
        gain(args[kind === "set" ? 1 : 0], held);
      } else if (!adjoint) continue;
      else if (kind === "get") gain(args[0], adjoint);
      else if (kind === "parameter") {
        const slot = primal(args[1]).add(immediate);
        this.store(slot, this.load(slot).add(adjoint));
      } else args.forEach((arg, place) => active.has(arg) && gain(arg, gainOf(each, place, adjoint, primal)));
    }
  }
}

/** `records` tells how much one pass through each inner body puts on the tape. A program with no seed stays as it is. */
export function* withAdjoints(
  program: Program,
  target: Target,
): Work<{ program: Program; records: number[] }> {
  if (!instructionsIn(program.body).some(({ kind }) => kind === "seed")) return { program, records: [] };
  // Shared values need one place on the tape, and exp and log have simpler derivatives than their polynomials.
  const plain = yield* optimized(program, {
    ...target,
    native: ["exp", "log", "parameter", "detach"],
    hoists: false,
  });
  const writer = new Differentiator(target);
  yield* writer.forward(plain.body);
  return { program: writer.finish(), records: [...writer.records.values()].map(({ length }) => length + 1) };
}
