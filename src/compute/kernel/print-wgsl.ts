// A program as WGSL. An invocation takes one lane on a GPU, and up to four as a vector on an emulator.
import type { Work } from "../../base/common/event-loop.js";
import {
  type Instruction,
  isDueToPause,
  LANES,
  ON_TAPE,
  type Opcode,
  type Program,
  type Type,
} from "./program.js";

const SIGNS: Partial<Record<Opcode, string>> = {
  ...{ add: "+", sub: "-", mul: "*", div: "/", lt: "<", le: "<=", eq: "==" },
  ...{ and: "&", or: "|", xor: "^" },
};

function literal({ type, immediate }: Instruction): string {
  if (type === "bool") return String(immediate !== 0);
  return type === "u32" ? `${immediate >>> 0}u` : `${Math.fround(immediate).toExponential(8)}f`;
}

export function* printWgsl({ body }: Program, lanes: number): Work<string> {
  const vector = (type: Type | "i32", isUniform = false): string =>
    isUniform || lanes === 1 ? type : `vec${lanes}<${type}>`;
  const each = (write: (lane: number) => string): string =>
    Array.from({ length: lanes }, (_, k) => write(k)).join();
  const widened = ({ id, type, isUniform }: Instruction, toUniform: boolean): string =>
    isUniform && !toUniform && lanes > 1 ? `${vector(type)}(v${id})` : `v${id}`;
  const slot = ({ args: [{ id }], immediate }: Instruction): string =>
    immediate === ON_TAPE ? `tape[tapeBase + v${id} * SHARES]` : `results[base + v${id} * SHARES]`;

  function expression(instruction: Instruction): string {
    const { kind, type, isUniform, args, immediate } = instruction;
    const [a, b, c] = args.map((arg) => widened(arg, isUniform));
    const as = (other: Type | "i32"): string => vector(other, isUniform);
    if (SIGNS[kind]) return `${a} ${SIGNS[kind]} ${b}`;
    switch (kind) {
      case "constant":
        return literal(instruction);
      case "lane":
        return `${as("u32")}(${each((lane) => `share * ${lanes}u + ${lane}u`)})`;
      case "item":
        return "item";
      case "number":
      case "word":
        return isUniform || lanes === 1
          ? `${kind}s[${a} + ${immediate}u]`
          : `${as(type)}(${each((lane) => `${kind}s[${a}[${lane}] + ${immediate}u]`)})`;
      case "load":
        return isUniform && lanes > 1 ? `${slot(instruction)}[0]` : slot(instruction);
      case "get":
      case "variable":
        return a;
      case "neg":
        return `-${a}`;
      case "not":
        return `!${a}`;
      case "select":
        return `select(${c}, ${b}, ${a})`;
      case "shl":
      case "shr":
        return `${a} ${kind === "shl" ? "<<" : ">>"} ${as("u32")}(${immediate}u)`;
      case "sar":
        return `${as("u32")}(${as("i32")}(${a}) >> ${as("u32")}(${immediate}u))`;
      case "reverse":
        return `reverseBits(${a})`;
      // Processors convert signed numbers in one instruction, and unsigned ones in several.
      case "toFloat":
      case "toWhole":
        return `${as(type)}(${as("i32")}(${a}))`;
      case "bits":
      case "fromBits":
        return `bitcast<${as(type)}>(${a})`;
      default:
        return `${kind}(${[a, b, c].slice(0, args.length).join()})`;
    }
  }

  function statement(instruction: Instruction): string {
    const { id, kind, args } = instruction;
    if (kind === "set") return `v${args[0].id} = ${widened(args[1], args[0].isUniform)};`;
    if (kind === "store") return `${slot(instruction)} = ${widened(args[1], false)};`;
    return `${kind === "variable" ? "var" : "let"} v${id} = ${expression(instruction)};`;
  }

  const lines = [`alias Floats = ${vector("f32")}; const SHARES = ${LANES / lanes}u;`];
  function* block(opening: string, instructions: Instruction[], closing: string): Work<void> {
    lines.push(`${opening} {`);
    for (const instruction of instructions) {
      const { kind, args, body: inner } = instruction;
      if (!inner) lines.push(statement(instruction));
      else if (kind === "if") yield* block(`if (v${args[0].id})`, inner, "");
      else yield* block("loop", inner, `if (!v${args[0].id}) { break; } `);
      if (isDueToPause(instruction)) yield;
    }
    lines.push(`${closing}}`);
  }
  yield* block("fn run(item: u32, share: u32, base: u32, tapeBase: u32)", body, "");
  return lines.join("\n");
}
