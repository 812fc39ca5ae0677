// How much the length of its steps biases a price, and how short they should be. As in multilevel Monte Carlo, the bias is
// measured on few paths, each run in whole steps and in half steps. The price's own paths then run once, in steps that may be shorter still.

import { sumOf } from "../../base/numerics/arrays.js";
import type { Estimate } from "../../base/numerics/statistics.js";
import type { Deal } from "../../finance/products/deal.js";
import { powerBelow, type RunSetting, STREAMS } from "./bound-paths.js";
import { BIAS_SHARE, FIRST_PATHS, ROUNDING, STANDARD_ERRORS, STOPPING_SHARE } from "./errors.js";
import { modelsOf } from "./models.js";
import { combined, estimateOf, Sample } from "./sample.js";
import type { Scenario } from "./scenario.js";
import { coupled, needsSteps, stepsOf, type Timeline, timelineOf } from "./timeline.js";

/** Of a path. */
const MOST_STEPS = 16_384;
/** The price's steps may be so many times as many as those that measured the bias. */
const GROWTHS = [1, 2, 4, 8];
const PILOT_PATHS = 2 ** 12;
/** Unless a model says less: the bias falls about as the step does, and at least as this power of it. */
const LEAST_ORDER = 0.8;

const meanStep = (timeline: Timeline): number => sumOf(stepsOf(timeline), ({ from, to }) => (to - from) ** 2);

/** The same paths in half steps and in whole steps. */
export class StepProbe {
  paths = 0;
  /** Of the price, from whole steps to half steps. */
  change: Estimate = { mean: 0, standardError: 0 };
  /** Of the price itself, on these paths. */
  standardError = 0;

  private constructor(
    readonly timeline: Timeline,
    readonly samples: Sample[],
  ) {}

  static async open(scenario: Scenario, setting: RunSetting): Promise<StepProbe> {
    const { timeline } = scenario;
    const stream = [STREAMS.steps, timeline.steps] as const;
    return new StepProbe(
      timeline,
      await Promise.all(
        coupled(timeline).map((own) => Sample.open({ ...scenario, timeline: own }, setting, { stream })),
      ),
    );
  }

  /** Of one path of each. */
  get instructions(): number {
    return sumOf(this.samples, ({ bound }) => bound.instructions);
  }

  changesAt(paths: number): Promise<Float64Array> {
    return combined(this.samples, [1, -1], paths);
  }

  async extendTo(paths: number): Promise<void> {
    this.change = estimateOf(await this.changesAt(paths), paths);
    this.standardError = estimateOf(await this.samples[0].at(paths), paths).standardError;
    this.paths = paths;
  }

  /** As multiples of the probe's change: the correction for a price on this timeline, and a bound on what that leaves. */
  gainsOn(timeline: Timeline): { correction: number; bound: number } {
    const order = Math.min(
      ...modelsOf(this.samples[0].bound.data).map(({ leastOrder = LEAST_ORDER }) => leastOrder),
    );
    const shorter = meanStep(timeline) / meanStep(this.timeline);
    const correction = 2 * shorter;
    return { correction, bound: Math.max(correction, shorter ** order / (1 - 2 ** -order) - correction) };
  }
}

export interface ChosenSteps {
  timeline: Timeline;
  /** Absent if steps do not bias the price. */
  probe?: StepProbe;
}

export interface StepTarget {
  tolerance: number;
  /** Of the price, if the caller set them. */
  paths?: number;
  /** Instructions that all paths may take. */
  work: number;
  /** Hears of the instructions that seem to be left. */
  expect(work: number): void;
}

/** With about `growth` times the steps. Where dates are dense, a refinement may first add none. */
function refined(deal: Deal, from: { timeline: Timeline; refinement: number }, growth: number): typeof from {
  if (growth === 1) return from;
  for (let refinement = growth * from.refinement; ; refinement *= 1.5) {
    const timeline = timelineOf(deal, refinement);
    if (timeline.steps >= 0.7 * growth * from.timeline.steps) return { timeline, refinement };
  }
}

/** What a price on this timeline would take, if its paths and the probe's share the sampling error at the least cost. */
function outlook(
  probe: StepProbe,
  timeline: Timeline,
  allowed: number,
  { tolerance, paths }: StepTarget,
): Record<"sureBias" | "work" | "probePaths", number> {
  const { mean, standardError } = probe.change;
  const gains = probe.gainsOn(timeline);
  const aPath = (probe.samples[0].bound.instructions * timeline.steps) / probe.timeline.steps / 2;
  const bias = Math.min(allowed, gains.bound * Math.max(0, Math.abs(mean) - standardError));
  const room = Math.max(STOPPING_SHARE * tolerance - bias, allowed / 2) / STANDARD_ERRORS;
  // The probe's noise counts twice: in the correction, and in the bound on the bias.
  const [own, probing] = [
    probe.standardError * Math.sqrt(aPath),
    (gains.correction + gains.bound / 4) * standardError * Math.sqrt(probe.instructions),
  ];
  const scale = (probe.paths * (own + probing)) / room ** 2;
  const ownPaths = paths ?? Math.max(FIRST_PATHS, (scale * own) / aPath);
  const probePaths = Math.min(paths ?? Infinity, (scale * probing) / probe.instructions);
  return {
    sureBias: gains.bound * (Math.abs(mean) - (probePaths > probe.paths ? 2 : 0) * standardError),
    work: ownPaths * aPath + Math.max(probe.paths, probePaths) * probe.instructions,
    probePaths,
  };
}

export async function chooseSteps(
  scenario: Omit<Scenario, "timeline">,
  setting: RunSetting,
  target: StepTarget,
): Promise<ChosenSteps> {
  const { deal } = scenario;
  let level = { timeline: timelineOf(deal), refinement: 1 };
  if (!needsSteps(deal)) return level;
  const allowed = Math.max(BIAS_SHARE * target.tolerance, ROUNDING * deal.size);
  let probe = await StepProbe.open({ ...scenario, timeline: level.timeline }, setting);
  for (let paths = Math.min(PILOT_PATHS, target.paths ?? Infinity); ;) {
    await probe.extendTo(paths);
    const mostSteps = Math.min(
      MOST_STEPS,
      (probe.timeline.steps * target.work) / probe.instructions / FIRST_PATHS,
    );
    const options = GROWTHS.filter(
      (growth) => growth === 1 || growth * level.timeline.steps <= mostSteps,
    ).map((growth) => {
      const { timeline } = refined(deal, level, growth);
      return { timeline, ...outlook(probe, timeline, allowed, target) };
    });
    const [best] = options.filter(({ sureBias }) => sureBias <= allowed).sort((a, b) => a.work - b.work);
    if (!best && 2 * GROWTHS[GROWTHS.length - 1] * level.timeline.steps <= mostSteps) {
      level = refined(deal, level, 4);
      probe = await StepProbe.open({ ...scenario, timeline: level.timeline }, setting);
      paths = Math.min(PILOT_PATHS, paths);
      continue;
    }
    const { timeline, work, probePaths } = best ?? options[options.length - 1];
    const wanted = Math.min(
      8 * paths,
      powerBelow(1.5 * probePaths),
      powerBelow(target.work / 3 / probe.instructions),
    );
    if (wanted <= paths) return { timeline, probe };
    target.expect(Math.min(target.work, work - paths * probe.instructions));
    paths = wanted;
  }
}
