// A program as a WebAssembly module. A call runs one or two groups of four lanes, whose instructions alternate, so that
// a processor need not wait for each result. Words and conditions that all lanes share are scalars, and
// all else is a vector for each group.

import type { Work } from "../../base/common/event-loop.js";
import { type Locals, localsOf } from "./locals.js";
import { type Instruction, isDueToPause, LANES, ON_TAPE, type Opcode, type Program } from "./program.js";
import { Bytes, CONTROL, I32, moduleOf, SCALAR, V128, VECTOR, VOID } from "./wasm-encoding.js";

const PARAMETERS = { numbers: 0, words: 1, results: 2, tape: 3, item: 4, lane: 5 };
const FIRST_LOCAL = Object.keys(PARAMETERS).length;

/** The first constants in memory: lane numbers, then a nibble's reversal as the low and the high one of a byte, and a mask. */
const REVERSED_NIBBLES = [0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15];
const FIXED_WORDS = [
  ...[0, 1, 2, 3],
  ...[0, 4].flatMap((shift) => [
    ...new Uint32Array(Uint8Array.from(REVERSED_NIBBLES, (n) => n << shift).buffer),
  ]),
  ...Array<number>(4).fill(0x0f0f0f0f),
];
const FIXED_AT = { lanes: 0, lowNibbles: 16, highNibbles: 32, mask: 48 };
const BYTES_REVERSED = [3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12];
const WITHOUT_RESULT = new Set<Opcode>(["constant", "set", "store", "if", "loop"]);

export interface WasmKernel {
  bytes: Uint8Array<ArrayBuffer>;
  /** To be placed at the start of memory. V8 builds a literal vector anew in every pass, and reads one faster. */
  constants: Uint32Array;
  /** That one call runs. */
  lanes: number;
  locals: number;
}

type Codes = Partial<Record<Opcode, number>>;

const isScalar = ({ isUniform, type }: Instruction): boolean => isUniform && type !== "f32";

class WasmPrinter {
  readonly code = new Bytes();
  readonly constants = [...FIXED_WORDS];
  private readonly constantsAt = new Map<Instruction, number>();
  private readonly spare: number;
  /** The one that is being written. */
  private group = 0;

  constructor(
    private readonly locals: Locals,
    private readonly groups: number,
  ) {
    this.spare = FIRST_LOCAL + locals.counts[0] + groups * locals.counts[1];
  }

  private local(access: number, value: Instruction): void {
    const { places, counts } = this.locals;
    this.code
      .put(access)
      .unsigned(
        FIRST_LOCAL +
          places[value.id] +
          (isScalar(value) ? 0 : counts[0] + (value.isUniform ? 0 : this.group * counts[1])),
      );
  }

  private forGroups({ isUniform, kind }: Instruction, write: () => void): void {
    const groups = isUniform && kind !== "store" ? 1 : this.groups;
    for (this.group = 0; this.group < groups; this.group++) write();
    this.group = 0;
  }

  private whole(value: number): Bytes {
    return this.code.put(SCALAR.constant).signed(value);
  }

  private fromMemory(at: number): Bytes {
    return this.whole(0).vector(VECTOR.any.load).offset(at);
  }

  private constantAt(constant: Instruction): number {
    const { type, immediate } = constant;
    if (!this.constantsAt.has(constant)) {
      const word =
        type === "f32"
          ? new Uint32Array(Float32Array.of(immediate).buffer)[0]
          : type === "u32"
            ? immediate
            : -immediate;
      this.constantsAt.set(constant, 4 * this.constants.push(word, word, word, word) - 16);
    }
    return this.constantsAt.get(constant) as number;
  }

  /** A condition is 0 or 1 as a scalar, and 0 or −1 in a vector. */
  private pushVector(value: Instruction): void {
    if (value.kind === "constant") return void this.fromMemory(this.constantAt(value));
    this.local(CONTROL.get, value);
    if (!isScalar(value)) return;
    if (value.type === "bool") this.whole(-1).put(SCALAR.mul);
    this.code.vector(VECTOR.any.splat);
  }

  private pushScalar(value: Instruction, lane = 0): void {
    if (value.kind === "constant") return void this.whole(value.immediate);
    this.local(CONTROL.get, value);
    if (!isScalar(value)) this.code.vector(VECTOR.any.extract).put(lane);
  }

  private pushAddress(table: keyof typeof PARAMETERS, index: Instruction, lane = 0): void {
    this.pushScalar(index, lane);
    this.whole(Math.log2(table === "results" || table === "tape" ? 4 * LANES : 4)).put(
      SCALAR.shl,
      CONTROL.get,
      PARAMETERS[table],
      SCALAR.add,
    );
  }

  /** False if it has no form on scalars. */
  private scalar({ kind, args, immediate }: Instruction): boolean {
    const { code } = this;
    const plain = (SCALAR as Codes)[kind];
    if (kind === "item") code.put(CONTROL.get, PARAMETERS.item);
    else if (kind === "any") {
      this.forGroups(args[0], () => {
        this.pushVector(args[0]);
        if (this.group > 0) code.vector(VECTOR.any.or);
      });
      code.vector(VECTOR.any.any);
    } else if (kind === "word") {
      this.pushAddress("words", args[0]);
      code.put(SCALAR.load).offset(4 * immediate);
    } else if (kind === "get" || kind === "variable") this.pushScalar(args[0]);
    else if (plain !== undefined && args.every(isScalar)) {
      for (const arg of args) this.pushScalar(arg);
      if (kind === "shl" || kind === "shr" || kind === "sar") this.whole(immediate);
      code.put(plain);
    } else return false;
    return true;
  }

  private gather({ kind, isUniform, args: [index], immediate }: Instruction): void {
    const lanes = isUniform ? [] : [1, 2, 3];
    for (const lane of [...lanes.toReversed(), 0])
      this.pushAddress(kind === "word" ? "words" : "numbers", index, lane);
    this.code.vector(VECTOR.any.loadSplat).offset(4 * immediate);
    for (const lane of lanes)
      this.code
        .vector(VECTOR.any.loadLane)
        .offset(4 * immediate)
        .put(lane);
  }

  private reverse(word: Instruction): void {
    const { code, spare } = this;
    for (const shift of [0, 4]) {
      this.fromMemory(shift ? FIXED_AT.lowNibbles : FIXED_AT.highNibbles);
      this.pushVector(word);
      if (shift) this.whole(shift).vector(VECTOR.u32.shr);
      this.fromMemory(FIXED_AT.mask).vector(VECTOR.any.and).vector(VECTOR.any.swizzle);
    }
    code.vector(VECTOR.any.or).put(CONTROL.tee).unsigned(spare).put(CONTROL.get).unsigned(spare);
    code.vector(VECTOR.any.shuffle).append(BYTES_REVERSED);
  }

  private vector(instruction: Instruction): void {
    const { code } = this;
    const { kind, args, immediate } = instruction;
    switch (kind) {
      case "lane":
        this.whole(4 * this.group)
          .put(CONTROL.get, PARAMETERS.lane, SCALAR.add)
          .vector(VECTOR.any.splat);
        return void this.fromMemory(FIXED_AT.lanes).vector(VECTOR.u32.add);
      case "number":
      case "word":
        return this.gather(instruction);
      case "load":
        this.pushAddress(immediate === ON_TAPE ? "tape" : "results", args[0]);
        return void code.vector(VECTOR.any.load).offset(16 * this.group);
      case "reverse":
        return this.reverse(args[0]);
      case "bits":
      case "fromBits":
      case "get":
      case "variable":
        return this.pushVector(args[0]);
    }
    for (const arg of kind === "select" ? [args[1], args[2], args[0]] : args) this.pushVector(arg);
    if (kind === "shl" || kind === "shr" || kind === "sar") this.whole(immediate);
    const opcode =
      (VECTOR.any as Codes)[kind] ?? (VECTOR[args[0].type === "f32" ? "f32" : "u32"] as Codes)[kind];
    if (opcode === undefined) throw new Error(`WebAssembly has no ${kind} of ${args[0].type}.`);
    code.vector(opcode);
  }

  private statement(instruction: Instruction): void {
    const { kind, type, args, immediate } = instruction;
    if (kind === "constant") return;
    if (kind === "store") {
      this.pushAddress(immediate === ON_TAPE ? "tape" : "results", args[0]);
      this.pushVector(args[1]);
      return void this.code.vector(VECTOR.any.store).offset(16 * this.group);
    }
    if (kind === "set") {
      if (isScalar(args[0])) this.pushScalar(args[1]);
      else this.pushVector(args[1]);
      return this.local(CONTROL.set, args[0]);
    }
    if (!isScalar(instruction)) this.vector(instruction);
    else if (!this.scalar(instruction)) {
      this.vector(instruction);
      this.code.vector(VECTOR.any.extract).put(0);
      if (type === "bool") this.whole(1).put(SCALAR.and);
    }
    this.local(CONTROL.set, instruction);
  }

  *block(instructions: Instruction[]): Work<void> {
    const { code } = this;
    for (const instruction of instructions) {
      const { kind, args, body } = instruction;
      if (isDueToPause(instruction)) yield;
      if (!body) {
        this.forGroups(instruction, () => this.statement(instruction));
        continue;
      }
      if (kind === "if") this.pushScalar(args[0]);
      code.put(kind === "if" ? CONTROL.if : CONTROL.loop, VOID);
      yield* this.block(body);
      if (kind === "loop") {
        this.pushScalar(args[0]);
        code.put(CONTROL.brIf, 0);
      }
      code.put(CONTROL.end);
    }
  }
}

export function* printWasm(program: Program, groups: number): Work<WasmKernel> {
  const locals = yield* localsOf(program, (each) =>
    WITHOUT_RESULT.has(each.kind) ? undefined : Number(!isScalar(each)),
  );
  const printer = new WasmPrinter(locals, groups);
  yield* printer.block(program.body);
  const [scalars, vectors] = locals.counts;
  return {
    bytes: moduleOf(
      FIRST_LOCAL,
      [
        [scalars, I32],
        [groups * vectors + 1, V128],
      ],
      printer.code,
    ),
    constants: Uint32Array.from(printer.constants),
    lanes: 4 * groups,
    locals: scalars + groups * vectors,
  };
}
