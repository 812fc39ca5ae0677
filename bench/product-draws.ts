// Random products in random markets, drawn until every pair of their fields has occurred.

import { isObject } from "../src/base/common/schemas.js";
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

  constructor(readonly uniform: Uniform) {
    const [count, step] = [this.pick([3, 4, 6]), this.pick([1, 2, 3]) / 12];
    this.isLive = this.pick([true, false]);
    this.times = Array.from({ length: count }, (_, k) => (k + (this.isLive ? -0.75 : 1)) * step);
    this.assets = this.pick([1, 1, 2, 3]);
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
      ...this.some({ except: [this.end + 1] }),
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
        script: `pay(${chance.pick(["spot", "low", "high"])} > 0.95 * strike ? sum : strike / 5);`,
      },
    ],
    ...chance.some({ extremesFrom: -1 }),
  }),
};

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
  return {
    spot: chance.uniform(92, 108),
    ...dynamicsOf(chance),
    ...chance.some({ name: `A${place}` }),
    ...chance.pick([
      { underlying: "future" },
      ...[1, 2, 3].map(() =>
        chance.some({ dividendYield: chance.curve(0, 0.06), dividends, dividendModel: "escrowed" }),
      ),
    ]),
  };
}

function marketOf(chance: Chance): Fields {
  const assets = chance.each((place) => assetOf(chance, place));
  const pairs = chance.uniform(-0.3, 0.9);
  const correlation = chance.pick([pairs, chance.each((i) => chance.each((j) => (i === j ? 1 : pairs)))]);
  const fixings = chance.times
    .filter((time) => time < 0)
    .map((time) => ({ time, spots: chance.each(() => chance.uniform(85, 105)) }));
  return {
    rate: chance.curve(0, 0.07),
    ...(assets.length > 1 || chance.pick([true, false]) ? { assets, correlation } : assets[0]),
    ...(chance.isLive && { fixings }),
  };
}

export function drawnSheet(uniform: Uniform): TermSheet {
  const chance = new Chance(uniform);
  const kind = chance.pick(Object.keys(PRODUCTS));
  const product = {
    kind,
    ...PRODUCTS[kind](chance),
    ...(kind === "script" && chance.some({ notional: 100 })),
  };
  return { product, market: marketOf(chance), date: TODAY } as unknown as TermSheet;
}

/** The fields that a case has, as `asian.strike`, `schedule.from`, `market.dividends` and `heston.xi`. A curve or a table also counts as `market.rate.times`. */
export function fieldsOf({ product, market }: TermSheet): Record<"product" | "market", string[]> {
  const named = (prefix: string, fields: object): string[] =>
    Object.entries(fields).flatMap(([name, value]: [string, unknown]) => {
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

export function pairsOf(sheet: TermSheet): string[] {
  const all = Object.values(fieldsOf(sheet)).flat().sort();
  return all.flatMap((first, k) => all.slice(k + 1).map((second) => `${first} ${second}`));
}

const CANDIDATES = 6000;

/** Few cases that have every pair of fields that any of many draws has. Those that add most come first. */
export function pairwiseSheets(seed: number): TermSheet[] {
  const uniform = seededUniform(seed);
  const waiting = Array.from({ length: CANDIDATES }, () => drawnSheet(uniform)).map((sheet) => ({
    sheet,
    pairs: pairsOf(sheet),
  }));
  const [seen, chosen] = [new Set<string>(), [] as TermSheet[]];
  for (let least = 512; least >= 1; least /= 2)
    for (const each of waiting) {
      each.pairs = each.pairs.filter((pair) => !seen.has(pair));
      if (each.pairs.length < least) continue;
      for (const pair of each.pairs) seen.add(pair);
      chosen.push(each.sheet);
    }
  return chosen;
}
