// Runs a job whose realizations live in a storage buffer between dispatches: in waves of bounded size,
// each filled from the group curves, advanced in stretches of steps, and reduced.
import spansSource from "../../../../shaders/state-spans.wgsl?raw";
import { clamp } from "../../../base/numerics/arrays.js";
import { costOf, curveSize, nodeUpdates } from "../../process/process.js";
import type { Key } from "../../process/threefry.js";
import {
  addMeanDeviations,
  type Job,
  type RandomJob,
  realizationsPerStream,
  type StreamRange,
  streamRanges,
} from "../backend.js";
import type { Recorder, Session } from "./session.js";
import { Struct } from "./struct.js";

const WAVE_BYTES = 2 ** 25;
const MOST_SLOTS = 65536;
const MOST_SPANS = 4096;
/** Realizations in one f32 sum. */
const SPAN_SLOTS = 128;

const SPANS = new Struct("Dispatch", { spans: "u32", size: "u32" });

/** The uniforms that both stepping kernels have. */
export const STRETCH_FIELDS = {
  key: "vec2u",
  firstStream: "u32",
  copies: "u32",
  slots: "u32",
  size: "u32",
  firstStep: "u32",
  endStep: "u32",
} as const;

export type StepRange = { key: Key } & Record<Exclude<keyof typeof STRETCH_FIELDS, "key">, number>;

export interface Stepper {
  /** No realization takes more steps than this. */
  steps: number;
  /** A stretch is a multiple of `grain` steps, and at most `longest`. */
  grain: number;
  longest: number;
  /** Whether it reads one buffer and writes another. */
  swaps: boolean;
  /** Uploads its tables for one submit, and returns what records a stretch. */
  bind(recorder: Recorder): (stretch: StepRange, before: GPUBuffer, after: GPUBuffer) => void;
}

/** Sweeps leave a constant alone, so taking one off keeps f32's digits for the curve's shape. */
function startingCurves({ process, curves }: Job): Float32Array<ArrayBuffer> {
  const level = process.kind === "sweep" ? curves[curveSize(process) >> 1] : 0;
  return new Float32Array(curves.map((value) => value - level));
}

export class StateRunner {
  private last: Promise<unknown> = Promise.resolve();

  constructor(private readonly session: Session) {}

  /** Jobs take turns, so that memory does not grow with their number. */
  advance(job: RandomJob, stepper: Stepper): Promise<void> {
    const done = this.last.then(() => this.run(job, stepper));
    this.last = done.catch(() => undefined);
    return done;
  }

  private async run(job: RandomJob, stepper: Stepper): Promise<void> {
    const copies = realizationsPerStream(job.ensemble);
    const mostStreams =
      clamp(Math.floor(WAVE_BYTES / (4 * curveSize(job.process))), copies, MOST_SLOTS) / copies;
    const sums = new Float64Array(job.curves.length);
    let wave: StreamRange[] = [];
    for (const range of streamRanges(job.ensemble, Math.floor(Math.min(SPAN_SLOTS / copies, mostStreams)))) {
      if (wave.length === MOST_SPANS || range.first + range.count - (wave[0] ?? range).first > mostStreams) {
        await this.runWave(job, stepper, wave, sums);
        wave = [];
      }
      wave.push(range);
    }
    await this.runWave(job, stepper, wave, sums);
    addMeanDeviations(job, sums);
  }

  private async runWave(
    job: RandomJob,
    stepper: Stepper,
    wave: StreamRange[],
    sums: Float64Array,
  ): Promise<void> {
    const { session } = this;
    const [fill, reduce] = await Promise.all(
      ["fill", "reduce"].map((entry) => session.pipeline(entry, () => SPANS.wgsl + spansSource, entry)),
    );
    const size = curveSize(job.process);
    const copies = realizationsPerStream(job.ensemble);
    const firstStream = wave[0].first;
    const slots = copies * wave.reduce((sum, { count }) => sum + count, 0);
    const spans = Uint32Array.from(
      wave.flatMap(({ group, first, count }) => [group, copies * (first - firstStream), copies * count]),
    );
    const held = [session.write(spans), session.write(startingCurves(job))];
    const overSpans = {
      uniforms: SPANS.pack({ spans: wave.length, size }),
      invocations: size,
      rows: wave.length,
    };
    const states = Array.from({ length: stepper.swaps ? 2 : 1 }, () => session.acquire(4 * size * slots));
    const pacer = session.pacer(`stored ${job.process.kind}`, 3e7);
    const stepCost = (slots * Math.max(costOf(job), nodeUpdates(job))) / job.steps;

    try {
      let results: Float32Array = new Float32Array(0);
      for (let from = 0; from < stepper.steps;) {
        job.signal?.throwIfAborted();
        const to = Math.min(
          stepper.steps,
          from + stepper.grain * Math.max(1, Math.floor(pacer.budget / stepCost / stepper.grain)),
        );
        const record = (recorder: Recorder): void => {
          if (from === 0) recorder.dispatch({ ...overSpans, pipeline: fill, buffers: [...held, states[0]] });
          const advance = stepper.bind(recorder);
          for (let firstStep = from; firstStep < to; firstStep += stepper.longest) {
            const stretch = {
              key: job.key,
              copies,
              size,
              firstStream,
              slots,
              firstStep,
              endStep: Math.min(to, firstStep + stepper.longest),
            };
            advance(stretch, states[0], states.reverse()[0]);
          }
          if (to < stepper.steps) return;
          const out = recorder.scratch(4 * size * wave.length);
          recorder.dispatch({ ...overSpans, pipeline: reduce, buffers: [...held, states[0], out] });
          recorder.read(out, size * wave.length);
        };
        results = await pacer.time((to - from) * stepCost, () => session.submit(record));
        job.onAdvance?.(((to - from) / stepper.steps) * (slots / copies / job.ensemble.streams));
        from = to;
      }
      wave.forEach(({ group }, span) => {
        for (let i = 0; i < size; i++) sums[group * size + i] += results[span * size + i];
      });
    } finally {
      for (const buffer of [...held, ...states]) session.release(buffer);
    }
  }
}
