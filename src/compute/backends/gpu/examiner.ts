// Holds each kernel, when it is first used, against the CPU in f64 on the same random numbers.
import { Recent } from "../../../base/common/collections.js";
import { BackendError } from "../../../base/common/errors.js";
import { clamp, sumOf, tabulate } from "../../../base/numerics/arrays.js";
import { costOf, curveSize } from "../../process/process.js";
import type { Job } from "../backend.js";
import { CpuBackend } from "../cpu/cpu-backend.js";
import type { ItemJob, Witness } from "../items.js";

/** How far a kernel is from f64, as a share of its numbers' size. */
export interface Finding {
  kernel: string;
  gap: number;
  allowed: number;
}

export class WrongKernel extends BackendError {
  constructor(readonly finding: Finding) {
    super(
      `The kernel "${finding.kernel}" gives wrong numbers on this adapter: it is off by ${finding.gap.toPrecision(2)} of their size, where rounding explains ${finding.allowed}. Use backend "cpu", and report what \`mesoprice check\` prints.`,
    );
  }
}

/** How much is compared. */
export interface Thoroughness {
  /** Of a move, in sweep updates. */
  cost: number;
  paths: number;
  /** The share of paths that may differ. Rounding puts one on the other side of a trigger now and then. */
  excused: number;
}

export const CANARY: Thoroughness = { cost: 1e5, paths: 32, excused: 1 / 8 };
export const THOROUGH: Thoroughness = { cost: 1e8, paths: 128, excused: 1 / 64 };

const MOVE_SLACK = 2e-5;
const MOST_STREAMS = 150;
const KEPT_VERDICTS = 512;

/** The same kernels, on few realizations and a curve that bends everywhere. */
function miniatureOf(jobs: readonly Job[], cost: number): Job[] {
  const short = jobs.map(({ process, steps, key }) => ({
    ...{ process, key },
    steps: Math.min(steps, Math.max(3 * process.length, cost / 1e5)),
  }));
  const streams = clamp(Math.floor(cost / sumOf(short, costOf)) || 0, 2, MOST_STREAMS);
  const ensemble = { groups: 2, streams, antithetic: jobs[0].ensemble.antithetic };
  const curves = tabulate(2 * curveSize(jobs[0].process), (i) => 1 + Math.sin(i / 7));
  return short.map((move) => ({ ...move, ensemble, curves }));
}

const sizeOf = (numbers: Float32Array | Float64Array): number =>
  (numbers as Float64Array).reduce((most, value) => Math.max(most, Math.abs(value) || 0), 0);

/** For each path, its largest gap. The numbers that `lanes` paths have side by side share one scale. */
function gapsOf(
  found: Float32Array,
  right: Float32Array,
  width: number,
  { lanes, size }: Witness,
): Float64Array {
  const gaps = new Float64Array((right.length / width) * lanes);
  const whole = size ?? (lanes === 1 ? sizeOf(right) : 0);
  for (let at = 0; at < right.length; at += lanes) {
    // A kernel leaves the slots that it does not need as it finds them.
    const own = sizeOf(right.subarray(at, at + lanes));
    if (own === 0) continue;
    for (let lane = 0, path = Math.floor(at / width) * lanes; lane < lanes; lane++, path++) {
      const gap = Math.abs(found[at + lane] - right[at + lane]) / (whole || own);
      gaps[path] = Math.max(gaps[path], Number.isNaN(gap) ? Infinity : gap);
    }
  }
  return gaps;
}

export class Examiner {
  private readonly verdicts = new Recent<string, { hasPassed: boolean; pending?: Promise<void> }>(
    KEPT_VERDICTS,
  );

  constructor(
    private readonly thoroughness: Thoroughness,
    private readonly onFinding?: (finding: Finding) => void,
  ) {}

  /** Undefined once the kernel has passed. Else it rejects with `WrongKernel`, or as the device does. */
  private once(name: string, examine: () => Promise<Finding>): Promise<void> | undefined {
    const verdict = this.verdicts.get(name, () => ({ hasPassed: false }));
    if (verdict.hasPassed) return undefined;
    return (verdict.pending ??= examine()
      .then((finding) => {
        this.onFinding?.(finding);
        if (!(finding.gap <= finding.allowed)) throw new WrongKernel(finding);
        verdict.hasPassed = true;
      })
      .finally(() => (verdict.pending = undefined)));
  }

  moves(
    kernel: string,
    jobs: readonly Job[],
    run: (jobs: Job[]) => Promise<void>,
  ): Promise<void> | undefined {
    return this.once(kernel, async () => {
      const [found, right] = [0, 1].map(() => miniatureOf(jobs, this.thoroughness.cost));
      await Promise.all([run(found), new CpuBackend().advance(...right)]);
      const gaps = right[0].curves.map((value, i) => value - found[0].curves[i]);
      const gap = gaps.every(Number.isFinite) ? sizeOf(gaps) / sizeOf(right[0].curves) : Infinity;
      return { kernel, gap, allowed: MOVE_SLACK };
    });
  }

  items(name: string, job: ItemJob, run: (job: ItemJob) => Promise<Float32Array>): Promise<void> | undefined {
    return this.once(name, async () => {
      const witness = job.gpu?.witness as Witness;
      const { kernel, lanes, slack, most = job.items, inF64, inF32 } = witness;
      const { paths, excused } = this.thoroughness;
      const items = Math.min(most, Math.ceil(paths / lanes));
      const [found, right] = await Promise.all([run({ ...job, items }), inF64(items)]);
      const worstOf = (gaps: Float64Array): number =>
        gaps.toSorted()[Math.ceil((1 - excused) * gaps.length) - 1];
      let gaps = gapsOf(found, right, job.width, witness);
      if (worstOf(gaps) > slack && inF32) {
        // Where f32 fails on the CPU too, the fault is the script's, and is met elsewhere.
        const own = gapsOf(await inF32(items), right, job.width, witness);
        gaps = gaps.map((gap, path) => (own[path] > slack / 8 ? 0 : gap));
      }
      return { kernel, gap: worstOf(gaps), allowed: slack };
    });
  }
}
