// What some trades add to a book's figures. It is plain JSON, and parts are always added in the order of the trades, so the
// result does not depend on who worked them out.
import type { SensitivityLabel, SensitivityName } from "../../finance/market/factors.js";
import type { NamedMarket } from "../../finance/market/named-market.js";
import { addTo, type Amount } from "../../methods/paths/amount.js";
import type { Trouble } from "./notices.js";
import {
  CAUSES,
  type ComingEvent,
  type HeldTrade,
  type PortfolioRisk,
  type RiskOptions,
  type TradeName,
} from "./portfolio.js";
import type { Shift } from "./shifts.js";

export interface Sum extends Amount {
  missing: TradeName[];
}

/** All that the value of a block of trades depends on. */
export interface BookPlan
  extends Required<Pick<RiskOptions, "seed" | "sticky">>, Pick<RiskOptions, "tolerance" | "previous"> {
  market?: NamedMarket;
  date?: string;
  greeks: readonly SensitivityName[];
  scenarios: Shift[];
  /** Of the history. */
  days: Shift[];
  /** For each difference of a product, and for each of its days. */
  paths: number;
  dayPaths: number;
  /** Set for a later look at the worst days, which also measures their bias. */
  isTail?: boolean;
}

export interface BookPart {
  positions: HeldTrade[];
  events: ComingEvent[];
  value: Sum;
  /** By `keyOf` their labels. */
  sensitivities: Record<string, Sum & SensitivityLabel>;
  scenarios: Sum[];
  days: Sum[];
  /** The whole profit since the earlier day, and then each cause's. */
  steps: Sum[];
  workers?: PortfolioRisk["workers"];
  /** The lines of rows that are not even among its positions. */
  leftOut?: number[];
  /** Whether the days have a bias that was not measured. */
  isRough?: boolean;
  /** The assets and pairs whose spots count. */
  moved: string[];
  /** The first problem of each trade in some figure other than its value. */
  troubles: { name: TradeName; trouble: Trouble }[];
}

export const MOST_LISTED = 100;

export const emptySum = (): Sum => ({ value: 0, floor: 0, missing: [] });

export const emptyPart = ({ scenarios, days, previous }: BookPlan): BookPart => ({
  positions: [],
  events: [],
  value: emptySum(),
  sensitivities: {},
  scenarios: scenarios.map(emptySum),
  days: days.map(emptySum),
  steps: previous ? [0, ...CAUSES].map(emptySum) : [],
  moved: [],
  troubles: [],
});

export const nameOf = ({ id, line }: Pick<HeldTrade, "id" | "line">): TradeName => id ?? line;

export const keyOf = ({ greek, of, with: other, expiry }: SensitivityLabel): string =>
  JSON.stringify([greek, of, other, expiry]);

export function sensitivityIn({ sensitivities }: BookPart, label: SensitivityLabel): Sum {
  return (sensitivities[keyOf(label)] ??= { ...label, ...emptySum() });
}

/** Without a figure, the sum lacks the trade. */
export function enter(sum: Sum, name: TradeName, figure?: Amount, weight = 1): void {
  if (figure && Number.isFinite(figure.value + figure.floor)) addTo(sum, weight, figure);
  else if (sum.missing.length < MOST_LISTED) sum.missing.push(name);
}

function addSum(sum: Sum, part: Sum): void {
  addTo(sum, 1, part).missing.push(...part.missing.slice(0, MOST_LISTED - sum.missing.length));
}

export function addPart(whole: BookPart, part: BookPart): BookPart {
  for (const position of part.positions) whole.positions.push(position);
  for (const event of part.events) whole.events.push(event);
  for (const trouble of part.troubles) whole.troubles.push(trouble);
  addSum(whole.value, part.value);
  for (const [key, own] of Object.entries(part.sensitivities))
    addSum(
      (whole.sensitivities[key] ??= { ...own, lanes: undefined, biases: undefined, ...emptySum() }),
      own,
    );
  for (const list of ["scenarios", "days", "steps"] as const)
    part[list].forEach((own, k) => addSum(whole[list][k], own));
  whole.moved = [...new Set([...whole.moved, ...part.moved])];
  if (part.workers) (whole.workers ??= []).push(...part.workers);
  whole.isRough ||= part.isRough;
  return whole;
}
