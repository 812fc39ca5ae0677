// A program as WGSL. An invocation takes one lane on a GPU, and up to four as a vector on an emulator.
import { type Instruction, type Opcode, LANES, type Program, type Type } from "./program.js";

const SIGNS: Partial<Record<Opcode, string>> = {
  ...{ add: "+", sub: "-", mul: "*", div: "/", lt: "<", le: "<=", eq: "==" },
  ...{ and: "&", or: "|", xor: "^" },
};

function literal({ type, immediate }: Instruction): string {
  if (type === "bool") return String(immediate !== 0);
  return type === "u32" ? `${immediate >>> 0}u` : `${Math.fround(immediate).toExponential(8)}f`;
}

/** What fits a uniform binding in compatibility mode, beside the parcel. */
const MOST_UNIFORMS = 4000;

/** The first `uniforms` numbers of the table must come with each dispatch: they are read faster from there. */
export function printWgsl({ body }: Program, lanes: number): { code: string; uniforms: number } {
  let uniforms = 4;
  const vector = (type: Type | "i32", isUniform = false): string =>
    isUniform || lanes === 1 ? type : `vec${lanes}<${type}>`;
  const each = (write: (lane: number) => string): string =>
    Array.from({ length: lanes }, (_, k) => write(k)).join();
  const widened = ({ id, type, isUniform }: Instruction, toUniform: boolean): string =>
    isUniform && !toUniform && lanes > 1 ? `${vector(type)}(v${id})` : `v${id}`;
  const slot = ({ id }: Instruction): string => `results[base + v${id} * SHARES]`;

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
        if (
          kind === "number" &&
          args[0].kind === "constant" &&
          args[0].immediate === 0 &&
          immediate < MOST_UNIFORMS
        ) {
          uniforms = Math.max(uniforms, (immediate | 3) + 1);
          return `given.numbers[${immediate >> 2}][${immediate & 3}]`;
        }
        return isUniform || lanes === 1
          ? `${kind}s[${a} + ${immediate}u]`
          : `${as(type)}(${each((lane) => `${kind}s[${a}[${lane}] + ${immediate}u]`)})`;
      case "load":
        return slot(args[0]);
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
        return `${kind}(${b ? `${a}, ${b}` : a})`;
    }
  }

  function statement(instruction: Instruction): string {
    const { id, kind, args, body: inner = [] } = instruction;
    switch (kind) {
      case "set":
        return `v${args[0].id} = ${widened(args[1], args[0].isUniform)};`;
      case "store":
        return `${slot(args[0])} = ${widened(args[1], false)};`;
      case "if":
        return `if (v${args[0].id}) {\n${block(inner)}\n}`;
      case "loop":
        return `loop {\n${block(inner)}\nif (!v${args[0].id}) { break; }\n}`;
      default:
        return `${kind === "variable" ? "var" : "let"} v${id} = ${expression(instruction)};`;
    }
  }
  const block = (instructions: Instruction[]): string => instructions.map(statement).join("\n");

  const run = `fn run(item: u32, share: u32, base: u32) {\n${block(body)}\n}`;
  const constants = `alias Floats = ${vector("f32")}; const SHARES = ${LANES / lanes}u; const QUADS = ${uniforms / 4};`;
  return { code: `${constants}\n${run}`, uniforms };
}
