// How often a product's error estimate holds, on fresh random products.
import { percent, significant } from "../src/base/common/format.js";
import { clamp, sumOf } from "../src/base/numerics/arrays.js";
import { integral } from "../src/base/numerics/integrals.js";
import { normalCdf, normalDensity } from "../src/base/numerics/normal.js";
import { median } from "../src/base/numerics/statistics.js";
import type { VolatilityTable } from "../src/finance/contract/contract.js";
import { restated } from "../src/finance/products/restate.js";
import { seededUniform } from "../src/jobs/benchmark/random-columns.js";
import {
  closedFormPrice,
  type Contract,
  type Engine,
  priceProduct,
  type Product,
  type ProductMarket,
} from "../src/node.js";
import { plainPrice } from "./plain-paths.js";
import { drawn } from "./random-contracts.js";
import { fourierPrice } from "./references.js";

type Uniform = ReturnType<typeof seededUniform>;

interface Case {
  product: Product;
  market: ProductMarket;
  size: number;
  /** Absent where only a longer run can judge. */
  exact?: number | ((engine: Engine) => Promise<[value: number, error: number]>);
}

/** Steep, and steeper at short times, as fitted tables are. */
function skewed(uniform: Uniform): VolatilityTable {
  const [level, skew, times] = [uniform(0.14, 0.35), uniform(0.4, 1.2), [0.1, 0.3, 0.6, 1, 3]];
  const spots = Array.from({ length: 40 }, (_, i) => 20 * 1.07 ** i);
  const values = times.map((time) => {
    const own = level * uniform(0.85, 1.15);
    return spots.map((spot) => own * clamp((spot / 100) ** (-skew / time ** 0.3), 0.6, 4));
  });
  return { spots, times, values };
}

function inTable(uniform: Uniform): Case {
  const drawnContract = drawn(
    "digital|",
    "barrier||",
    "watched",
    "dividends|proportional|",
    "termStructure|",
  )(uniform);
  const contract = { ...drawnContract, volatility: skewed(uniform) };
  const sheet = restated(contract);
  if (!sheet) return inTable(uniform);
  const exact = async (engine: Engine): Promise<[number, number]> => {
    const { price } = await engine.price(contract, { method: "mean", tolerance: 1e-5 * contract.strike });
    return [price, 0];
  };
  return { ...sheet, size: sheet.product.notional as number, exact };
}

function noteInTables(uniform: Uniform): Case {
  const assets = Array.from({ length: Math.ceil(uniform(1, 3)) }, () => ({
    spot: 100,
    volatility: skewed(uniform),
  }));
  const market = { rate: uniform(0, 0.06), correlation: uniform(0, 0.9), assets };
  const [times, coupon, barrier] = [
    [0.25, 0.5, 0.75, 1].slice(0, Math.ceil(uniform(1, 4))),
    uniform(0, 4),
    uniform(60, 85),
  ];
  const payoff = (spots: number[][]): number => {
    const worst = spots.map((each) => Math.min(...each));
    const end = worst.findIndex((level, k) => level >= 100 || k === times.length - 1);
    const paid = (k: number): number =>
      (worst[k] >= 75 ? coupon : 0) + (k < end ? 0 : worst[k] < barrier ? worst[k] : 100);
    return sumOf(times.slice(0, end + 1).keys(), (k) => Math.exp(-market.rate * times[k]) * paid(k));
  };
  const seed = Math.floor(uniform(0, 1e6));
  const exact = (): Promise<[number, number]> => {
    const { mean, standardError } = plainPrice(market, times, payoff, 40_000, seed);
    return Promise.resolve([mean, 2 * standardError]);
  };
  const product = {
    kind: "autocallable",
    notional: 100,
    times,
    coupon: coupon / 100,
    couponBarrier: 0.75,
    barrier: barrier / 100,
  } as const;
  return { product, market, size: 100, exact };
}

const option = (terms: Omit<Contract, "rate">): number => closedFormPrice({ rate: 0, ...terms }) as number;
const typeOf = (uniform: Uniform): "call" | "put" => (uniform(0, 1) < 0.5 ? "call" : "put");
const plain = (uniform: Uniform): Record<"spot" | "rate" | "volatility", number> => ({
  spot: uniform(85, 115),
  rate: uniform(0.005, 0.07),
  volatility: uniform(0.1, 0.5),
});

function datesOf(uniform: Uniform, most: number): number[] {
  const [count, last] = [Math.ceil(uniform(1, most)), uniform(0.25, 3)];
  return Array.from({ length: count }, (_, k) => (last * (k + 1)) / count);
}

function several(uniform: Uniform, count: number): ProductMarket {
  const assets = Array.from({ length: count }, () => ({
    spot: uniform(85, 115),
    volatility: uniform(0.1, 0.45),
  }));
  return { rate: uniform(0, 0.06), correlation: uniform(-0.15, 0.9), assets };
}

function european(features: string): (uniform: Uniform) => Case {
  return (uniform) => {
    const contract = drawn(features)(uniform);
    const { type, strike, expiry, spot, rate, dividendYield, volatility, model } = contract;
    const market = { spot, rate, dividendYield, volatility: volatility as number, model };
    return {
      product: { kind: "basket", type, strike, expiry },
      market,
      size: Math.max(spot, strike),
      exact: fourierPrice(contract),
    };
  };
}

export const PRODUCT_KINDS: Record<string, [judge: string, draw: (uniform: Uniform) => Case]> = {
  "Geometric Asian": [
    "closed form",
    (uniform) => {
      const [market, times, type] = [plain(uniform), datesOf(uniform, 100), typeOf(uniform)];
      const [count, last, square] = [times.length, times[times.length - 1], market.volatility ** 2];
      const variance = (square * last * (count + 1) * (2 * count + 1)) / (6 * count ** 2);
      const forward =
        market.spot *
        Math.exp(((market.rate - square / 2) * last * (count + 1)) / (2 * count) + variance / 2);
      const exact =
        Math.exp(-market.rate * last) *
        option({ type, spot: forward, strike: 100, expiry: 1, volatility: Math.sqrt(variance) });
      return {
        product: { kind: "asian", type, strike: 100, times, average: "geometric" },
        market,
        size: 100,
        exact,
      };
    },
  ],
  "Continuous lookback": [
    "barrier formula",
    (uniform) => {
      const [market, expiry] = [plain(uniform), uniform(0.25, 2)];
      // The mean of the lowest spot is the integral of the chance of staying above each level.
      const above = (level: number): number => {
        const [distance, deviation] = [Math.log(market.spot / level), market.volatility * Math.sqrt(expiry)];
        const drift = market.rate * expiry - deviation ** 2 / 2;
        return (
          normalCdf((distance + drift) / deviation) -
          Math.exp((-2 * drift * distance) / deviation ** 2) * normalCdf((drift - distance) / deviation)
        );
      };
      const width = market.spot / 20;
      const lowest = sumOf(Array(20).keys(), (k) =>
        integral((level) => above(k * width + level + 1e-9), width),
      );
      return {
        product: { kind: "lookback", type: "call", expiry },
        market,
        size: market.spot,
        exact: market.spot - Math.exp(-market.rate * expiry) * lowest,
      };
    },
  ],
  Spread: [
    "quadrature",
    (uniform) => {
      const [first, second, correlation, expiry, strike] = [
        plain(uniform),
        plain(uniform),
        uniform(-0.9, 0.9),
        uniform(0.25, 2),
        uniform(0, 20),
      ];
      const { rate } = first;
      const [own, other] = [first, second].map(({ volatility }) => volatility * Math.sqrt(expiry));
      const given = (z: number): number => {
        const spot = first.spot * Math.exp(correlation * own * z - (correlation * own) ** 2 / 2);
        const level = second.spot * Math.exp(other * z - other ** 2 / 2) + strike * Math.exp(-rate * expiry);
        return (
          normalDensity(z) *
          option({
            type: "call",
            spot,
            strike: level,
            expiry: 1,
            volatility: own * Math.sqrt(1 - correlation ** 2),
          })
        );
      };
      const assets = [first, second].map(({ spot, volatility }) => ({ spot, volatility }));
      const exact = sumOf(Array(16).keys(), (k) => integral((z) => given(k - 8 + z), 1));
      return {
        product: { kind: "basket", type: "call", strike, expiry, weights: [1, -1] },
        market: { rate, assets, correlation },
        size: 100,
        exact,
      };
    },
  ],
  Cliquet: [
    "closed form",
    (uniform) => {
      const [market, times, localFloor, localCap] = [
        plain(uniform),
        datesOf(uniform, 24),
        uniform(-0.1, 0),
        uniform(0.02, 0.15),
      ];
      const call = (level: number): number =>
        option({
          type: "call",
          spot: Math.exp(market.rate * times[0]),
          strike: 1 + level,
          expiry: times[0],
          volatility: market.volatility,
        });
      const exact =
        100 *
        Math.exp(-market.rate * times[times.length - 1]) *
        times.length *
        (localFloor + call(localFloor) - call(localCap));
      return {
        product: { kind: "cliquet", notional: 100, times: [0, ...times], localFloor, localCap },
        market,
        size: 100,
        exact,
      };
    },
  ],
  "Variance swap": [
    "closed form",
    (uniform) => {
      const [market, times] = [plain(uniform), datesOf(uniform, 100)];
      const realized = market.volatility ** 2 + (market.rate - market.volatility ** 2 / 2) ** 2 * times[0];
      const exact = 100 * Math.exp(-market.rate * times[times.length - 1]) * (realized - 0.04);
      return {
        product: { kind: "variance-swap", notional: 100, times: [0, ...times], strike: 0.2 },
        market,
        size: 100,
        exact,
      };
    },
  ],
  "European with jumps": ["Fourier", european("jumps")],
  "European, Heston or Bates": ["Fourier", european("heston|bates")],
  "Digitals and barriers in a table": ["lattice", inTable],
  "Autocallable in tables": ["plain steps", noteInTables],
  "Arithmetic Asian": [
    "a longer run",
    (uniform) => ({
      product: { kind: "asian", type: typeOf(uniform), strike: 100, times: datesOf(uniform, 100) },
      market: plain(uniform),
      size: 100,
    }),
  ],
  "Best-of and worst-of": [
    "a longer run",
    (uniform) => ({
      product: {
        kind: uniform(0, 1) < 0.5 ? "best-of" : "worst-of",
        type: typeOf(uniform),
        strike: 100,
        expiry: uniform(0.25, 3),
      },
      market: several(uniform, Math.ceil(uniform(1, 6))),
      size: 100,
    }),
  ],
  Autocallable: [
    "a longer run",
    (uniform) => ({
      product: {
        kind: "autocallable",
        notional: 100,
        times: datesOf(uniform, 12),
        coupon: uniform(0, 0.04),
        couponBarrier: 0.75,
        memory: true,
        barrier: uniform(0.5, 0.8),
      },
      market: several(uniform, Math.ceil(uniform(0, 3))),
      size: 100,
    }),
  ],
};

export const PRODUCT_COVERAGE_HEADER = [
  "Product",
  "Judge",
  "Cases",
  "Covered",
  "Worst error",
  "Median paths",
];

export async function productCoverage(
  engine: Engine,
  seed: number,
  cases: number,
  kinds: RegExp,
): Promise<string[][]> {
  const rows: string[][] = [];
  for (const [name, [judge, draw]] of Object.entries(PRODUCT_KINDS).filter(([kind]) => kinds.test(kind))) {
    const uniform = seededUniform(seed);
    const found: { share: number; isCovered: boolean; paths: number }[] = [];
    for (let k = 0; k < cases; k++) {
      const { product, market, size, exact } = draw(uniform);
      const { price, errorEstimate, run } = await priceProduct(engine, product, market, { seed: seed + k });
      const longer = { seed: seed + cases + k, paths: 32 * run.paths };
      const [right, doubt] =
        typeof exact === "function"
          ? await exact(engine)
          : [exact ?? (await priceProduct(engine, product, market, longer)).price, 0];
      found.push({
        share: Math.abs(price - right) / size,
        isCovered: Math.abs(price - right) <= Math.hypot(errorEstimate, doubt),
        paths: run.paths,
      });
    }
    const covered = percent(found.filter(({ isCovered }) => isCovered).length / cases, 0);
    const paths = median(found.map((each) => each.paths)).toLocaleString("en-US");
    rows.push([
      name,
      judge,
      String(cases),
      covered,
      significant(Math.max(...found.map(({ share }) => share)), 2),
      paths,
    ]);
  }
  return rows;
}
