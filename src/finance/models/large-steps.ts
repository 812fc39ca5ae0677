// Local volatility in about one step a date. The step's law is tabulated for some starts, and a path reads its move from
// that table, at its own start and its normal number.

import { Recent } from "../../base/common/collections.js";
import { paced, type Work } from "../../base/common/event-loop.js";
import { contentKey } from "../../base/common/hash.js";
import { sumOf, tabulate } from "../../base/numerics/arrays.js";
import { SAME_TIME } from "../../base/numerics/times.js";
import { Value } from "../../compute/kernel/builder.js";
import type { VolatilityTable } from "../contract/contract.js";
import { rowOf } from "../contract/local-volatility.js";
import { evenReader, type Local, localNumbers, localVarianceAt } from "./local-paths.js";
import type { Carried, LargeSteps, PathAsset, PathModel, Period, Scheme } from "./path-model.js";
import { SCORE_GAP, SCORES, Transition, type VolatilityPiece, withMeanOfOne } from "./transition.js";

/** At a fineness of 1: the gap between a law's nodes in deviations, and the starts on either side of the centre. */
const RESOLUTION = { gap: 0.2, starts: 20 };
/** A coarse twin has this share of the fineness, which makes its error at least three times as large. */
const COARSENESS = 0.55;
/** The starts crowd within so many deviations of the forward. */
const WIDTH = 2.5;
/** In years: for one asset, whose steps are exact but for the table; and for several, whose copula is not. */
const LONGEST_STEP = { alone: 0.5, several: 0.26 };
/** The first step has one start, so it can afford nodes this many times closer, for the narrow smiles of short expiries. */
const FIRST_STEP_GAIN = 3;

/** At a fineness of 1. The errors of nodes, starts and scores have either sign, so a twin's may add up to the same. */
const LEAST_ERROR = 1e-5;
const CARRY = { samples: 8, longPart: 0.11 };

interface StepTable {
  /** Of the starts, as ln(spot). */
  centre: number;
  width: number;
  /** How many lie on either side. */
  side: number;
  /** Start after start. */
  quantiles: Float32Array;
}

type Starts = Omit<StepTable, "quantiles">;

/** Reading a table in straight lines would overshoot where it is convex. Bending it back takes that out on average. */
function straightened(values: Float32Array, stride: number, isInner: (at: number) => boolean): Float32Array {
  const bent = values.slice();
  for (let at = stride; at < values.length - stride; at++)
    if (isInner(at)) bent[at] -= (values[at - stride] - 2 * values[at] + values[at + stride]) / 12;
  return bent;
}

function tabulated(pieces: VolatilityPiece[], { centre, width, side }: Starts, gap: number): Float32Array {
  const transitions = [gap, 2 * gap].map((each) => new Transition(pieces, each));
  // A kernel reads two starts, also where there is only one.
  const quantiles = new Float32Array((2 * side + 2) * SCORES.count);
  for (let i = 0; i <= 2 * side; i++) {
    const squeezed = (i - side) / (side + 1);
    const [fine, coarse] = transitions.map((each) =>
      each.quantilesFrom(centre + (width * squeezed) / Math.sqrt(1 - squeezed ** 2)),
    );
    // A chain's error falls with the square of its gap.
    quantiles.set(withMeanOfOne(fine.map((move, j) => move + (move - coarse[j]) / 3)), i * SCORES.count);
  }
  const last = 2 * side * SCORES.count;
  quantiles.copyWithin(last + SCORES.count, last);
  const alongScores = straightened(quantiles, 1, (at) => (at + 1) % SCORES.count > 1);
  return straightened(alongScores, SCORES.count, (at) => at < last);
}

/**
 * The chain holds the carry still. Over a long part it takes two levels, one after the other, which have the carry's own mean
 * and tilt in time, whatever knots its curves have there.
 */
function steadyLevels(carryTo: (time: number) => number, from: number, to: number): number[] {
  const places = tabulate(CARRY.samples, (k) => (k + 0.5) / CARRY.samples - 0.5);
  const carries = places.map((place) => carryTo(from + (place + 0.5) * (to - from)));
  const mean = sumOf(carries, (each) => each) / CARRY.samples;
  if (to - from < CARRY.longPart) return [mean];
  const tilt = (4 * sumOf(places.keys(), (k) => places[k] * carries[k])) / CARRY.samples;
  return [mean - tilt, mean + tilt];
}

const kept = new Recent<string, Float32Array>(2 ** 24);

/** Equal steps in equal rows of volatilities share a table, whatever trade or market they come from. */
function tableFor(
  { table, even, spot, carry }: Local,
  step: Period,
  { anchor, volatility, fineness }: LargeSteps,
): StepTable {
  const { from, to, nominalFrom } = step;
  const since = 2 ** (Math.ceil(2 * Math.log2(nominalFrom)) / 2);
  const starts =
    nominalFrom === 0
      ? { centre: Math.log(spot), width: 1, side: 0 }
      : {
          centre: Math.log(anchor) + carry({ from: 0, to: since }),
          width: WIDTH * volatility * Math.sqrt(since),
          side: Math.ceil(RESOLUTION.starts * fineness),
        };
  const cuts = [
    from,
    ...table.times.slice(0, -1).filter((time) => time > from + SAME_TIME && time < to - SAME_TIME),
    to,
  ];
  const parts = cuts.slice(1).flatMap((end, k) => {
    const levels = steadyLevels((time) => carry({ from, to: time }), cuts[k], end);
    const [row, length] = [rowOf(table, (cuts[k] + end) / 2), (end - cuts[k]) / levels.length];
    return levels.map((carried) => ({ row, length, carried }));
  });
  const gap =
    RESOLUTION.gap / fineness / (starts.side === 0 ? Math.min(FIRST_STEP_GAIN, (1 + cuts.length) / 2) : 1);
  const numbers = [
    gap,
    ...Object.values(starts),
    ...parts.flatMap(({ length, carried }) => [length, carried]),
  ];
  const key = [
    contentKey(table.spots),
    ...parts.map(({ row }) => contentKey(table.values[row])),
    ...numbers.map((each) => Math.round(1e10 * each)),
  ].join();
  const make = (): Float32Array => {
    const pieces = parts.map(({ row, length, carried }) => ({
      length,
      volatilityAt: evenReader(even, row, carried),
    }));
    return tabulated(pieces, starts, gap);
  };
  return { ...starts, quantiles: kept.get(key, make, (2 * starts.side + 2) * SCORES.count) };
}

interface Tabulated extends Carried {
  spot: number;
  tables: Map<Period, StepTable>;
}

const LOOK_UP: Scheme<Tabulated> = {
  name: "large steps",
  factors: 0,
  isDifferentiable: true,
  write: ({ tables: { kernel } }) => ({
    advance(span, [normal], place, read) {
      const own = (of: (table: StepTable, given: Tabulated) => number): Value =>
        span((given, step) => of(given.tables.get(step) as StepTable, given));
      const [distance, side] = [
        place.sub(own(({ centre }, { spot }) => centre - Math.log(spot))),
        own((table) => table.side),
      ];
      const squeezed = distance.div(
        distance
          .mul(distance)
          .add(own(({ width }) => width ** 2))
          .sqrt(),
      );
      const start = squeezed.mul(side.add(1)).add(side).max(0).min(side.add(side));
      const score = normal.mul(1 / SCORE_GAP).add(SCORES.reach / SCORE_GAP);
      // Beyond the last scores the quantiles go on in a straight line.
      const [row, column] = [
        start.floor(),
        score
          .floor()
          .max(0)
          .min(SCORES.count - 2),
      ];
      const cell = row.mul(SCORES.count).add(column).toWhole();
      const between = (low: Value, high: Value, share: Value): Value => high.sub(low).mul(share).add(low);
      const move = read(
        ({ tables }, step) => (tables.get(step) as StepTable).quantiles,
        (first) => {
          const [near, far] = [0, SCORES.count].map((offset) =>
            between(
              kernel.number(first.add(cell), offset),
              kernel.number(first.add(cell), offset + 1),
              score.sub(column),
            ),
          );
          return between(near, far, start.sub(row));
        },
      );
      // Only extremes need the variance, and they take short steps.
      return { move: move.add(span(({ carry }, step) => carry(step))), variance: kernel.valueOf(0) };
    },
  }),
};

export function largeStepPaths(
  table: VolatilityTable,
  asset: PathAsset,
  given: LargeSteps,
): PathModel<Tabulated> {
  const { spot, isAlone, isCoarse } = asset;
  const steps = { ...given, fineness: given.fineness * (isCoarse ? COARSENESS : 1) };
  function* tablesOn(local: Local, periods: readonly Period[]): Work<Tabulated> {
    const tables = new Map<Period, StepTable>();
    for (const period of periods) {
      tables.set(period, tableFor(local, period, steps));
      yield;
    }
    return { spot, carry: local.carry, tables };
  }
  return {
    scheme: LOOK_UP,
    numbersOn: async (forward, periods, signal) =>
      paced(tablesOn(await localNumbers(table, spot, forward), periods), signal),
    exact: isAlone ? "spots" : "nothing",
    variance: localVarianceAt(table, spot),
    longestStep: LONGEST_STEP[isAlone ? "alone" : "several"],
    leastSteps: isAlone ? 1 : 2,
    isApproximate: true,
    leastError: LEAST_ERROR / given.fineness ** 2,
  };
}
