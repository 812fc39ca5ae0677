// Random products in random markets, drawn until every pair of their fields has occurred.

import { Dates } from "../src/base/calendar/years.js";
import { isObject } from "../src/base/common/schemas.js";
import { COMMON_FIELDS } from "../src/finance/products/catalogue.js";
import type { TermSheet } from "../src/finance/products/flat-fields.js";
import { seededUniform } from "../src/jobs/benchmark/random-columns.js";

export type Uniform = ReturnType<typeof seededUniform>;
type Fields = Record<string, unknown>;

export const TODAY = "2026-06-17";

/** What one case is drawn with. */
export class Chance {
  /** The dates that its product has, some of which are past if it is live. */
  readonly times: number[];
  readonly isLive: boolean;
  readonly assets: number;
  /** Whether its market has names, currencies and issuers. */
  readonly isNamed: boolean;

  constructor(readonly uniform: Uniform) {
    const [count, step] = [this.pick([3, 4, 6]), (28 * this.pick([1, 2, 3])) / 365];
    this.isLive = this.pick([true, false]);
    this.times = Array.from({ length: count }, (_, k) => (k + (this.isLive ? -0.75 : 1)) * step);
    this.assets = this.pick([1, 1, 2, 3]);
    this.isNamed = this.pick([true, false]);
  }

  get end(): number {
    return this.times[this.times.length - 1];
  }

  pick<T>(choices: readonly T[]): T {
    return choices[Math.floor(this.uniform(0, choices.length))];
  }

  /** Each of these fields, half of the time. */
  some(fields: Fields): Fields {
    return Object.fromEntries(Object.entries(fields).filter(() => this.pick([true, false])));
  }

  each<T>(draw: (asset: number) => T): T[] {
    return Array.from({ length: this.assets }, (_, asset) => draw(asset));
  }

  /** The dates, as a list or as a schedule. */
  dates(): unknown {
    const { times } = this;
    const schedule = {
      every: times[1] - times[0],
      until: this.end,
      ...this.some({ except: [this.end + 1], calendar: "XNYS", roll: "preceding" }),
    };
    return this.pick([times, { ...schedule, from: times[0] }, this.isLive ? times : schedule]);
  }

  curve(low: number, high: number): unknown {
    const { uniform } = this;
    return this.pick([
      uniform(low, high),
      { times: [uniform(0.03, 0.5) * this.end, 9], values: [uniform(low, high), uniform(low, high)] },
    ]);
  }
}

const option = (chance: Chance): Fields => ({
  type: chance.pick(["call", "put"]),
  ...chance.some({ exerciseTimes: chance.times.slice(-2, -1) }),
});
const struck = (chance: Chance): Fields => ({
  ...option(chance),
  strike: chance.uniform(90, 110),
  expiry: chance.end,
});
const swap = (chance: Chance): Fields => ({
  notional: 100,
  times: chance.dates(),
  strike: 0.2,
  ...chance.some({ cap: 0.4 }),
});

/** Terms that go together, each of which the note then may have. */
export function drawnNote(chance: Chance): Fields {
  const { uniform, times, end } = chance;
  const paid = (dates: number[]): Fields => chance.some({ paymentDates: dates.map((time) => time + 0.05) });
  const stepped = (first: number, step: number): unknown =>
    chance.pick([first, times.map((_, k) => first + step * k)]);
  const strikeDate = chance.isLive ? times[0] - 28 / 365 : chance.pick([0, times[0] / 2]);
  const start = chance.pick<Fields>([
    { strikeDate },
    { strikeDate, initial: chance.each(() => uniform(95, 110)) },
    chance.isLive ? { strikeDate } : {},
  ]);
  const performance = chance.pick([undefined, "worst", "best", chance.each(() => 1 / chance.assets)]);
  const mayBeContinuous =
    !((start.strikeDate as number) > 0) && (chance.assets === 1 || performance === undefined);
  const coupon = {
    times: chance.dates(),
    ...chance.pick([
      { amount: stepped(0.02, 0.002) },
      { rate: 0.08, ...chance.some({ dayCount: "act/360" }) },
    ]),
    ...chance.pick([
      {},
      { barrier: stepped(0.97, -0.01), ...chance.pick([{}, { memory: true }, { accrual: times }]) },
    ]),
    ...paid(times),
  };
  const autocall = {
    times: chance.dates(),
    ...chance.some({ trigger: stepped(1.1, -0.02), premium: stepped(0.02, 0.02), participation: 1.5 }),
    ...paid(times),
  };
  const call = {
    times: times.slice(-2, -1),
    ...chance.some({ premium: 0.01 }),
    ...paid(times.slice(-2, -1)),
  };
  const watched = chance.some({
    barrierTimes: mayBeContinuous ? chance.pick([times, "continuous"]) : times,
    breached: chance.pick([true, false]),
    bonus: 0.07,
  });
  return {
    ...{ notional: 100, ...start, ...(performance && { performance }) },
    ...chance.some({ bearish: true, assetFloor: 0.82, assetCap: 1.13, coupon }),
    ...chance.pick([{}, { autocall }, { call }]),
    redemption: {
      time: end,
      ...chance.some({
        averaging: times.slice(-2),
        digital: 0.06,
        floor: 0.9,
        buffer: 0.04,
        strike: 0.93,
        absolute: true,
      }),
      ...chance.pick([{}, { participation: 1.4, ...chance.some({ cap: 0.1 }) }]),
      ...chance.pick([{}, { barrier: 0.88, ...watched }, { barrier: 0.95, ...watched }]),
      ...paid([end]),
    },
  };
}

const PRODUCTS: Record<string, (chance: Chance) => Fields> = {
  asian: (chance) => ({
    ...option(chance),
    times: chance.dates(),
    ...chance.some({ strike: 100, average: "geometric", expiry: chance.end + 0.1 }),
  }),
  lookback: (chance) => ({
    ...option(chance),
    expiry: chance.end,
    ...chance.some({ strike: 100 }),
    ...chance.pick([{}, { times: chance.dates() }, { extremesFrom: -1 }]),
  }),
  basket: (chance) => ({
    ...struck(chance),
    ...chance.some({ weights: chance.each((k) => (k === 0 ? 1.2 : -0.1)) }),
  }),
  "best-of": struck,
  "worst-of": struck,
  cliquet: (chance) => ({
    notional: 100,
    times: chance.dates(),
    ...chance.some({ localFloor: -0.04, localCap: 0.06, globalFloor: 0, globalCap: 0.12 }),
  }),
  "variance-swap": swap,
  "volatility-swap": swap,
  autocallable: (chance) => ({
    notional: 100,
    times: chance.dates(),
    ...chance.some({
      initial: chance.each(() => chance.uniform(100, 115)),
      coupon: 0.02,
      couponBarrier: 0.9,
      memory: true,
    }),
    ...chance.pick([{}, { barrier: 0.85 }, { barrier: 0.8, barrierTimes: chance.dates() }]),
    ...chance.pick([{}, { trigger: chance.times.map((_, k) => 1.1 - 0.03 * k) }, { callable: true }]),
  }),
  note: drawnNote,
  script: (chance) => ({
    terms: { strike: chance.uniform(90, 110) },
    state: { sum: 0 },
    events: [
      {
        times: chance.dates(),
        script:
          "sum += Math.max(strike - spot, 0) / 4; if (spots[spots.length - 1] > 1.15 * strike) { pay(sum, 2); stop(); }",
      },
      {
        times: [chance.end],
        ...chance.some({ paymentDates: [chance.end + 0.2] }),
        script: `pay(${chance.pick(["spot", "low", "high"])} > 0.95 * strike ? sum : strike / 5);`,
      },
    ],
    ...chance.some({ extremesFrom: -1 }),
  }),
};

const GRID_STRIKES = [60, 70, 80, 85, 90, 95, 100, 105, 110, 115, 120, 130, 145];
const skewAt = (gap: number): number => 1 - 0.575 * gap + 0.875 * gap * gap;

function dynamicsOf(chance: Chance): Fields {
  const { uniform } = chance;
  const level = uniform(0.15, 0.35);
  const table = {
    spots: [60, 100, 150],
    times: [0.4 * chance.end, 9],
    values: [1, 1.15].map((rise) => [1.4, 1, 0.85].map((skew) => level * rise * skew)),
  };
  const heston = {
    v0: level ** 2,
    kappa: uniform(1, 3),
    theta: 0.05,
    xi: uniform(0.2, 0.6),
    rho: uniform(-0.8, 0),
  };
  const jumps = { intensity: uniform(0.3, 2), meanLogJump: -0.08, jumpVolatility: 0.1 };
  return chance.pick<Fields>([
    { volatility: level },
    { volatility: table },
    {
      impliedVolatility: {
        expiries: table.times.with(1, 2),
        // With only a few strikes, each new fit would shape the smile between them anew, and could judge no Greek.
        strikes: GRID_STRIKES,
        values: [1, 1.05].map((rise) =>
          GRID_STRIKES.map((strike) => level * rise * skewAt(strike / 100 - 1)),
        ),
      },
    },
    { volatility: level, model: { kind: "merton", ...jumps } },
    { volatility: level, model: { kind: "kou", intensity: 1, upProbability: 0.3, upRate: 20, downRate: 10 } },
    { model: { kind: "heston", ...heston } },
    { volatility: table, model: { kind: "heston", ...heston } },
    { model: { kind: "bates", ...heston, ...jumps } },
    {
      model: {
        kind: "rough-bergomi",
        hurst: 0.15,
        eta: 1,
        rho: -0.7,
        forwardVariance: chance.curve(0.03, 0.08),
      },
    },
    ...(chance.assets > 1
      ? []
      : [
          {
            volatility: level,
            model: { kind: "hull-white", meanReversion: 0.2, rateVolatility: 0.02, rho: 0.3 },
          },
        ]),
  ]);
}

function assetOf(chance: Chance, place: number): Fields {
  const dividends = [
    chance.pick([
      { time: 0, fraction: 0.02 },
      { time: chance.times[1], amount: 2 },
    ]),
    chance.pick([
      { time: 0.7 * chance.end, amount: 1.5 },
      { time: 0.7 * chance.end, fraction: 0.02 },
    ]),
  ];
  const dynamics = dynamicsOf(chance);
  const isEscrowable = !dynamics.impliedVolatility;
  const movesRates = (dynamics.model as Fields | undefined)?.kind === "hull-white";
  return {
    spot: chance.uniform(92, 108),
    ...dynamics,
    ...(chance.isNamed
      ? { name: `A${place}`, ...chance.some({ calendar: "XEUR", currency: movesRates ? "USD" : "EUR" }) }
      : chance.some({ name: `A${place}` })),
    ...chance.pick([
      { underlying: "future" },
      { decrement: 4, ...chance.some({ dividends }) },
      ...[1, 2, 3].map(() =>
        chance.some({
          dividendYield: chance.curve(0, 0.06),
          dividends,
          ...(isEscrowable && { dividendModel: "escrowed" }),
        }),
      ),
    ]),
  };
}

function marketOf(chance: Chance): Fields {
  const assets = chance.each((place) => assetOf(chance, place));
  const pairs = chance.uniform(-0.3, 0.9);
  const correlation = chance.pick([pairs, chance.each((i) => chance.each((j) => (i === j ? 1 : pairs)))]);
  const fixings = [chance.times[0] - 28 / 365, chance.times[0]].map((time) => ({
    time,
    spots: chance.each(() => chance.uniform(85, 105)),
  }));
  if (!chance.isNamed)
    return {
      rate: chance.curve(0, 0.07),
      ...(assets.length > 1 || chance.pick([true, false]) ? { assets, correlation } : assets[0]),
      ...(chance.isLive && { fixings }),
    };
  const dates = new Dates(TODAY);
  const byName = chance.each((k) => [
    `A${k}`,
    Object.fromEntries(fixings.map(({ time, spots }) => [dates.dateOf(time), spots[k]])),
  ]);
  const euros = {
    times: ["3m", "2y"],
    ...chance.pick([
      { zeros: [0.01, 0.03] },
      { par: [0.01, 0.03], frequency: 2 },
      { discounts: [0.99, 0.95] },
    ]),
  };
  return {
    ...{ date: TODAY, currency: "USD", assets },
    ...chance.pick([
      { rate: chance.curve(0, 0.07), rates: { EUR: euros } },
      { rates: { USD: chance.curve(0, 0.07), EUR: euros } },
    ]),
    fx: chance.pick([
      { EURUSD: { spot: 1.1, volatility: 0.15 } },
      { USDEUR: { spot: 0.9, volatility: 0.15 } },
    ]),
    issuers: { Bank: chance.curve(0, 0.03) },
    correlation: { pairs: chance.each((k) => [`A${k}`, "EURUSD", chance.uniform(-0.5, 0.5)]), others: pairs },
    ...(chance.isLive && { fixings: chance.pick([fixings, Object.fromEntries(byName)]) }),
  };
}

function commonOf(chance: Chance): Fields {
  const names = chance.each((k) => `A${k}`);
  return chance.some({
    ...{ paymentLag: 20, calendar: "TARGET" },
    ...(chance.isNamed && {
      underlyings: chance.pick([names, names.toReversed()]),
      currency: "USD",
      issuer: "Bank",
    }),
  });
}

export function drawnSheet(uniform: Uniform): TermSheet {
  const chance = new Chance(uniform);
  const kind = chance.pick([...Object.keys(PRODUCTS), "note", "note", "note"]);
  const product = {
    kind,
    ...PRODUCTS[kind](chance),
    ...commonOf(chance),
    ...(kind === "script" && chance.some({ notional: 100 })),
  };
  return { product, market: marketOf(chance), date: TODAY } as unknown as TermSheet;
}

/** The fields that a case has, as `asian.strike`, `schedule.from`, `market.dividends` and `heston.xi`. A curve or a table also counts as `market.rate.times`. */
export function fieldsOf({ product, market }: TermSheet): Record<"product" | "market", string[]> {
  const named = (prefix: string, fields: object): string[] =>
    Object.entries(fields).flatMap(([name, value]: [string, unknown]) => {
      if (prefix === product.kind && Object.hasOwn(COMMON_FIELDS, name)) return `common.${name}`;
      if (!isObject(value)) return `${prefix}.${name}`;
      const inner =
        "every" in value ? "schedule" : name === "model" ? String(value.kind) : `${prefix}.${name}`;
      return [
        `${prefix}.${name}`,
        ...(prefix === "market" && /^(rates|fx|issuers|fixings)$/.test(name) ? [] : named(inner, value)),
      ];
    });
  const own = named(product.kind, product).concat(
    product.kind === "script" ? product.events.flatMap((event) => named("event", event)) : [],
  );
  return {
    product: [...new Set(own)],
    market: [
      ...new Set(
        [market, ...("assets" in market ? market.assets : [])].flatMap((each) => named("market", each)),
      ),
    ],
  };
}

const numbers = new Map<string, number>();
const numberOf = (field: string): number => numbers.get(field) ?? numbers.set(field, numbers.size).size - 1;

/** A number for two fields, whichever comes first. */
export function pairNumber(...fields: [string, string]): number {
  const [first, second] = fields.map(numberOf);
  return 1024 * Math.max(first, second) + Math.min(first, second);
}

export function pairsOf(sheet: TermSheet): number[] {
  const all = Object.values(fieldsOf(sheet))
    .flat()
    .map(numberOf)
    .sort((a, b) => a - b);
  const pairs: number[] = [];
  for (let k = 0; k < all.length; k++) for (let j = 0; j < k; j++) pairs.push(1024 * all[k] + all[j]);
  return pairs;
}

const CANDIDATES = 9000;

/** Few cases that have every pair of fields that any of many draws has. Those that add most come first. */
export function pairwiseSheets(seed: number): TermSheet[] {
  const uniform = seededUniform(seed);
  const waiting = Array.from({ length: CANDIDATES }, () => drawnSheet(uniform)).map((sheet) => ({
    sheet,
    pairs: pairsOf(sheet),
  }));
  const [seen, chosen] = [new Set<number>(), [] as TermSheet[]];
  for (let least = 512; least >= 1; least /= 2)
    for (const each of waiting) {
      each.pairs = each.pairs.filter((pair) => !seen.has(pair));
      if (each.pairs.length < least) continue;
      for (const pair of each.pairs) seen.add(pair);
      chosen.push(each.sheet);
    }
  return chosen;
}
