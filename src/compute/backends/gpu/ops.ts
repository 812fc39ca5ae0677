// The moves that the batch kernels can run, and how each is laid out for shaders/batch-ops.wgsl.
import opsTemplate from "../../../../shaders/batch-ops.wgsl?raw";
import jumpsSource from "../../../../shaders/count-jumps.wgsl?raw";
import shiftSource from "../../../../shaders/shift-lines.wgsl?raw";
import tilesSource from "../../../../shaders/sweep-tiles.wgsl?raw";
import threefrySource from "../../../../shaders/threefry.wgsl?raw";
import { valueStencil } from "../../../base/numerics/interpolation.js";
import { mapDraw } from "../../process/draws.js";
import {
  costOf,
  curveSize,
  type Jumps,
  jumpsOf,
  perProcess,
  type ShiftProcess,
  type SweepProcess,
  type TableProcess,
} from "../../process/process.js";
import { BATCH_STEPS, fitsStrips, STRIP_WIDTH } from "../../process/strips.js";
import { type Job, realizationsPerStream } from "../backend.js";
import type { Shaping } from "../items.js";
import { Struct } from "./struct.js";
import { sweepShader, unroll } from "./unroll.js";

/** Steps that one invocation takes, over all its realizations. It keeps f32 sums short, and loops far below
 * the 65,535 iterations after which llvmpipe silently leaves them. */
const STEPS_AN_INVOCATION = 8192;
/** Strips that fit 128 registers. */
const NARROW_WIDTH = { line: 48, node: 32 } as const;
/** It holds the rows of a two-factor lattice at the default tolerance. */
const SHORT_WIDTH = 24;
/** They fill half of a workgroup's memory. */
const MOST_OFFSETS = 2048;
/** In one dispatch; it keeps the workgroups within WebGPU's default limit. */
export const MOST_INVOCATIONS = 2 ** 19;

/** An op as the kernels read it. */
export const OP = new Struct("Op", {
  firstWorkgroup: "u32",
  /** Places in `state`: the curves, where they go next (0 for nowhere), and all that they have moved. */
  source: "u32",
  next: "u32",
  moved: "u32",
  isFirst: "u32",
  firstGroup: "u32",
  groups: "u32",
  allGroups: "u32",
  streams: "u32",
  /** Of each group's streams, this op takes up to `most` after the first `skipped`. */
  skipped: "u32",
  most: "u32",
  copies: "u32",
  key0: "u32",
  key1: "u32",
  steps: "u32",
  length: "u32",
  lines: "u32",
  nodeStride: "u32",
  lineStride: "u32",
  /** The place of the process's numbers in `words`, and two more whose meaning is the kernel's. */
  data: "u32",
  count: "u32",
  lanes: "u32",
});

function opsSource(): string {
  const fields = Array.from({ length: OP.words }, (_, k) => `words[at + ${k}u]`);
  return OP.wgsl + unroll(opsTemplate, { blocks: { "read op": `return Op(${fields.join(", ")});` } });
}

export interface OpKernel {
  name: string;
  source: () => string;
}

/** A move as a kernel sees it. The sizes are for one group. */
export interface Op {
  job: Job;
  kernel: OpKernel;
  data: Uint32Array | Float32Array;
  count: number;
  lanes: number;
  invocations: number;
  mostStreams: number;
  /** In sweep updates: for each stream, and besides. */
  streamCost: number;
  fixedCost: number;
}

/** Undefined for a move that needs its realizations in storage. */
export function opOf(job: Job, shaping: Shaping): Op | undefined {
  const { process } = job;
  if (process.kind === "sweep") return sweepOp(job, process, shaping);
  // An emulator gathers more slowly than the host does.
  if (process.kind === "shift") return shaping.isWide ? undefined : shiftOp(job, process);
  const jumps = jumpsOf(job);
  return jumps && jumpOp(job, jumps, shaping);
}

/** Up and down for each line, or for each node and padded with zeros to the widest strip. */
export const coefficientPairs = perProcess(
  ({ up, down, varies, length }: SweepProcess): Float32Array<ArrayBuffer> => {
    const pairs = new Float32Array(2 * (varies === "node" ? Math.max(length, STRIP_WIDTH.line) : up.length));
    for (let i = 0; i < up.length; i++) {
      pairs[2 * i] = varies === "node" && i === length - 1 ? 0 : up[i];
      pairs[2 * i + 1] = down[i];
    }
    return pairs;
  },
);

export function tileKernel(width: number, perNode: boolean, long: boolean, isWide: boolean): OpKernel {
  return {
    name: `tiles ${width} ${perNode ? "node" : "line"} ${long ? "long" : "short"}`,
    source: () =>
      opsSource() + sweepShader(tilesSource, { width, perNode, long, fused: BATCH_STEPS, isWide }),
  };
}

function sweepOp(job: Job, process: SweepProcess, { isWide, workgroup }: Shaping): Op | undefined {
  const { steps, ensemble } = job;
  const { length, varies } = process;
  const widest = (isWide ? STRIP_WIDTH : NARROW_WIDTH)[varies];
  if (2 * steps > STEPS_AN_INVOCATION || !fitsStrips(length, widest, steps)) return undefined;
  // Zero coefficients pad a short line; with one coefficient the strip must end where the line does.
  const width = varies === "node" ? (length <= SHORT_WIDTH ? SHORT_WIDTH : widest) : Math.min(length, widest);
  const count = length <= width ? 1 : 1 + Math.ceil((length - width) / (width - 2 * steps));
  const tiles = count * process.lines;
  const wanted = Math.min(workgroup, Math.ceil(ensemble.streams / ensemble.groups), MOST_INVOCATIONS / tiles);
  const lanes = isWide ? 1 : 2 ** Math.max(0, Math.floor(Math.log2(wanted)));
  const stepsAStream = Math.max(steps, BATCH_STEPS) * realizationsPerStream(ensemble);
  return {
    job,
    kernel: tileKernel(width, varies === "node", steps > BATCH_STEPS, isWide),
    data: coefficientPairs(process),
    count,
    lanes,
    invocations: tiles * lanes,
    mostStreams: lanes * Math.floor(STEPS_AN_INVOCATION / stepsAStream),
    streamCost: stepsAStream * tiles * width,
    fixedCost: 0,
  };
}

/** Offsets that a round of the convolution takes. */
const TAPS = 8;

export function jumpKernel(isWide: boolean): OpKernel {
  const source = (): string => {
    const nodes = isWide ? 32 : 8;
    const lines = Array.from(
      { length: nodes + TAPS - 1 },
      (_, i) => `let value${i} = node_at(op, curve, nearest + ${i});`,
    );
    for (let k = 0; k < TAPS; k++)
      lines.push(`let weight${k} = bitcast<f32>(atomicLoad(&counts[done + ${k}u])); total += weight${k};`);
    for (let i = 0; i < nodes; i++)
      lines.push(
        `sum${i} += ${Array.from({ length: TAPS }, (_, k) => `weight${k} * value${i + k}`).join(" + ")};`,
      );
    const constants = `const WIDTH = ${nodes}u; const TAPS = ${TAPS}u; const MOST_OFFSETS = ${MOST_OFFSETS}u;`;
    return [
      constants,
      threefrySource,
      opsSource(),
      unroll(jumpsSource, { nodes, blocks: { convolve: lines.join("\n") } }),
    ].join("\n");
  };
  return { name: "count jumps", source };
}

/** Offsets in a row, of which those with no map repeat the ceiling before them and so are never drawn. */
const jumpWords = perProcess((table: TableProcess): Uint32Array => {
  const { offsets, gains } = jumpsOf({ process: table, steps: 1 }) as Jumps;
  const { ceilings } = mapDraw(table);
  const count = TAPS * Math.ceil((offsets[offsets.length - 1] - offsets[0] + 1) / TAPS);
  const words = new Uint32Array(1 + 2 * count);
  const floats = new Float32Array(words.buffer);
  words[0] = offsets[0];
  for (let k = 0, map = -1; k < count; k++) {
    if (offsets[map + 1] === offsets[0] + k) floats[2 + 2 * k] = gains[++map];
    words[1 + 2 * k] = ceilings[map];
  }
  return words;
});

function jumpOp(job: Job, { table }: Jumps, { isWide, workgroup }: Shaping): Op | undefined {
  const data = jumpWords(table);
  const count = (data.length - 1) / 2;
  const rounds = Math.ceil(curveSize(table) / (8 * workgroup)) * (count / TAPS);
  if (count > MOST_OFFSETS || rounds > 4 * STEPS_AN_INVOCATION) return undefined;
  const streamCost = costOf(job) * realizationsPerStream(job.ensemble);
  const size = {
    invocations: workgroup,
    mostStreams: 512 * workgroup,
    streamCost,
    fixedCost: count * curveSize(table),
  };
  return { job, kernel: jumpKernel(isWide), data, count, lanes: 0, ...size };
}

export const SHIFT_KERNEL: OpKernel = { name: "shift", source: () => opsSource() + shiftSource };

const shiftWords = perProcess(({ continuation, distances, scales, lines }: ShiftProcess): Uint32Array => {
  const words = new Uint32Array(continuation.length + 6 * lines);
  const floats = new Float32Array(words.buffer);
  floats.set(continuation);
  for (let line = 0, at = continuation.length; line < lines; line++, at += 6) {
    const whole = Math.floor(distances[line]);
    words[at] = whole;
    valueStencil([-1, 0, 1, 2], distances[line] - whole).weights.forEach(
      (weight, k) => (floats[at + 1 + k] = scales[line] * weight),
    );
    floats[at + 5] = scales[line] - 1;
  }
  return words;
});

function shiftOp(job: Job, process: ShiftProcess): Op | undefined {
  const nodes = curveSize(process);
  if (nodes > MOST_INVOCATIONS) return undefined;
  const size = { invocations: nodes, mostStreams: Infinity, streamCost: 0, fixedCost: 16 * nodes };
  const lanes = process.slopingEnd === "low" ? 1 : 0;
  return {
    job,
    kernel: SHIFT_KERNEL,
    data: shiftWords(process),
    count: process.continuation.length,
    lanes,
    ...size,
  };
}
