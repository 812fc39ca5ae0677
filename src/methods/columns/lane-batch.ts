// Gathers passes of one rung into a job for a back end.
import {
  HEAD_WORDS,
  type LaneJob,
  NO_FLOOR,
  READ_NODES,
  STRETCH,
  STRETCH_FLOATS,
} from "../../compute/process/lanes.js";
import { type LanePass, type LaneLayout, RUNG_NODES } from "./lane-layout.js";

export class LaneBatch {
  private heads = new Uint32Array(4 * HEAD_WORDS);
  private stretches = new Float32Array(16 * STRETCH_FLOATS);
  private lanes = 0;
  private stretchCount = 0;

  constructor(
    private readonly rung: number,
    private readonly isPrecise: boolean,
    private readonly layout: LaneLayout,
  ) {}

  /** False if this rung is too coarse for the pass. */
  add(pass: LanePass): boolean {
    const { layout } = this;
    if (!layout.fill(pass)) return false;
    pass.lane = this.lanes;
    pass.spacing = layout.spacings[0];
    pass.span = layout.durations[0] / layout.steps[0];
    pass.widestSpacing = layout.spacings[layout.count - 1];
    pass.steps = 0;
    for (let k = 0; k < layout.count; k++) pass.steps += layout.steps[k];
    this.reserve(3, 3 * layout.count);
    this.write(pass, "none");
    if (pass.deviationBump === 0) return true;
    this.write(pass, "deviation");
    this.write(pass, "rates");
    return true;
  }

  clear(): void {
    this.lanes = this.stretchCount = 0;
  }

  job(): LaneJob {
    return {
      nodes: RUNG_NODES[this.rung],
      isPrecise: this.isPrecise,
      heads: this.heads.subarray(0, HEAD_WORDS * this.lanes),
      stretches: this.stretches.subarray(0, STRETCH_FLOATS * this.stretchCount),
    };
  }

  private reserve(lanes: number, stretches: number): void {
    if (HEAD_WORDS * (this.lanes + lanes) > this.heads.length) {
      const old = this.heads;
      (this.heads = new Uint32Array(4 * old.length)).set(old);
    }
    if (STRETCH_FLOATS * (this.stretchCount + stretches) > this.stretches.length) {
      const old = this.stretches;
      (this.stretches = new Float32Array(4 * old.length + STRETCH_FLOATS * stretches)).set(old);
    }
  }

  private write(pass: LanePass, bump: "none" | "deviation" | "rates"): void {
    const { put } = pass;
    // The grids grow with the deviation, so that a step's variance stays what it was.
    const widening = bump === "deviation" ? 1 + pass.deviationBump : 1;
    const deviation = widening * pass.deviation;
    const interest = put.interest + (bump === "rates" ? pass.interestBump : 0);
    const income = put.income + (bump === "rates" ? pass.incomeBump : 0);
    const { heads, stretches, layout } = this;
    const head = HEAD_WORDS * this.lanes++;
    heads[head] = this.stretchCount;
    heads[head + 1] = layout.count;
    heads[head + 2] = layout.spotNode - (READ_NODES >> 1);
    heads[head + 3] = put.spot < 1 ? 1 : 0;
    for (let k = layout.count - 1; k >= 0; k--) {
      const at = STRETCH_FLOATS * this.stretchCount++;
      const spacing = widening * layout.spacings[k];
      const span = layout.durations[k] / layout.steps[k];
      const gap = Math.expm1(spacing);
      const loss = -Math.expm1(-interest * span);
      const incomeLoss = -Math.expm1(-income * span);
      const variance = deviation * deviation * span;
      const drift = (interest - income) * span - variance / 2;
      // The two coefficients match the variance of ln y, and make the mean of y exact.
      const both = ((1 - loss) * (variance + drift * drift)) / (spacing * spacing);
      const up = ((loss - incomeLoss) * (1 + gap) + both * gap) / (gap * (2 + gap));
      const low = Math.exp(put.logSpot + widening * (layout.lows[k] - put.logSpot));
      const drop = layout.drops[k];
      stretches[at + STRETCH.low] = low;
      stretches[at + STRETCH.lowFloor] = 1 - low;
      stretches[at + STRETCH.gap] = gap;
      stretches[at + STRETCH.steps] = layout.steps[k];
      stretches[at + STRETCH.up] = up;
      stretches[at + STRETCH.down] = both - up;
      stretches[at + STRETCH.loss] = loss;
      stretches[at + STRETCH.floorOffset] = put.isAmerican ? 0 : NO_FLOOR;
      stretches[at + STRETCH.drain] = loss - incomeLoss;
      stretches[at + STRETCH.drainSlope] = incomeLoss;
      stretches[at + STRETCH.cash] = drop < 0 ? 0 : put.drops[drop].cash;
      stretches[at + STRETCH.share] = drop < 0 ? 0 : put.drops[drop].share;
    }
  }
}
