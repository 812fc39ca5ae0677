// The rule that says whether to use a right: it compares the amount with an estimate of the value of going on. That is a
// polynomial, with a spline in the first, of a few directions among the features. All its numbers stand in a table, a row
// for each occasion, so that one kernel serves every rule of a shape.
import type { Value } from "../../../compute/kernel/builder.js";
import type { Tables } from "../../../compute/kernel/tables.js";
import type { ChoiceData, ChooserKind, Choosing, Occasion, Occasions } from "../rights.js";

export interface Richness {
  /** For each degree from the second: how many of the directions its terms take. The first entry is the number of directions. */
  reach: readonly number[];
  knots: number;
  /** So many knots also bend the product with the second direction. */
  crossKnots: number;
}

/** In products, a direction is cut off at so many deviations. Beyond them the estimate goes on as a line. */
const FARTHEST = 4;

export type Read = (offset: number) => Value;

/** Where things stand in a row: the least amount worth a look, the directions, the knots and the weights. */
export class RuleShape {
  readonly directions: number;
  readonly knotsAt: number;
  readonly weightsAt: number;
  readonly terms: number;
  readonly width: number;
  /** Each product is an earlier one, or a direction, times a direction. */
  private readonly products: { of: number; by: number }[] = [];
  private readonly crossKnots: number;

  constructor(
    readonly features: number,
    readonly richness: Richness,
  ) {
    this.directions = Math.min(features, richness.reach[0]);
    let lower = Array.from({ length: this.directions }, (_, k) => ({ place: k, last: k }));
    for (const reach of richness.reach)
      lower = lower.flatMap(({ place, last }) =>
        Array.from({ length: Math.max(0, Math.min(reach, this.directions) - last) }, (_, k) => ({
          place: this.directions + this.products.push({ of: place, by: last + k }) - 1,
          last: last + k,
        })),
      );
    this.crossKnots = this.directions > 1 ? richness.crossKnots : 0;
    this.knotsAt = this.directionAt(this.directions);
    this.weightsAt = this.knotsAt + richness.knots;
    this.terms = 1 + this.directions + this.products.length + richness.knots + this.crossKnots;
    this.width = this.weightsAt + this.terms;
  }

  get name(): string {
    const { reach, knots, crossKnots } = this.richness;
    return JSON.stringify([this.features, reach, knots, crossKnots]);
  }

  /** A constant, and then a weight for each feature. */
  directionAt(direction: number): number {
    return 1 + direction * (1 + this.features);
  }

  /** The simplest come first. */
  termsOf(features: readonly Value[], read: Read): Value[] {
    const directions = Array.from({ length: this.directions }, (_, k) => {
      const at = this.directionAt(k);
      return features.reduce((sum, feature, j) => sum.add(feature.mul(read(at + 1 + j))), read(at));
    });
    const powers = directions.map((direction) => direction.max(-FARTHEST).min(FARTHEST));
    for (const { of, by } of this.products) powers.push(powers[of].mul(powers[by]));
    const bends = Array.from({ length: this.richness.knots }, (_, k) =>
      directions[0].sub(read(this.knotsAt + k)).max(0),
    );
    const crossed = Array.from({ length: this.crossKnots }, (_, k) =>
      bends[Math.floor(((k + 0.5) * bends.length) / this.crossKnots)].mul(powers[1]),
    );
    return [
      directions[0].kernel.valueOf(1),
      ...directions,
      ...powers.slice(this.directions),
      ...bends,
      ...crossed,
    ];
  }

  continuationOf(features: readonly Value[], read: Read): Value {
    return this.termsOf(features, read)
      .map((term, k) => term.mul(read(this.weightsAt + k)))
      .reduce((sum, term) => sum.add(term));
  }
}

export interface Rule {
  rights: Occasions;
  shape: RuleShape;
  rows: Float64Array;
  /** By occasion: the deviation of what a path goes on to pay, around the estimate. */
  spreads: Float64Array;
}

/** `margin` is what using the right seems to gain for its owner. Where it is not `isWorthALook`, it surely gains nothing. */
export function judge(
  shape: RuleShape,
  tables: Tables<ChoiceData>,
): (occasion: Occasion) => Record<"isWorthALook" | "margin" | "isChosen", Value> {
  const ruled = tables.part(({ rule }) => rule as NonNullable<ChoiceData["rule"]>);
  const [start, sign] = [ruled.whole(({ rows }) => rows), ruled.constant(({ side }) => side)];
  return ({ number, amount, features }) => {
    const row = number.toWhole().mul(shape.width).add(start);
    const read: Read = (offset) => tables.kernel.number(row, offset);
    const isWorthALook = amount.mul(sign).gt(read(0));
    const margin = amount.sub(shape.continuationOf(features, read)).mul(sign);
    return { isWorthALook, margin, isChosen: isWorthALook.and(margin.gt(0)) };
  };
}

/** `write` may use the rule's shape, and nothing else of it. */
export function choosingBy(
  { rights, shape, rows }: Rule,
  purpose: string,
  write: ChooserKind["write"],
): Choosing {
  return { rights, rule: { rows, side: rights.side }, chooser: { name: `${purpose} ${shape.name}`, write } };
}

export function following(rule: Rule): Choosing {
  const { shape } = rule;
  return choosingBy(rule, "following", (tables) => {
    const verdictOn = judge(shape, tables);
    return { choose: (occasion) => verdictOn(occasion).isChosen };
  });
}
