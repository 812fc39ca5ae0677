// Longstaff and Schwartz's recursion: from the last occasion back, regress what paths go on to pay, and let them choose.
import { eventLoop } from "../../../base/common/event-loop.js";
import { GramSchmidt } from "../../../base/numerics/gram-schmidt.js";
import type { Occasions } from "../rights.js";
import type { Records } from "./recording.js";
import { Points, type Regression } from "./regression.js";
import type { Rule, RuleShape } from "./rule.js";

/** The numbers of an occasion on a training path. The discount is 0 where the right is not open. */
export const TRAINING = { discount: 0, paid: 1, features: 2 };

/** Stands for infinity in f32. */
const ENDLESS = 1e30;
/** Fewer points for each term would fit their noise. */
const POINTS_A_TERM = 16;
/** A feature that varies by less than this share of its size is rounding to f32. */
const LEAST_VARIATION = 1e-5;
/** The knots are quantiles of so many points. */
const KNOT_POINTS = 1024;

type Scale = Record<"mean" | "inverse", number>;

/** Copies a feature of the chosen paths into the points, with a mean of 0 and a deviation of 1. */
function standardise(values: Float32Array, paths: Int32Array, points: Points, feature: number): Scale {
  const first = values[paths[0]];
  let [sum, squares] = [0, 0];
  for (let k = 0; k < paths.length; k++) {
    const gap = values[paths[k]] - first;
    sum += gap;
    squares += gap * gap;
  }
  const mean = first + sum / paths.length;
  const deviation = Math.sqrt(squares / paths.length - (sum / paths.length) ** 2);
  if (!(deviation > LEAST_VARIATION * Math.abs(mean) + 1 / ENDLESS && deviation < ENDLESS))
    return { mean: 0, inverse: 0 };
  const [inverse, stride] = [1 / deviation, points.placeOf(1) - points.placeOf(0)];
  for (let k = 0, at = points.placeOf(0) + feature; k < paths.length; k++, at += stride)
    points.numbers[at] = (values[paths[k]] - mean) * inverse;
  return { mean, inverse };
}

/**
 * The numbers that the script named, and then the features that explain most, each less what the earlier ones hold. The
 * last direction is all that the other features add to a linear fit. `lead` is the feature that the first one is.
 */
function directionsOf(
  products: Float64Array[],
  shape: RuleShape,
  named: number,
): { directions: Float64Array[]; lead: number } {
  const fit = new GramSchmidt(products);
  const features = [...Array(shape.features).keys()];
  const next = (): number =>
    features.find((k) => k < named && fit.gainOf(k) >= 0) ??
    features.reduce((best, k) => (fit.gainOf(k) > fit.gainOf(best) ? k : best));
  const lead = next();
  const directions: Float64Array[] = [];
  for (let found; directions.length < Math.max(1, shape.directions - 1) && (found = fit.take(next()));)
    directions.push(found);
  const [weights, unexplained] = [fit.weights.slice(), fit.unexplained];
  const others = features.flatMap((k) => [fit.take(k)]).filter((direction) => direction !== undefined);
  if (others.length === 0 || directions.length === shape.directions) return { directions, lead };
  const size = Math.sqrt(unexplained - fit.unexplained);
  const rest =
    others.length > 1 && size > 0 ? fit.weights.map((weight, k) => (weight - weights[k]) / size) : others[0];
  return { directions: [...directions, rest], lead };
}

class Trainer {
  /** What each path pays in all, in today's money, if it follows the rule from the occasion in hand on. */
  private readonly totals: Float64Array;

  constructor(
    private readonly rule: Rule,
    private readonly records: Records,
    private readonly regression: Regression,
    private readonly size: number,
  ) {
    this.totals = records.totals;
  }

  /** The paths on which the right may be worth using. If going on never costs its owner, an amount of 0 or less is not. */
  private candidates(occasion: number): { paths: Int32Array; least: number } {
    const { records, totals } = this;
    const { side } = this.rule.rights;
    const [discounts, paid, amounts] = [TRAINING.discount, TRAINING.paid, TRAINING.features].map((place) =>
      records.column(occasion, place),
    );
    let canCost = false;
    for (let path = 0; path < records.paths; path++)
      canCost ||= discounts[path] > 0 && side * (totals[path] - paid[path]) < -1e-6 * this.size;
    const least = canCost || side < 0 ? -ENDLESS : 0;
    const paths = new Int32Array(records.paths);
    let count = 0;
    for (let path = 0; path < records.paths; path++)
      if (discounts[path] > 0 && side * amounts[path] > least) paths[count++] = path;
    return { paths: paths.subarray(0, count), least };
  }

  /** Writes the directions, knots and weights into the points' row, and returns the spread. */
  private async fit(points: Points): Promise<number> {
    const { shape, rights } = this.rule;
    const { row, numbers, count } = points;
    const { directions, lead } = directionsOf(
      await this.regression.products("features", points),
      shape,
      rights.named,
    );
    directions.forEach((direction, k) => row.set(direction, shape.directionAt(k) + 1));
    const leading = Float64Array.from(
      { length: Math.min(count, KNOT_POINTS) },
      (_, k) => numbers[points.placeOf(k) + lead],
    ).sort();
    const { knots } = shape.richness;
    for (let k = 0; k < knots; k++)
      row[shape.knotsAt + k] = leading[Math.floor((leading.length * (k + 1)) / (knots + 1))];
    const fit = new GramSchmidt(await this.regression.products("terms", points));
    for (let term = 0; term < Math.min(shape.terms, count / POINTS_A_TERM); term++) fit.take(term);
    row.set(fit.weights, shape.weightsAt);
    return Math.sqrt(fit.unexplained);
  }

  async learn(occasion: number): Promise<void> {
    const { rule, records, totals, size } = this;
    const { shape, rights } = rule;
    const row = rule.rows.subarray(occasion * shape.width, (occasion + 1) * shape.width);
    const { paths, least } = this.candidates(occasion);
    if (paths.length === 0) {
      // With nothing to learn from, it waits.
      [row[0], row[shape.weightsAt]] = [least, rights.side * ENDLESS];
      return;
    }
    const [discounts, paid, amounts] = [TRAINING.discount, TRAINING.paid, TRAINING.features].map((place) =>
      records.column(occasion, place),
    );
    const points = new Points(shape, paths.length);
    const scales = Array.from({ length: shape.features }, (_, k) =>
      standardise(records.column(occasion, TRAINING.features + k), paths, points, k),
    );
    for (let k = 0; k < paths.length; k++)
      points.numbers[points.placeOf(k) + shape.features] =
        (totals[paths[k]] - paid[paths[k]]) / discounts[paths[k]] / size;
    rule.spreads[occasion] = size * (await this.fit(points));
    for (let at = shape.weightsAt; at < shape.width; at++) points.row[at] *= size;
    const continuations = await this.regression.continuations(points);
    for (let k = 0; k < paths.length; k++) {
      const path = paths[k];
      if (rights.side * (amounts[path] - continuations[k]) > 0)
        totals[path] = paid[path] + amounts[path] * discounts[path];
    }

    // The kernels of paths see the features as they are.
    row.set(points.row);
    row[0] = least;
    for (let k = 0; k < shape.directions; k++) {
      const at = shape.directionAt(k);
      scales.forEach(({ mean, inverse }, feature) => (row[at] -= mean * (row[at + 1 + feature] *= inverse)));
    }
  }
}

/** `size` is the money that the product is measured against. It uses up the records. */
export async function trainedRule(
  rights: Occasions,
  shape: RuleShape,
  records: Records,
  regression: Regression,
  size: number,
): Promise<Rule> {
  const rule = {
    rights,
    shape,
    rows: new Float64Array(rights.count * shape.width),
    spreads: new Float64Array(rights.count),
  };
  const trainer = new Trainer(rule, records, regression, size);
  for (let occasion = rights.count - 1; occasion >= 0; occasion--) {
    await trainer.learn(occasion);
    while (eventLoop.isStarved()) await eventLoop.pause();
  }
  return rule;
}
