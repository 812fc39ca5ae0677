// Lays a sweep process out for shaders/sweep-state.wgsl.
import template from "../../../../shaders/sweep-state.wgsl?raw";
import type { SweepProcess } from "../../process/process.js";
import { stripsOf } from "../../process/strips.js";
import type { Job } from "../backend.js";
import { coefficientPairs } from "./ops.js";
import type { Session } from "./session.js";
import { type Stepper, STRETCH_FIELDS } from "./state-runner.js";
import { Struct } from "./struct.js";
import { sweepShader } from "./unroll.js";

/** This kernel keeps no start and no sums, so its strips can be wider than a tile's. */
const STATE_WIDTH = { wide: { line: 128, node: 64 }, narrow: { line: 80, node: 64 } } as const;
const STATE_FUSED_STEPS = 4;
const STRIP_WORDS = 8;
/** Far below the 65,535 iterations after which llvmpipe silently leaves loops. */
const LONGEST_STRETCH = 32768;

const DISPATCH = new Struct("Dispatch", { ...STRETCH_FIELDS, nodeStride: "u32", zero: "u32" });

export async function sweepStepper(session: Session, job: Job, process: SweepProcess): Promise<Stepper> {
  const { length, lines, varies, nodeStride, lineStride } = process;
  const perNode = varies === "node";
  const { isWide } = session;
  const widths = isWide ? STATE_WIDTH.wide : STATE_WIDTH.narrow;
  const width = perNode ? widths.node : Math.min(length, widths.line);
  const shape = { width, perNode, long: true, fused: STATE_FUSED_STEPS, isWide };
  const pipeline = await session.pipeline(
    `state ${width} ${varies}`,
    () => DISPATCH.wgsl + sweepShader(template, shape),
  );
  const longest = length <= width ? LONGEST_STRETCH : width / 4;
  const strips = stripsOf(length, width, longest);

  const rows = coefficientPairs(process);
  const words = new Uint32Array(STRIP_WORDS * strips.length * lines);
  const floats = new Float32Array(words.buffer);
  for (let line = 0; line < lines; line++) {
    strips.forEach(({ start, from, to }, s) => {
      const at = STRIP_WORDS * (line * strips.length + s);
      words.set(
        [
          line * lineStride + start * nodeStride,
          from - start,
          to - start,
          Math.min(width, length),
          0,
          0,
          2 * start,
        ],
        at,
      );
      floats.set(perNode ? [1, 1] : [process.up[line], process.down[line]], at + 4);
    });
  }
  return {
    steps: job.steps,
    grain: Math.min(longest, 64),
    longest,
    swaps: true,
    bind: (recorder) => {
      const buffers = [recorder.upload(words), recorder.upload(rows)];
      return (stretch, before, after) => {
        const uniforms = DISPATCH.pack({ ...stretch, nodeStride, zero: 0 });
        const size = { invocations: stretch.slots, rows: strips.length * lines };
        recorder.dispatch({ pipeline, uniforms, buffers: [...buffers, before, after], ...size });
      };
    },
  };
}
