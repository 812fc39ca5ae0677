// Identities between the prices of products, and their Greeks against prices in markets that are moved by hand.
import { runInNewContext } from "node:vm";
import { isObject } from "../src/base/common/schemas.js";
import { maxOf, tabulate } from "../src/base/numerics/arrays.js";
import { estimate } from "../src/base/numerics/statistics.js";
import type { Engine } from "../src/engine/engine-type.js";
import { priceProduct } from "../src/engine/price-product.js";
import { dealOf } from "../src/finance/products/deal.js";
import type { TermSheet } from "../src/finance/products/flat-fields.js";
import type { ScriptProduct } from "../src/finance/products/product.js";
import { scriptOf } from "../src/methods/paths/preview.js";
import type { ProductGreeks, ProductOptions, ProductResult } from "../src/methods/paths/result.js";

export interface Gap {
  /** As a multiple of the error estimates together, and as a share of the product's size. */
  gap: number;
  share: number;
}

/** Undefined where it does not apply. */
type Check = (engine: Engine, sheet: TermSheet, seed: number) => Promise<Gap | undefined>;

const SIZE = 100;
const PRICING = { tolerance: 0.15 };
const GREEKS = { paths: 2 ** 13, tolerance: 1, seeds: 6 };

const priced = (
  engine: Engine,
  { product, market, date }: TermSheet,
  options: ProductOptions,
): Promise<ProductResult> => priceProduct(engine, product, market, { ...options, date });

function gapOf(first: ProductResult, second: ProductResult, unit = 1): Gap {
  const off = Math.abs(first.price - second.price / unit);
  return { gap: off / (first.errorEstimate + second.errorEstimate / unit + 1e-9), share: off / SIZE };
}

/** A copy in which `change` has replaced the numbers. It gets the names of the fields that lead to each. */
function changed<T>(data: T, change: (value: number, path: string) => number, path = ""): T {
  if (typeof data === "number") return change(data, path) as T;
  if (Array.isArray(data))
    return data.map((item: unknown, k) =>
      changed(item, change, path.endsWith(".assets") ? `${path}${k}` : path),
    ) as T;
  if (!isObject(data)) return data;
  return Object.fromEntries(
    Object.entries(data).map(([name, part]) => [name, changed(part, change, `${path}.${name}`)]),
  ) as T;
}

/** The product as a script, with its dates in years. */
async function asScript({
  product,
  market,
  date,
}: TermSheet): Promise<TermSheet & { product: ScriptProduct }> {
  return { product: scriptOf(product, await dealOf(product, market, date)), market, date };
}

const idleEvent: Check = async (engine, sheet, seed) => {
  const { product } = await asScript(sheet);
  const last = maxOf(product.events.flatMap(({ times }) => times as number[]));
  const events = [
    { times: [0.013, 0.31, 0.64].map((share) => share * last), script: "const idle = spot;" },
    ...product.events,
  ];
  return gapOf(
    await priced(engine, sheet, { ...PRICING, seed }),
    await priced(engine, { ...sheet, product: { ...product, events } }, { ...PRICING, seed: seed + 1 }),
  );
};

const scaled: Check = async (engine, sheet, seed) => {
  const factor = seed % 2 ? 1e-6 : 1e9;
  const isLevel =
    sheet.product.kind.endsWith("swap") || sheet.product.kind === ("note" as string)
      ? /(spots?|strikes|initial|notional|dividends.amount|decrement)$|fixings\.A/
      : /(spots?|strikes?|initial|notional|amount|decrement)$|fixings\.A/;
  const other = changed(sheet, (value, path) =>
    isLevel.test(path) && !path.includes(".fx.") ? factor * value : value,
  );
  return gapOf(
    await priced(engine, sheet, { ...PRICING, seed }),
    await priced(engine, other, { tolerance: factor * PRICING.tolerance, seed }),
    factor,
  );
};

/** The past is run as plain JavaScript, and what it leaves is written into a new product. */
const remainder: Check = async (engine, sheet, seed) => {
  const { product, market } = await asScript(sheet);
  const fixings = (market.fixings ?? []) as { time: number; spots: number[] }[];
  if (
    !Array.isArray(fixings) ||
    fixings.length === 0 ||
    product.underlyings?.[0].match(/[^0]$/) ||
    product.events.some(({ script }) => /\b(low|high)s?\b/.test(script))
  )
    return undefined;
  const scope: Record<string, unknown> = structuredClone({ ...product.terms, ...product.state });
  const owed: ScriptProduct["events"][number][] = [];
  let hasStopped = false;
  const actions = {
    pay: (amount: number, time = scope.paidAt as number) =>
      !hasStopped && time > 0 && owed.push({ times: [1e-6], script: `pay(${amount}, ${time});` }),
    ...{ stop: () => (hasStopped = true), exercise: () => 0, cancel: () => 0 },
  };
  for (const { time, spots } of fixings)
    for (const { times, script, paymentDates = times } of product.events) {
      const index = (times as number[]).findIndex((each) => Math.abs(each - time) < 1e-9);
      if (index >= 0)
        runInNewContext(
          `{${script}\n}`,
          Object.assign(scope, actions, {
            time,
            index,
            spots,
            spot: spots[0],
            paidAt: (paymentDates as number[])[index],
          }),
        );
    }
  if (hasStopped) return undefined;
  const events = product.events.flatMap(({ times, script, paymentDates = times }) => {
    const ahead = (times as number[]).filter((time) => time > 0);
    return ahead.length > 0
      ? {
          times: ahead,
          paymentDates: (paymentDates as number[]).slice(-ahead.length),
          script: script.replace(/\bindex\b/g, `(index + ${(times as number[]).length - ahead.length})`),
        }
      : [];
  });
  const state = Object.fromEntries(
    Object.keys(product.state ?? {}).map((name) => [name, scope[name] as number]),
  );
  const rest = {
    ...sheet,
    product: { ...product, state, events: [...owed, ...events] },
    market: { ...market, fixings: undefined },
  };
  return gapOf(
    await priced(engine, sheet, { ...PRICING, seed }),
    await priced(engine, rest, { ...PRICING, seed: seed + 1 }),
  );
};

type Move = (value: number, path: string, by: number) => number;

/** Each Greek's bump, and how it moves the numbers of a term sheet. Those of an asset are for the first. */
const MOVES: Partial<Record<keyof ProductGreeks, [bump: number, move: Move]>> = {
  delta: [1, (value, path, by) => (/^.market(.assets0)?.spot$/.test(path) ? value + by : value)],
  vega: [
    0.01,
    (value, path, by) => {
      if (/^.market(.assets0)?.(volatility|impliedVolatility)(.values)?$/.test(path)) return value + by;
      return /^.market(.assets0)?.model.(v0|forwardVariance(.values)?)$/.test(path)
        ? (Math.sqrt(value) + by) ** 2
        : value;
    },
  ],
  rho: [0.01, (value, path, by) => (/^.market.rate(s.USD)?(.values)?$/.test(path) ? value + by : value)],
  correlation: [
    0.03,
    (value, path, by) => (/^.market.correlation(.others)?$/.test(path) && value !== 1 ? value + by : value),
  ],
  theta: [
    0.001,
    (value, path, by) => (/(times?|paymentDates)$/.test(path) && value !== 0 ? value - by : value),
  ],
};

const everyGreek: Check = async (engine, given, seed) => {
  const sheet = await asScript(given);
  const text = sheet.product.events.map(({ script }) => script).join();
  // Each price would learn its own rule. The lattice judges those Greeks.
  if (/exercise|cancel/.test(text) || sheet.product.underlyings?.[0].match(/[^0]$/)) return undefined;
  const [first] = "assets" in sheet.market ? sheet.market.assets : [sheet.market];
  const { paths, tolerance, seeds } = GREEKS;
  const { greeks, greekErrors } = await priced(engine, given, {
    seed,
    greeks: true,
    paths: 4 * paths,
    tolerance,
  });
  let [gap, worst] = [0, ""];
  for (const [name, [bump, move]] of Object.entries(MOVES) as [keyof ProductGreeks, [number, Move]][]) {
    if (
      greeks?.[name] === undefined ||
      (name === "theta" &&
        (/\btime\b|pay\([^()]*,|paid/i.test(text) ||
          /impliedVolatility|"rates"/.test(JSON.stringify(sheet.market))))
    )
      continue;
    const isIdle = (path: string): boolean =>
      name === "vega" && first.volatility !== undefined && path.includes(".model.");
    const samples: number[][] = [];
    for (let k = 1; k <= seeds; k++) {
      const priceAt = async (by: number): Promise<number> =>
        (
          await priced(
            engine,
            changed(sheet, (value, path) => (isIdle(path) ? value : move(value, path, by))),
            { seed: seed + k, paths, tolerance },
          )
        ).price;
      const [up, down] = [await priceAt(bump), await priceAt(-bump)];
      samples.push([
        (up - down) / (2 * bump),
        ...(name === "delta" ? [(up + down - 2 * (await priceAt(0))) / bump ** 2] : []),
      ]);
    }
    samples[0].forEach((_, order) => {
      const { mean, standardError } = estimate(
        tabulate(seeds, () => 1 / seeds),
        tabulate(seeds, (k) => samples[k][order]),
      );
      const [value, bound] = [greeks, greekErrors].map(
        (each) => [each?.[order ? "gamma" : name]].flat()[0] as number,
      );
      const own = Math.abs(value - mean) / (bound + 4 * standardError + 1e-6);
      if (own > gap)
        [gap, worst] = [
          own,
          `${order ? "gamma" : name} ${value} ± ${bound}, against ${mean} ± ${standardError}`,
        ];
    });
  }
  return { gap, share: 0, worst };
};

export const PRODUCT_CHECKS: Record<string, [judge: string, check: Check]> = {
  "An idle event changes nothing": ["identity", idleEvent],
  "Nor does a scale of 1e-6 or 1e9": ["identity", scaled],
  "A live trade is its remainder": ["JavaScript", remainder],
  "Every Greek of a product": ["prices", everyGreek],
};

/** Goes through the pairwise cases, up to `most` to which the check applies. */
export async function checkProducts(
  engine: Engine,
  name: string,
  sheets: TermSheet[],
  seed: number,
  most: number,
): Promise<(Gap & { sheet: TermSheet })[]> {
  const found: (Gap & { sheet: TermSheet })[] = [];
  for (const [k, sheet] of sheets.entries()) {
    const gap =
      found.length < most && (await PRODUCT_CHECKS[name][1](engine, sheet, seed + 10 * k + (k % 2)));
    if (gap) found.push({ ...gap, sheet });
  }
  return found;
}
