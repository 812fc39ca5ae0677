// The law of ln(spot) over one step in local volatility, from the master equation of a chain that moves between
// neighbouring nodes. Each start has nodes of its own, spaced by the volatility that they see, so one size serves any step.

import { clamp, sumOf, tabulate } from "../../base/numerics/arrays.js";
import { normalDensity } from "../../base/numerics/normal.js";
import { normalScoreOf } from "../../compute/kernel/maths.js";

/** A law is kept as its quantiles at evenly spaced normal scores. */
export const SCORES = { count: 41, reach: 4.8 };
export const SCORE_GAP = (2 * SCORES.reach) / (SCORES.count - 1);
/** Deviations that the nodes reach. */
const REACH = 5.6;
/** At this chance of a move in one tick, the chain has the normal law's fourth moment too. */
const MOVE_CHANCE = 1 / 3;
/** Of a gap between nodes, in ln(spot). */
const GAP = { least: 1e-6, most: 4 };

/** A part of the step in which the volatility does not change with time. */
export interface VolatilityPiece {
  length: number;
  /** At a level that is given as ln(spot), less the carry since the step began. */
  volatilityAt(place: number): number;
}

const WEIGHTS = ((): Float64Array => {
  const densities = tabulate(SCORES.count, (j) => normalDensity(j * SCORE_GAP - SCORES.reach));
  const total = sumOf(densities, (density) => density);
  return densities.map((density) => density / total);
})();

export class Transition {
  private readonly side: number;
  private readonly size: number;
  private readonly nodes: Float64Array;
  /** What a unit of variance moves up and down from a node, and what one tick does. */
  private readonly rates: Record<"up" | "down", Float64Array>;
  private readonly chances: Record<"up" | "down", Float64Array>;
  private readonly masses: Float64Array;

  /** `gap` is the distance between nodes, in deviations of the step. */
  constructor(
    private readonly pieces: readonly VolatilityPiece[],
    private readonly gap: number,
  ) {
    this.side = Math.ceil(REACH / gap) + 1;
    this.size = 2 * this.side + 1;
    const zeros = (): Float64Array => new Float64Array(this.size);
    [this.nodes, this.masses] = [zeros(), zeros()];
    [this.rates, this.chances] = [0, 1].map(() => ({ up: zeros(), down: zeros() }));
  }

  private gapAt(place: number): number {
    let variance = 0;
    for (const piece of this.pieces) variance += piece.length * piece.volatilityAt(place) ** 2;
    return clamp(this.gap * Math.sqrt(variance), GAP.least, GAP.most);
  }

  private layOut(start: number): void {
    const { nodes, side, size, rates } = this;
    for (let direction = -1; direction <= 1; direction += 2)
      for (let k = 0, place = 0, gap = this.gapAt(start); k < side; k++) {
        gap = this.gapAt(start + place + (direction * gap) / 2);
        nodes[side + direction * (k + 1)] = place += direction * gap;
      }
    // The spot is a martingale, and its logarithm has the right variance. The outermost nodes keep what reaches them.
    for (let k = 1; k < size - 1; k++) {
      const above = nodes[k + 1] - nodes[k];
      const below = nodes[k] - nodes[k - 1];
      const odds = -Math.expm1(above) / Math.expm1(-below);
      rates.up[k] = 1 / (above * above + odds * below * below);
      rates.down[k] = odds * rates.up[k];
    }
  }

  private advance(start: number, piece: VolatilityPiece): void {
    const { nodes, size, side, rates, masses } = this;
    const { up, down } = this.chances;
    let fastest = 0;
    for (let k = 1; k < size - 1; k++) {
      const variance = piece.length * piece.volatilityAt(start + nodes[k]) ** 2;
      up[k] = variance * rates.up[k];
      down[k] = variance * rates.down[k];
      fastest = Math.max(fastest, up[k] + down[k]);
    }
    const ticks = Math.ceil(
      Math.min(
        Math.max(1, fastest / 0.9, (up[side] + down[side]) / MOVE_CHANCE),
        8 / MOVE_CHANCE / this.gap ** 2,
      ),
    );
    for (let k = 1; k < size - 1; k++) {
      const slowing = 1 / Math.max(ticks, up[k] + down[k]);
      up[k] *= slowing;
      down[k] *= slowing;
    }
    for (let tick = 0; tick < ticks; tick++) {
      let before = 0;
      for (let k = 0; k < size - 1; k++) {
        const flow = up[k] * masses[k] - down[k + 1] * masses[k + 1];
        masses[k] += before - flow;
        before = flow;
      }
      masses[size - 1] += before;
    }
  }

  /** Of the move in ln(spot) beyond the carry. */
  quantilesFrom(start: number): Float64Array {
    const { nodes, masses, size } = this;
    this.layOut(start);
    masses.fill(0)[this.side] = 1;
    for (const piece of this.pieces) this.advance(start, piece);
    const quantiles = new Float64Array(SCORES.count);
    let [below, score, move, j] = [masses[0], -Infinity, 0, 0];
    for (let k = 1; k < size - 2 && j < SCORES.count; k++) {
      // Midway between two nodes. A mass is a density at its node, not an integral over its cell, hence the 24th.
      below += masses[k];
      const [lower, upper] = [masses[k], masses[k + 1]];
      const nextScore = normalScoreOf(below + clamp((upper - lower) / 24, -upper / 2, lower / 2));
      const nextMove = clamp(
        (9 * (nodes[k] + nodes[k + 1]) - nodes[k - 1] - nodes[k + 2]) / 16,
        nodes[k],
        nodes[k + 1],
      );
      for (; j < SCORES.count && j * SCORE_GAP - SCORES.reach <= nextScore; j++)
        quantiles[j] =
          nextMove - ((nextMove - move) * (nextScore - j * SCORE_GAP + SCORES.reach)) / (nextScore - score);
      score = Math.max(score, nextScore);
      move = nextMove;
    }
    return quantiles.fill(move, j);
  }
}

/** Moves all quantiles alike, so that the step keeps the forward exactly. */
export function withMeanOfOne(quantiles: Float64Array): Float64Array {
  let mean = 0;
  for (let j = 0; j < SCORES.count; j++) mean += WEIGHTS[j] * Math.exp(quantiles[j]);
  const excess = Math.log(mean);
  return quantiles.map((move) => move - excess);
}
