// How much the length of its steps biases a price, and how short they should be. As in multilevel Monte Carlo, the bias is
// measured on few paths, each run in whole steps and in half steps. The price's own paths then run once, in steps that may be shorter still.

import { sumOf } from "../../base/numerics/arrays.js";
import type { Estimate } from "../../base/numerics/statistics.js";
import type { Deal } from "../../finance/products/deal.js";
import { NeedsF64, powerBelow, type RunSetting, STREAMS } from "./bound-paths.js";
import { FIRST_PATHS, STANDARD_ERRORS, STOPPING_SHARE } from "./errors.js";
import { modelsOf } from "./models.js";
import { MOST_DISTORTION, RAMP_WIDTH, RampScales, variationsOf } from "./ramps.js";
import { combined, estimateOf, Sample } from "./sample.js";
import type { Scenario } from "./scenario.js";
import { coarsestRefinement, coupled, needsSteps, stepsOf, type Timeline, timelineOf } from "./timeline.js";

/** Of a path. */
const MOST_STEPS = { plain: 16_384, tabulated: 512 };
/** The price's steps may be so many times as many as those that measured the bias. */
const GROWTHS = [1, 2, 4, 8, 16, 32];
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
    /** The price's own noise on the first few paths, where ramps hide it. */
    private readonly sharpNoise?: number,
  ) {}

  get steepness(): Scenario["steepness"] {
    return this.samples[0].bound.data.steepness;
  }

  /**
   * With several tabulated assets the two runs part at every step, and nearly all of their difference is the noise of paths
   * that pass a trigger in only one. Ramps take that away. Undefined where they cannot be had, or change the price too much.
   */
  static async smoothed(scenario: Scenario, setting: RunSetting): Promise<StepProbe | undefined> {
    const { deal, timeline } = scenario;
    const variations = variationsOf(deal) ?? [];
    if (!deal.fineness || variations.length === 0 || setting.runner.target.isExact) return undefined;
    const [scales, stream] = [new RampScales(variations), [STREAMS.steps, timeline.steps] as const];
    try {
      const pilot = { ...scenario, timeline: coupled(timeline)[1], steepness: [] };
      const sharp = await (
        await Sample.open(pilot, setting, { stream, onItem: ({ slots }) => scales.add(slots) })
      ).at(PILOT_PATHS);
      if (!scales.areUsable) return undefined;
      const { samples } = await StepProbe.open(
        { ...scenario, steepness: scales.steepness(RAMP_WIDTH) },
        setting,
      );
      const [own, smooth] = [sharp, await samples[1].at(PILOT_PATHS)].map((means) =>
        estimateOf(means, PILOT_PATHS),
      );
      return Math.abs(own.mean - smooth.mean) <= MOST_DISTORTION * deal.size
        ? new StepProbe(timeline, samples, own.standardError)
        : undefined;
    } catch (error) {
      // On a ramp a script also works out the side that it would not take.
      if (error instanceof NeedsF64) return undefined;
      throw error;
    }
  }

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
    const { standardError } = estimateOf(await this.samples[0].at(paths), paths);
    this.standardError =
      this.sharpNoise === undefined ? standardError : this.sharpNoise * Math.sqrt(PILOT_PATHS / paths);
    this.paths = paths;
  }

  /** As multiples of the probe's change: the correction for a price on this timeline, and a bound on what that leaves. */
  gainsOn(timeline: Timeline): { correction: number; bound: number } {
    const order = Math.min(
      ...modelsOf(this.samples[0].bound.data.deal).map(({ leastOrder = LEAST_ORDER }) => leastOrder),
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

interface Outlook {
  timeline: Timeline;
  /** To meet the tolerance. */
  work: number;
  /** That is left when all the allowed work is spent. */
  error: number;
  probePaths: number;
}

/** For a price on this timeline, if its paths and the probe's share the sampling error at the least cost. */
function outlookOn(
  timeline: Timeline,
  probe: StepProbe,
  { tolerance, paths, work: allowed }: StepTarget,
): Outlook {
  const { mean, standardError } = probe.change;
  const gains = probe.gainsOn(timeline);
  const aPath = (probe.samples[0].bound.instructions * timeline.steps) / probe.timeline.steps / 2;
  const bias = gains.bound * Math.max(0, Math.abs(mean) - standardError);
  const own = probe.standardError * Math.sqrt(aPath);
  // The probe's noise counts twice: in the correction, and in the bound on the bias.
  const probing = (gains.correction + gains.bound / 2) * standardError * Math.sqrt(probe.instructions);
  /** The square of the sampling error's bound, times the work. */
  const scale = probe.paths * (STANDARD_ERRORS * (own + probing)) ** 2;
  const room = STOPPING_SHARE * tolerance - bias;
  const work = room > 0 ? Math.max(scale / room ** 2, FIRST_PATHS * aPath) : Infinity;
  const probePaths =
    (Math.min(scale / Math.max(0, room) ** 2, allowed) * probing) / (own + probing) / probe.instructions || 0;
  return {
    timeline,
    work,
    error: bias + Math.sqrt(scale / allowed),
    probePaths: Math.min(paths ?? Infinity, probePaths),
  };
}

export async function chooseSteps(
  scenario: Omit<Scenario, "timeline">,
  setting: RunSetting,
  target: StepTarget,
): Promise<ChosenSteps> {
  const { deal } = scenario;
  const longest = timelineOf(deal);
  if (!needsSteps(deal)) return { timeline: longest };
  const mostSteps =
    MOST_STEPS[
      deal.fineness && modelsOf(deal).some(({ isApproximate }) => isApproximate) ? "tabulated" : "plain"
    ];
  let level = { refinement: coarsestRefinement(deal), timeline: timelineOf(deal, coarsestRefinement(deal)) };
  const opened = async ({ timeline }: typeof level): Promise<StepProbe> =>
    (await StepProbe.smoothed({ ...scenario, timeline }, setting)) ??
    StepProbe.open({ ...scenario, timeline }, setting);
  let probe = await opened(level);
  for (let paths = Math.min(PILOT_PATHS, target.paths ?? Infinity); ;) {
    await probe.extendTo(paths);
    const finer = GROWTHS.filter((growth) => growth * level.timeline.steps <= mostSteps).map(
      (growth) => refined(deal, level, growth).timeline,
    );
    const timelines = [
      ...(longest.steps >= level.timeline.steps ? [longest] : []),
      ...finer.filter(({ steps }) => steps > longest.steps),
    ];
    const outlooks = timelines.map((timeline) => outlookOn(timeline, probe, target));
    const affordable = outlooks.filter(({ work }) => work <= target.work);
    const [best] =
      affordable.length > 0
        ? affordable.sort((a, b) => a.work - b.work)
        : outlooks.sort((a, b) => a.error - b.error);
    const wanted = Math.min(
      8 * paths,
      powerBelow(1.5 * best.probePaths),
      powerBelow(target.work / 3 / probe.instructions),
    );
    target.expect(Math.min(target.work, best.work));
    if (wanted > paths) paths = wanted;
    else if (best.timeline !== finer[GROWTHS.length - 1]) return { timeline: best.timeline, probe };
    else {
      // These paths cannot speak for steps that are so much shorter.
      level = refined(deal, level, 4);
      probe = await opened(level);
      paths = Math.min(PILOT_PATHS, paths);
    }
  }
}
