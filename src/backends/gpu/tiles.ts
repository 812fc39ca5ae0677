// Cuts a sweep job into tiles, and moves tiles to and from the layout of shaders/sweep-tiles.wgsl.
import template from "../../../shaders/sweep-tiles.wgsl?raw";
import threefrySource from "../../../shaders/threefry.wgsl?raw";
import { clamp } from "../../numerics/arrays.js";
import { curveSize, type SweepProcess } from "../../process/process.js";
import { BATCH_STEPS, fitsStrips, type Strip, STRIP_WIDTH, stripsOf } from "../../process/strips.js";
import { type Job, realizationsPerStream, type StreamRange, streamRanges } from "../backend.js";
import { quadsOf, type SweepShape, unroll } from "./unroll.js";

export type SweepJob = Job & { process: SweepProcess };

/** Steps that one invocation takes, over all its realizations. It keeps f32 sums short, submits divisible,
 * and loops far below the 65,535 iterations after which llvmpipe silently leaves them. */
const STEPS_AN_INVOCATION = 8192;
const MOST_LANES = 256;
/** Invocations that keep a large GPU busy. */
const GPU_INVOCATIONS = 32768;
const HEADER_QUADS = 2;

export function isTileJob(job: Job): job is SweepJob {
  const { process, steps } = job;
  return (
    process.kind === "sweep" &&
    2 * steps <= STEPS_AN_INVOCATION &&
    fitsStrips(process.length, STRIP_WIDTH[process.varies], steps)
  );
}

export interface TileKernel extends SweepShape {
  name: string;
  /** Invocations that share a tile. */
  lanes: number;
}

export interface Tile extends StreamRange {
  line: number;
  strip: Strip;
}

export interface Tiling {
  kernel: TileKernel;
  tiles: Generator<Tile, void>;
  count: number;
}

/** Depends on the job and the kind of adapter alone, so that sums are always rounded the same way. */
export function tilingOf({ process, steps, ensemble }: SweepJob, software: boolean): Tiling {
  const perNode = process.varies === "node";
  // Zero coefficients pad a short line; with one coefficient the strip must end where the line does.
  const width = perNode ? STRIP_WIDTH.node : Math.min(process.length, STRIP_WIDTH.line);
  const long = steps > BATCH_STEPS;
  const strips = stripsOf(process.length, width, steps);
  const pieces = strips.length * process.lines;
  const groupStreams = Math.ceil(ensemble.streams / ensemble.groups);
  const mostEach = Math.floor(
    STEPS_AN_INVOCATION / (Math.max(steps, BATCH_STEPS) * realizationsPerStream(ensemble)),
  );
  const each = software
    ? mostEach
    : clamp(Math.floor((ensemble.streams * pieces) / GPU_INVOCATIONS), 1, mostEach);
  const lanes = software
    ? 1
    : Math.min(MOST_LANES, 2 ** Math.ceil(Math.log2(Math.ceil(groupStreams / each))));
  function* tiles(): Generator<Tile, void> {
    for (const { group, first, count } of streamRanges(ensemble, each * lanes)) {
      for (let line = 0; line < process.lines; line++)
        for (const strip of strips) yield { group, first, count, line, strip };
    }
  }
  const name = `tiles ${width} ${process.varies} ${long ? "long" : "short"}`;
  const count = pieces * ensemble.groups * Math.ceil(groupStreams / (each * lanes));
  return { kernel: { name, width, perNode, long, fused: BATCH_STEPS, lanes }, tiles: tiles(), count };
}

export function recordQuads({ width, perNode }: SweepShape): number {
  return HEADER_QUADS + quadsOf(width) * (perNode ? 3 : 1);
}

export function resultQuads({ width }: SweepShape): number {
  return quadsOf(width) + 1;
}

export function sweepShader(source: string, shape: SweepShape): string {
  const constants = { QUADS: quadsOf(shape.width), RECORD_QUADS: recordQuads(shape), FUSED: shape.fused };
  const declarations = Object.entries(constants).map(([name, value]) => `const ${name} = ${value}u;`);
  return [...declarations, threefrySource, unroll(source, shape)].join("\n");
}

export function tileShader(shape: SweepShape): string {
  return sweepShader(template, shape);
}

/** Writes a strip's upward coefficients at `at` and its downward ones after them, padded with zeros. */
export function writeCoefficients(
  { up, down, length }: SweepProcess,
  start: number,
  width: number,
  floats: Float32Array,
  at: number,
): void {
  const padded = 4 * quadsOf(width);
  for (let i = 0; i < Math.min(width, length); i++) {
    floats[at + i] = start + i < length - 1 ? up[start + i] : 0;
    floats[at + padded + i] = down[start + i];
  }
}

function curveIndex({ process }: SweepJob, { group, line }: Tile, node: number): number {
  return group * curveSize(process) + line * process.lineStride + node * process.nodeStride;
}

export function writeTile(
  job: SweepJob,
  tile: Tile,
  kernel: TileKernel,
  words: Uint32Array,
  floats: Float32Array,
  at: number,
): void {
  const { process, curves } = job;
  words[at] = job.key[0];
  words[at + 1] = job.key[1];
  words[at + 2] = tile.first;
  words[at + 3] = tile.count;
  words[at + 4] = job.steps;
  words[at + 5] = realizationsPerStream(job.ensemble);
  floats[at + 6] = kernel.perNode ? 1 : process.up[tile.line];
  floats[at + 7] = kernel.perNode ? 1 : process.down[tile.line];
  const nodes = Math.min(kernel.width, process.length);
  const first = curveIndex(job, tile, tile.strip.start);
  const values = at + 4 * HEADER_QUADS;
  // Sweeps leave a constant alone, so taking one off keeps f32's digits for the curve's shape.
  const level = curves[first + (nodes >> 1) * process.nodeStride];
  for (let i = 0; i < nodes; i++) floats[values + i] = curves[first + i * process.nodeStride] - level;
  if (kernel.perNode)
    writeCoefficients(process, tile.strip.start, kernel.width, floats, values + 4 * quadsOf(kernel.width));
}

/** Adds a tile's result to `sums`, and returns the realizations that the kernel says it finished. */
export function readTile(
  job: SweepJob,
  tile: Tile,
  kernel: TileKernel,
  results: Float32Array,
  at: number,
  sums: Float64Array,
): number {
  const { start, from, to } = tile.strip;
  const first = curveIndex(job, tile, 0);
  const stride = job.process.nodeStride;
  for (let i = from; i < to; i++) sums[first + i * stride] += results[at + i - start];
  return results[at + 4 * quadsOf(kernel.width)];
}
