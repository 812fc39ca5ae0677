// Lets values that are never needed at the same time share a local of WebAssembly, whose engines allow 50,000.

import type { Work } from "../../base/common/event-loop.js";
import { type Instruction, instructionsIn, isDueToPause, type Program } from "./program.js";

export interface Locals {
  /** By id: the place among the locals of its class. */
  places: Int32Array;
  /** By class. */
  counts: number[];
}

/** For each value, the position in the program after which it is free. One that a loop reads from outside lasts through it. */
function* endsOf({ body, size }: Program): Work<Int32Array> {
  const [ends, starts] = [new Int32Array(size), new Int32Array(size)];
  const loops: { start: number; borrowed: number[] }[] = [];
  let position = 0;
  const use = ({ id }: Instruction): void => {
    ends[id] = position;
    loops.find(({ start }) => start > starts[id])?.borrowed.push(id);
  };
  function* visit(block: Instruction[]): Work<void> {
    for (const instruction of block) {
      const { id, kind, args, body: inner } = instruction;
      ends[id] = starts[id] = ++position;
      if (kind === "loop") loops.push({ start: position, borrowed: [] });
      else args.forEach(use);
      if (inner) yield* visit(inner);
      if (kind === "loop") {
        use(args[0]);
        for (const borrowed of loops.pop()?.borrowed ?? []) ends[borrowed] = position;
      }
      if (isDueToPause(instruction)) yield;
    }
  }
  yield* visit(body);
  return ends;
}

/** `classOf` is 0 or 1, or undefined for an instruction that needs no local. */
export function* localsOf(
  program: Program,
  classOf: (instruction: Instruction) => number | undefined,
): Work<Locals> {
  const ends = yield* endsOf(program);
  const { places, counts }: Locals = { places: new Int32Array(program.size), counts: [0, 0] };
  const free: number[][] = [[], []];
  const ending: Instruction[][] = [];
  let position = 0;
  for (const instruction of instructionsIn(program.body)) {
    for (const ended of ending[position++] ?? []) free[classOf(ended) as number].push(places[ended.id]);
    const own = classOf(instruction);
    if (own === undefined) continue;
    places[instruction.id] = free[own].pop() ?? counts[own]++;
    (ending[ends[instruction.id]] ??= []).push(instruction);
    if (isDueToPause(instruction)) yield;
  }
  return { places, counts };
}
