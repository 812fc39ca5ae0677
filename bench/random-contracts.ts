// Seeded random contracts. A new feature adds itself to FEATURES, and its corners to the kinds in kinds.ts.
import { clamp } from "../src/base/numerics/arrays.js";
import type { Barrier, Payoff, TermStructure } from "../src/finance/contract/contract.js";
import type { Contract } from "../src/finance/models/registry.js";
import type { seededUniform } from "../src/jobs/benchmark/random-columns.js";

type Uniform = ReturnType<typeof seededUniform>;
export type Draw = (uniform: Uniform) => Contract;
type Feature = (contract: Contract, uniform: Uniform) => Contract;

const spread = (uniform: Uniform, low: number, high: number): number => low * (high / low) ** uniform();
const pick = <T>(uniform: Uniform, ...items: T[]): T => items[Math.floor(uniform(0, items.length))];
const deviationOf = ({ volatility, expiry }: Contract): number =>
  (typeof volatility === "number" ? volatility : 0.25) * Math.sqrt(expiry);

export function european(uniform: Uniform): Contract {
  const [expiry, volatility] = [spread(uniform, 7 / 365, 3), spread(uniform, 0.1, 0.7)];
  const spot = 100 * Math.exp(uniform(-1.5, 1.5) * volatility * Math.sqrt(expiry));
  const [rate, dividendYield] = [uniform(-0.01, 0.08), pick(uniform, 0, uniform(0, 0.06))];
  return { type: pick(uniform, "call", "put"), spot, strike: 100, expiry, rate, dividendYield, volatility };
}

function barrierAt(
  distance: (contract: Contract, uniform: Uniform) => number,
  ...kinds: Barrier["kind"][]
): Feature {
  return (contract, uniform) => {
    const kind = pick(uniform, ...kinds);
    const level = contract.spot * Math.exp((kind.startsWith("up") ? 1 : -1) * distance(contract, uniform));
    return { ...contract, barrier: { kind, level } };
  };
}
const anywhere = (contract: Contract, uniform: Uniform): number => uniform(0.05, 1.8) * deviationOf(contract);

const FEATURES: Record<string, Feature> = {
  american: (contract) => ({ ...contract, exercise: "american" }),
  bermudan: (contract, uniform) => {
    const count = pick(uniform, 2, 4, 12);
    return {
      ...contract,
      exercise: "bermudan",
      exerciseTimes: Array.from({ length: count }, (_, k) => (contract.expiry * (k + 1)) / count),
    };
  },
  dividend: (contract, uniform) => {
    const share = pick(
      uniform,
      uniform(0.02, 0.98),
      uniform(0.02, 0.98),
      spread(uniform, 0.002, 0.05),
      1 - spread(uniform, 0.002, 0.05),
    );
    return {
      ...contract,
      dividends: [{ time: share * contract.expiry, amount: contract.spot * spread(uniform, 0.004, 0.06) }],
    };
  },
  dividends: (contract, uniform) => {
    const [count, phase, amount] = [
      pick(uniform, 1, 2, 4),
      uniform(0.01, 0.99),
      contract.spot * uniform(0.003, 0.025),
    ];
    return {
      ...contract,
      dividends: Array.from({ length: count }, (_, k) => ({
        time: (contract.expiry * (k + phase)) / count,
        amount,
      })),
    };
  },
  barrier: barrierAt(anywhere, "down-out", "down-in", "up-out", "up-in"),
  downBarrier: barrierAt(anywhere, "down-out", "down-in"),
  nearKnockOut: barrierAt((_, uniform) => spread(uniform, 1e-4, 0.02), "down-out", "up-out"),
  double: (contract, uniform) => {
    const [lower, upper] = [-1, 1].map(
      (side) => contract.spot * Math.exp(side * uniform(0.15, 2.2) * deviationOf(contract)),
    );
    return { ...contract, barrier: { kind: pick(uniform, "double-out", "double-in"), lower, upper } };
  },
  knockIn: barrierAt(anywhere, "down-in", "up-in"),
  rebate: ({ barrier, ...contract }, uniform) => ({
    ...contract,
    barrier: barrier && { ...barrier, rebate: uniform(0, 5) },
  }),
  watched: ({ barrier, ...contract }, uniform) => {
    const count = pick(uniform, 1, 4, 12, 52);
    const times = Array.from({ length: count }, (_, k) => (contract.expiry * (k + 1)) / count);
    return { ...contract, barrier: barrier && { ...barrier, times } };
  },
  digital: (contract, uniform) => ({
    ...contract,
    payoff: pick<Payoff>(uniform, { kind: "asset" }, { kind: "cash", amount: uniform(1, 100) }),
  }),
  cash: (contract, uniform) => ({ ...contract, payoff: { kind: "cash", amount: uniform(1, 100) } }),
  table: (contract, uniform) => {
    const [level, spots] = [contract.volatility as number, [60, 85, 100, 120, 160]];
    const values = [0, 1]
      .map(() => uniform(-0.8, 0.2))
      .map((power) => spots.map((spot) => level * (spot / 100) ** power));
    return { ...contract, volatility: { spots, times: [contract.expiry / 4, contract.expiry], values } };
  },
  // Dividends go onto today, the expiry or another date of the contract, or next to one.
  coinciding: (contract, uniform) => {
    const { expiry, dividends, exerciseTimes = [], barrier, volatility } = contract;
    const others = [
      ...exerciseTimes,
      ...(barrier?.times ?? []),
      ...(typeof volatility === "object" ? volatility.times : []),
    ];
    const near = (): number =>
      Math.abs(
        pick(uniform, 0, expiry, pick(uniform, expiry / 2, ...others), pick(uniform, expiry, ...others)) +
          pick(uniform, 0, 0, 1e-16, -1e-12, 1e-12, -1e-8, 1e-8),
      );
    return { ...contract, dividends: dividends?.map((dividend) => ({ ...dividend, time: near() })) };
  },
  outOfTheMoney: (contract) => ({ ...contract, type: contract.spot < contract.strike ? "call" : "put" }),
  proportional: (contract, uniform) => ({
    ...contract,
    dividends: FEATURES.dividends(contract, uniform).dividends?.map(({ time }) => ({
      time,
      fraction: uniform(0.003, 0.04),
    })),
  }),
  escrowed: (contract, uniform) => ({ ...FEATURES.dividends(contract, uniform), dividendModel: "escrowed" }),
  future: (contract) => ({ ...contract, underlying: "future", dividendYield: 0 }),
  bates: (contract, uniform) => {
    const { model, ...rest } = FEATURES.heston(contract, uniform);
    const jumps = {
      intensity: spread(uniform, 0.1, 2),
      meanLogJump: uniform(-0.25, 0.05),
      jumpVolatility: uniform(0.03, 0.25),
    };
    return { ...rest, model: { ...model, ...jumps, kind: "bates" } as Contract["model"] };
  },
  // Black-Scholes by other roads, so that a closed form judges their barriers.
  disguised: (contract, uniform) => {
    const volatility = contract.volatility as number;
    const others: Partial<Contract>[] = [
      { volatility: { spots: [100], times: [1], values: [[volatility]] } },
      { model: { kind: "merton", intensity: 0, meanLogJump: 0, jumpVolatility: 0 } },
      { model: { kind: "hull-white", meanReversion: 0.1, rateVolatility: 0, rho: uniform(-0.8, 0.8) } },
    ];
    return { ...contract, ...pick(uniform, ...others) };
  },
  termStructure: (contract, uniform) => ({
    ...contract,
    rate: { times: [uniform(0.1, 0.9) * contract.expiry, 9], values: [uniform(0, 0.08), uniform(0, 0.08)] },
  }),
  /** Both curves change early, and far. */
  steepCurves: (contract, uniform) => {
    const curve = (): TermStructure => ({
      times: [spread(uniform, 0.02, 0.6) * contract.expiry, 9],
      values: [uniform(0, 0.1), uniform(0, 0.1)],
    });
    return {
      ...contract,
      rate: curve(),
      ...(contract.underlying !== "future" && { dividendYield: curve() }),
    };
  },
  jumps: (contract, uniform) => {
    const intensity = spread(uniform, 0.2, 4);
    const merton = {
      kind: "merton",
      intensity,
      meanLogJump: uniform(-0.2, 0.05),
      jumpVolatility: uniform(0.03, 0.25),
    } as const;
    const kou = {
      kind: "kou",
      intensity,
      upProbability: uniform(0.1, 0.6),
      upRate: uniform(6, 40),
      downRate: uniform(4, 35),
    } as const;
    return { ...contract, model: pick<Contract["model"]>(uniform, merton, kou) };
  },
  quietJumps: (contract, uniform) => {
    const many = {
      kind: "merton",
      intensity: spread(uniform, 10, 60),
      meanLogJump: uniform(-0.03, 0.03),
      jumpVolatility: spread(uniform, 0.005, 0.05),
    } as const;
    const model = pick(uniform, many, FEATURES.jumps(contract, uniform).model);
    return { ...contract, spot: uniform(88, 115), volatility: spread(uniform, 0.01, 0.05), model };
  },
  heston: (contract, uniform) => {
    const v0 = Math.min(contract.volatility as number, 0.45) ** 2;
    const model = {
      kind: "heston",
      v0,
      kappa: uniform(0.5, 4),
      theta: v0 * spread(uniform, 0.5, 2),
      xi: uniform(0.1, 0.8),
      rho: uniform(-0.9, 0.3),
    } as const;
    return { ...contract, volatility: undefined, model };
  },
  hullWhite: (contract, uniform) => ({
    ...contract,
    model: {
      kind: "hull-white",
      meanReversion: uniform(0.02, 0.5),
      rateVolatility: uniform(0.005, 0.02),
      rho: uniform(-0.6, 0.6),
    },
  }),
  skew: (contract, uniform) => {
    const [level, power] = [contract.volatility as number, uniform(-0.8, 0.2)];
    return { ...contract, volatility: (spot) => level * clamp((spot / 100) ** power, 0.3, 3) };
  },
  steepTable: (contract, uniform) => {
    const edge = uniform(85, 115);
    const spots = pick(
      uniform,
      [edge, edge * uniform(1.01, 1.1)],
      Array.from({ length: 41 }, (_, k) => 50 + 2.5 * k),
    );
    const times = [contract.expiry / 2, contract.expiry];
    return {
      ...contract,
      spot: uniform(75, 125),
      volatility: { spots, times, values: times.map(() => spots.map(() => uniform(0.12, 0.5))) },
    };
  },
  spike: (contract, uniform) => {
    const [level, high] = [contract.volatility as number, uniform(0.8, 2.5)];
    const day = uniform(0, 365 * contract.expiry - 1);
    const from = pick(uniform, day, Math.floor(day)) / 365;
    const volatility = (_: number, time: number): number =>
      time >= from && time < from + 1 / 365 ? high : level;
    return {
      ...contract,
      volatility: Object.assign(volatility, {
        overall: Math.sqrt(level ** 2 + (high ** 2 - level ** 2) / 365 / contract.expiry),
      }),
    };
  },
};

/** Each name is a feature; `a|b|` picks one of them, or none. */
export function drawn(...choices: string[]): Draw {
  return (uniform) =>
    choices.reduce(
      (contract, choice) => FEATURES[pick(uniform, ...choice.split("|"))]?.(contract, uniform) ?? contract,
      european(uniform),
    );
}

/** Within a few percent of an approximate exercise boundary, on either side. */
export function atTheBoundary(uniform: Uniform): Contract {
  const contract = {
    ...european(uniform),
    type: "put",
    exercise: "american",
    rate: uniform(0.02, 0.08),
    dividendYield: 0,
  } as const;
  const [deviation, pull] = [
    deviationOf(contract),
    (2 * contract.rate) / (contract.volatility as number) ** 2,
  ];
  const perpetual = pull / (1 + pull);
  const boundary =
    perpetual +
    (1 - perpetual) * Math.exp(-(2 * deviation + contract.rate * contract.expiry) / (1 - perpetual));
  return { ...contract, spot: 100 * boundary * Math.exp(uniform(-0.3, 0.3) * deviation) };
}

export function correlatedHeston(uniform: Uniform): Contract {
  const contract = drawn("heston")(uniform);
  return { ...contract, model: { ...contract.model, rho: uniform(-0.99, -0.9) } as Contract["model"] };
}
