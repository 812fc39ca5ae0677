// A program as WebAssembly text. One call runs four lanes, and every value is a vector of four.
import { type Instruction, instructionsIn, type Opcode, LANES, type Program } from "./program.js";

/** The first constants in memory: lane numbers, then a nibble's reversal as the low and the high one of a byte. */
const REVERSED_NIBBLES = [0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15];
const FIXED_WORDS = [
  ...[0, 1, 2, 3],
  ...[0, 4].flatMap((shift) => [
    ...new Uint32Array(Uint8Array.from(REVERSED_NIBBLES, (n) => n << shift).buffer),
  ]),
  ...Array<number>(4).fill(0x0f0f0f0f),
];
const BYTES_REVERSED = "3 2 1 0 7 6 5 4 11 10 9 8 15 14 13 12";

const PLAIN: Partial<Record<Opcode, string>> = {
  // These two skip the handling of NaN, which costs several instructions.
  ...{ min: "f32x4.pmin", max: "f32x4.pmax" },
  ...{ and: "v128.and", or: "v128.or", xor: "v128.xor", not: "v128.not" },
  ...{ toFloat: "f32x4.convert_i32x4_s", toWhole: "i32x4.trunc_sat_f32x4_s" },
  ...{ bits: "", fromBits: "", get: "", variable: "" },
  any: "v128.any_true i32.const -1 i32.mul i32x4.splat",
};
const SHIFTS = { shl: "shl", shr: "shr_u", sar: "shr_s" };

export interface Wat {
  text: string;
  /** To be placed at the start of memory. V8 builds a literal vector anew in every pass, and reads one faster. */
  constants: Uint32Array;
}

export function printWat({ body }: Program): Wat {
  const constants = [...FIXED_WORDS];
  const inMemory = (offset: number): string => `i32.const 0 v128.load offset=${offset}`;
  const readers = new Map<number, string>();
  const locals: string[] = [];
  for (const { id, kind, type, immediate } of instructionsIn(body)) {
    if (kind !== "constant") {
      readers.set(id, `local.get $v${id}`);
      locals.push(`(local $v${id} v128)`);
      continue;
    }
    const word =
      type === "f32"
        ? new Uint32Array(Float32Array.of(immediate).buffer)[0]
        : type === "u32"
          ? immediate
          : -immediate;
    readers.set(id, inMemory(4 * constants.length));
    constants.push(word, word, word, word);
  }
  const get = ({ id }: Instruction): string => readers.get(id) as string;
  const scalar = (value: Instruction, lane = 0): string =>
    value.kind === "constant" ? `i32.const ${value.immediate}` : `${get(value)} i32x4.extract_lane ${lane}`;
  const address = (table: string, index: Instruction, bytes: number, lane = 0): string =>
    `${scalar(index, lane)} i32.const ${bytes} i32.mul local.get $${table} i32.add`;
  const slot = (index: Instruction): string => address("results", index, 4 * LANES);

  function expression({ kind, isUniform, args, immediate }: Instruction): string {
    const operands = args.map(get).join(" ");
    if (kind in PLAIN) return `${operands} ${PLAIN[kind]}`;
    switch (kind) {
      case "lane":
        return `local.get $lane i32x4.splat ${inMemory(0)} i32x4.add`;
      case "item":
        return "local.get $item i32x4.splat";
      case "number":
      case "word": {
        const at = (lane: number): string => address(`${kind}s`, args[0], 4, lane);
        const first = `${at(0)} v128.load32_splat offset=${4 * immediate}`;
        return (isUniform ? [] : [1, 2, 3]).reduce(
          (sofar, lane) => `${at(lane)} ${sofar} v128.load32_lane offset=${4 * immediate} ${lane}`,
          first,
        );
      }
      case "load":
        return `${slot(args[0])} v128.load`;
      case "select":
        return `${get(args[1])} ${get(args[2])} ${get(args[0])} v128.bitselect`;
      case "shl":
      case "shr":
      case "sar":
        return `${operands} i32.const ${immediate} i32x4.${SHIFTS[kind]}`;
      case "reverse":
        return `${inMemory(32)} ${operands} ${inMemory(48)} v128.and i8x16.swizzle
${inMemory(16)} ${operands} i32.const 4 i32x4.shr_u ${inMemory(48)} v128.and i8x16.swizzle
v128.or local.tee $spare local.get $spare i8x16.shuffle ${BYTES_REVERSED}`;
      default:
        return args[0].type === "f32"
          ? `${operands} f32x4.${kind}`
          : `${operands} i32x4.${kind}${kind === "lt" || kind === "le" ? "_s" : ""}`;
    }
  }

  function statement(instruction: Instruction): string {
    const { id, kind, args, body: inner = [] } = instruction;
    switch (kind) {
      case "constant":
        return "";
      case "set":
        return `${get(args[1])} local.set $v${args[0].id}`;
      case "store":
        return `${slot(args[0])} ${get(args[1])} v128.store`;
      case "if":
        return `${scalar(args[0])} if\n${block(inner)}\nend`;
      case "loop":
        return `loop\n${block(inner)}\n${scalar(args[0])} br_if 0 end`;
      default:
        return `${expression(instruction)} local.set $v${id}`;
    }
  }
  const block = (instructions: Instruction[]): string => instructions.map(statement).join("\n");

  const parameters = ["numbers", "words", "results", "item", "lane"].map((name) => `(param $${name} i32)`);
  const text = `(module (import "host" "memory" (memory 1))
(func (export "run") ${parameters.join(" ")} (local $spare v128) ${locals.join(" ")}
${block(body)}))`;
  return { text, constants: Uint32Array.from(constants) };
}
