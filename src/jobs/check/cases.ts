// What `check` runs. The examiner judges each kernel that a case meets.
import { tabulate } from "../../base/numerics/arrays.js";
import type { Backend } from "../../compute/backends/backend.js";
import { fitsGpu, runLanes } from "../../compute/backends/lane-items.js";
import { curveSize, type Move } from "../../compute/process/process.js";
import type { Backends } from "../../engine/backends.js";
import { engineOn } from "../../engine/engine.js";
import { LaneBatch } from "../../methods/columns/lane-batch.js";
import { LaneLayout, LanePass, RUNG_NODES } from "../../methods/columns/lane-layout.js";
import { OptionRow } from "../../methods/columns/row.js";
import { dealOf, valueDeal } from "../../methods/paths/value-deal.js";
import { hedge } from "../hedge/hedge.js";
import { jumpingAssetPrice, standardMonteCarlo } from "../paper/asset-monte-carlo.js";
import { MOVES, MOVES_IN_A_ROW } from "./lattice-cases.js";

export interface CheckCase {
  name: string;
  run(backends: Backends): Promise<unknown>;
}

function advance(backend: Backend, moves: Move[]): Promise<void> {
  const ensemble = { groups: 2, streams: 4, antithetic: true };
  const curves = tabulate(ensemble.groups * curveSize(moves[0].process), Math.sin);
  return backend.advance(
    ...moves.map((move, k) => ({ ...move, ensemble, key: [k, 0xfedcba98] as const, curves })),
  );
}

/** Calls and puts, with and without early exercise, dividends and zooms. */
function lanesOn(rung: number): LaneBatch {
  const [batch, pass] = [new LaneBatch(rung, false, new LaneLayout()), new LanePass()];
  const dividends = [0.3, 0.8].map((time) => ({ time, amount: 1, fraction: 0 }));
  for (let k = 0; k < 24; k++) {
    const terms = { spot: 30 + k, strike: 40, expiry: 1, rate: 0.06, dividendYield: 0.03 };
    const kind = { isCall: k % 2 === 0, isAmerican: k % 5 > 0, dividends: k % 3 ? dividends : [] };
    pass.put.restate(Object.assign(new OptionRow(), terms, kind));
    batch.add(Object.assign(pass, { deviation: 0.3, rung, zooms: k % 2, deviationBump: 0 }));
  }
  return batch;
}

const CALL = { type: "call", spot: 100, strike: 100, expiry: 1, rate: 0.04, volatility: 0.25 } as const;
const QUARTERS = { every: 0.25, until: 1 };
const ASIAN = { kind: "asian", type: "call", strike: 100, times: QUARTERS };
const NOTE = {
  ...{ kind: "note", notional: 100 },
  coupon: { times: QUARTERS, amount: 0.02, barrier: 0.8, memory: true },
  autocall: { times: QUARTERS },
  redemption: { barrier: 0.7 },
};
const HESTON = { v0: 0.04, kappa: 1.5, theta: 0.05, xi: 0.5, rho: -0.6 };
const SKEW = {
  times: [0.5, 1],
  spots: [60, 100, 160],
  values: [
    [0.36, 0.22, 0.18],
    [0.3, 0.23, 0.2],
  ],
};
const pairOf = (asset: object): object => ({
  ...{ rate: 0.04, correlation: 0.5 },
  assets: [100, 90].map((spot) => ({ spot, ...asset })),
});
const alone = (asset: object): object => ({ spot: 100, rate: 0.04, ...asset });
const FLAT = { volatility: 0.25 };

const PRODUCTS: [name: string, product: object, market: object, greeks?: boolean][] = [
  ["a note on two assets", NOTE, pairOf(FLAT)],
  ["large steps in local volatility", NOTE, pairOf({ volatility: SKEW })],
  [
    "a continuous barrier in local volatility, with dividends",
    { ...NOTE, redemption: { barrier: 0.7, barrierTimes: "continuous" } },
    alone({ volatility: SKEW, dividends: [{ time: 0.4, amount: 2 }] }),
  ],
  [
    "Heston with jumps",
    ASIAN,
    alone({ model: { kind: "bates", ...HESTON, intensity: 0.8, meanLogJump: -0.1, jumpVolatility: 0.15 } }),
  ],
  [
    "Kou's jumps",
    ASIAN,
    alone({ ...FLAT, model: { kind: "kou", intensity: 2, upProbability: 0.3, upRate: 20, downRate: 10 } }),
  ],
  ["local-stochastic volatility", ASIAN, alone({ volatility: SKEW, model: { kind: "heston", ...HESTON } })],
  [
    "rough volatility",
    ASIAN,
    alone({ model: { kind: "rough-bergomi", forwardVariance: 0.04, hurst: 0.1, eta: 1.5, rho: -0.7 } }),
  ],
  [
    "random rates",
    ASIAN,
    alone({ ...FLAT, model: { kind: "hull-white", meanReversion: 0.1, rateVolatility: 0.01, rho: 0.2 } }),
  ],
  [
    "early exercise",
    { kind: "best-of", type: "call", strike: 100, exerciseTimes: QUARTERS, expiry: 1 },
    pairOf({ ...FLAT, dividendYield: 0.08 }),
  ],
  // An emulator takes them by bumps, and a GPU by adjoints.
  ["Greeks", NOTE, alone({ volatility: SKEW }), true],
];

export const CHECK_CASES: CheckCase[] = [
  ...MOVES.map(([name, process, steps]): CheckCase => ({
    name: `lattice: ${name}`,
    run: ({ main }) => advance(main, [{ process, steps }]),
  })),
  { name: "lattice: moves in a row", run: ({ main }) => advance(main, MOVES_IN_A_ROW) },
  ...RUNG_NODES.filter((nodes) => fitsGpu(nodes)).map((nodes, rung): CheckCase => ({
    name: `columns: lanes of ${nodes} nodes`,
    run: ({ main }) => runLanes(main, lanesOn(rung).job()),
  })),
  ...PRODUCTS.map(([name, product, market, greeks]): CheckCase => ({
    name: `paths: ${name}`,
    run: async (backends) => valueDeal(await dealOf(product, market), backends, { paths: 4096, greeks }),
  })),
  {
    name: "hedge: paths with jumps",
    run(backends) {
      const model = { kind: "merton", intensity: 1, meanLogJump: -0.1, jumpVolatility: 0.1 } as const;
      return hedge(engineOn(backends), { ...CALL, model }, { rebalances: 4, paths: 4096 });
    },
  },
  {
    name: "paper: standard Monte Carlo",
    async run({ main }) {
      await standardMonteCarlo(main, CALL, [90, 110], { paths: 4096, steps: 8, seed: 1 });
      await standardMonteCarlo(main, CALL, [90, 110], { paths: 4096, shared: true, seed: 1 });
    },
  },
  { name: "paper: an asset that jumps", run: ({ main }) => jumpingAssetPrice(main, CALL, 5, 1024, 1) },
];
