// The WebAssembly SIMD kernels in assembly/, behind the same signatures as the plain ones.
import { laneCount, RESULT_FLOATS } from "../../process/lanes.js";
import { jumpsOf, linesOf, perProcess, type SweepProcess, type TableProcess } from "../../process/process.js";
import { type MeanStepper, plainMean } from "./exact-mean.js";
import { countDraws, plainKernel, type Slice, type SliceKernel } from "./plain-kernels.js";
import type { LaneKernel } from "./plain-lanes.js";

type Routine = (...values: number[]) => void;

interface Exports extends Record<
  "sweepSums" | "meanOfLine" | "meanOfLines" | "meanAcrossLines" | "addScaled" | "runLanes",
  Routine
> {
  memory: WebAssembly.Memory;
}

/** Address 0 means "none" to the kernels. */
const BASE = 16;

/** The weights by offset of a table that treats all nodes alike, such as price jumps; else undefined. */
const convolutionOf = perProcess(({ maps, waiting }: TableProcess): Map<number, number> | undefined => {
  if (waiting !== "fixed") return undefined;
  const total = maps.reduce((sum, { rate }) => sum + rate, 0);
  const weights = new Map([[0, 1]]);
  const add = (offset: number, weight: number): unknown =>
    weights.set(offset, (weights.get(offset) ?? 0) + weight);
  for (const map of maps) {
    if (map.kind === "site" || typeof map.loss !== "number" || typeof map.gain !== "number") return undefined;
    add(0, (-map.loss * map.rate) / total);
    add(map.offset, (map.gain * map.rate) / total);
  }
  return weights;
});

export class SimdKernels {
  private readonly wasm: Exports;
  private doubles = new Float64Array(0);
  private floats = new Float32Array(0);
  /** Kept between calls, since making a view costs as much as a short batch. Growing memory empties it. */
  private view = new Float64Array(0);

  constructor(instance: WebAssembly.Instance) {
    this.wasm = instance.exports as unknown as Exports;
  }

  /** Single-site jumps have nothing to vectorize, so those stay with the plain kernel. */
  readonly slice: SliceKernel = (slice) => {
    if (slice.process.kind === "sweep") return this.sweepSums(slice.process, slice);
    const jumps = jumpsOf(slice);
    if (!jumps) return plainKernel(slice);
    const counts = countDraws(jumps.table, slice);
    const weights: [number, number][] = [[0, 0]];
    for (let k = 0; k < counts.length; k++) {
      if (counts[k] === 0) continue;
      weights.push([jumps.offsets[k], counts[k] * jumps.gains[k]]);
      weights[0][1] -= counts[k] * jumps.gains[k];
    }
    const sums = slice.start.slice();
    for (const line of linesOf(jumps.table, sums)) this.convolve(weights, 1, line);
    return sums;
  };

  readonly mean: MeanStepper = (process, steps, curve) => {
    if (process.kind === "sweep") {
      const isLaidOut =
        process.varies === "line" ? process.nodeStride === 1 : process.nodeStride === process.lines;
      return isLaidOut ? this.sweepMean(process, steps, curve) : plainMean(process, steps, curve);
    }
    const weights = process.kind === "table" && convolutionOf(process);
    if (!weights) return plainMean(process, steps, curve);
    for (const line of linesOf(process, curve)) this.convolve(weights, steps, line);
  };

  /** In f32, so not for precise jobs. */
  readonly lanes: LaneKernel = (job) => {
    const { nodes, heads, stretches } = job;
    const stretchesAt = BASE + heads.byteLength;
    const resultsAt = stretchesAt + stretches.byteLength;
    const stateAt = resultsAt + 4 * RESULT_FLOATS * laneCount(job);
    this.reserve(stateAt + 512 + 100 * nodes);
    const { floats } = this;
    new Uint32Array(floats.buffer).set(heads, BASE / 4);
    floats.set(stretches, stretchesAt / 4);
    this.wasm.runLanes(BASE, stretchesAt, resultsAt, stateAt, laneCount(job), nodes);
    return floats.slice(resultsAt / 4, stateAt / 4);
  };

  private reserve(bytes: number): void {
    if (BASE + bytes <= this.doubles.byteLength) return;
    const { memory } = this.wasm;
    memory.grow(Math.max(0, Math.ceil((BASE + bytes - memory.buffer.byteLength) / 65536)));
    this.doubles = new Float64Array(memory.buffer);
    this.floats = new Float32Array(memory.buffer);
  }

  private sweepSums(process: SweepProcess, { steps, key, first, count, copies, start }: Slice): Float64Array {
    const { length, lines, nodeStride, lineStride, up, down } = process;
    const perNode = process.varies === "node";
    const workAt = BASE;
    const sumsAt = workAt + 48 * length;
    const pairsAt = sumsAt + 8 * length;
    const lineAt = pairsAt + 8 * length;
    this.reserve(68 * length);
    const { floats, doubles } = this;
    for (let i = 0; perNode && i < length; i++) floats.set([up[i], down[i]], pairsAt / 4 + 2 * i);
    const sums = new Float64Array(start.length);
    for (let line = 0; line < lines; line++) {
      const offset = line * lineStride;
      // Sweeps leave a constant alone, so taking one off keeps f32's digits for the curve's shape.
      const level = start[offset + (length >> 1) * nodeStride];
      for (let i = 0; i < length; i++) floats[lineAt / 4 + i] = start[offset + i * nodeStride] - level;
      const coefficients = perNode ? [pairsAt, length, 1, 1] : [0, length, up[line], down[line]];
      this.wasm.sweepSums(
        lineAt,
        sumsAt,
        workAt,
        ...coefficients,
        steps,
        key[0],
        key[1],
        first,
        count,
        copies,
      );
      for (let i = 0; i < length; i++) sums[offset + i * nodeStride] = doubles[sumsAt / 8 + i];
    }
    return sums;
  }

  private sweepMean(
    { length, lines, varies, up, down }: SweepProcess,
    steps: number,
    curve: Float64Array,
  ): void {
    const first = BASE / 8;
    const ups = first + curve.length + 2;
    const downs = ups + up.length;
    const falls = downs + down.length;
    this.reserve(8 * (falls + lines));
    const { doubles } = this;
    doubles.set(curve, first);
    doubles.set(up, ups);
    doubles.set(down, downs);
    if (varies === "line") this.wasm.meanOfLines(BASE, 8 * ups, 8 * downs, length, lines, steps);
    else if (lines === 1) this.wasm.meanOfLine(BASE, 8 * ups, 8 * downs, length, steps);
    else this.wasm.meanAcrossLines(BASE, 8 * ups, 8 * downs, 8 * falls, length, lines, steps);
    if (this.view.length !== curve.length) this.view = doubles.subarray(first, first + curve.length);
    curve.set(this.view);
  }

  private convolve(weights: Iterable<[number, number]>, steps: number, curve: Float64Array): void {
    const { length } = curve;
    // The curve stands between two paddings of its own length, which no offset can pass.
    const source = BASE / 8 + length;
    const result = source + 2 * length + 2;
    this.reserve(8 * (result + length + 2));
    const { doubles } = this;
    for (let step = 0; step < steps; step++) {
      doubles.fill(curve[0], source - length, source).set(curve, source);
      doubles.fill(curve[length - 1], source + length, result).fill(0, result, result + length + 2);
      for (const [offset, weight] of weights) {
        this.wasm.addScaled(
          8 * result,
          weight,
          8 * (source + Math.max(-length, Math.min(length, offset))),
          length,
        );
      }
      curve.set(doubles.subarray(result, result + length));
    }
  }
}
