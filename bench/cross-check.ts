// Two checks that need no reference: the lattice against the paths, and identities between the lattice's own prices.
import { seededUniform } from "../src/jobs/benchmark/random-columns.js";
import { percent, significant } from "../src/base/common/format.js";
import { type Contract, type Engine, priceProduct } from "../src/node.js";
import { restated } from "../src/finance/products/restate.js";
import { drawn } from "./random-contracts.js";

type Draw = ReturnType<typeof drawn>;

const TERMS = ["rebate|", "dividends|dividend|escrowed|proportional|future|", "termStructure|steepCurves|"];
const MODELS = "jumps|table|heston|bates|hullWhite||";
const DATES = "coinciding|coinciding|";

/** Each finding is a gap as a multiple of the two error estimates together. */
export interface Finding {
  gap: number;
  share: number;
  contract: Contract;
}

type Check = (
  engine: Engine,
  contract: Contract,
  seed: number,
) => Promise<Omit<Finding, "contract"> | undefined>;

async function byLattice(engine: Engine, contract: Contract): Promise<[price: number, error: number]> {
  const { price, errorEstimate } = await engine.price(contract, { method: "mean", greeks: false });
  return [price, errorEstimate];
}

const againstPaths: Check = async (engine, contract, seed) => {
  const sheet = restated(contract);
  if (!sheet) return undefined;
  const [price, error] = await byLattice(engine, contract);
  const paths = await priceProduct(engine, sheet.product, sheet.market, { seed });
  return {
    gap: Math.abs(price - paths.price) / (error + paths.errorEstimate),
    share: Math.abs(price - paths.price) / contract.strike,
  };
};

const greeksAgainstPaths: Check = async (engine, contract, seed) => {
  const sheet = restated(contract);
  // A script's rebate and its dates before a dividend are placed in ways that do not move with time or rates.
  if (!sheet || contract.barrier?.rebate) return undefined;
  const lattice = await engine.price(contract, { method: "mean", greeks: true });
  const paths = await priceProduct(engine, sheet.product, sheet.market, {
    seed,
    greeks: true,
    paths: 2 ** 15,
  });
  const gaps = (["delta", "gamma", "vega", "theta", "rho"] as const).map(
    (name) =>
      Math.abs(lattice.greeks[name] - (paths.greeks[name] as number)) /
      (lattice.greekErrors[name] + (paths.greekErrors[name] as number)),
  );
  return { gap: Math.max(...gaps), share: Math.abs(lattice.price - paths.price) / contract.strike };
};

/** The weighted sum of the prices is 0, or with `isInequality` at least that. */
function identity(
  terms: (contract: Contract) => [weight: number, contract: Contract][],
  isInequality = false,
): Check {
  return async (engine, contract) => {
    let [sum, bound] = [0, 0];
    for (const [weight, each] of terms(contract)) {
      const [price, error] = await byLattice(engine, each);
      [sum, bound] = [sum + weight * price, bound + error];
    }
    const off = isInequality ? Math.max(0, -sum) : Math.abs(sum);
    return { gap: off / bound, share: off / contract.strike };
  };
}

function withKind(contract: Contract, kind: "in" | "out"): Contract {
  const { barrier } = contract;
  return {
    ...contract,
    barrier: barrier && { ...barrier, rebate: 0, kind: barrier.kind.replace(/in$|out$/, kind) as never },
  };
}

function nudged({ dividends, exerciseTimes, barrier, ...contract }: Contract): Contract {
  const moved = (times?: readonly number[]): number[] | undefined =>
    times?.map((time) => Math.abs(time - 1e-12));
  return {
    ...contract,
    dividends: dividends?.map((dividend) => ({ ...dividend, time: dividend.time + 1e-12 })),
    exerciseTimes: moved(exerciseTimes),
    barrier: barrier && { ...barrier, times: moved(barrier.times) },
  };
}

const ANY = ["digital|||", "barrier|barrier|double||", "watched|", ...TERMS, MODELS, DATES];

export const CROSS_CHECKS: Record<string, [judge: string, draw: Draw, check: Check]> = {
  "Europeans and digitals": ["paths", drawn("digital|", ...TERMS, MODELS, DATES), againstPaths],
  "Watched barriers": [
    "paths",
    drawn("digital||", "barrier|double", "watched", ...TERMS, MODELS, DATES),
    againstPaths,
  ],
  "Continuous barriers": [
    "paths",
    drawn("digital||", "barrier|barrier|double", ...TERMS, MODELS, DATES),
    againstPaths,
  ],
  "One-touches": ["paths", drawn("cash", "american", "outOfTheMoney", ...TERMS, MODELS, DATES), againstPaths],
  Bermudans: [
    "paths",
    drawn("bermudan", "digital|||", "barrier|||", "watched|", ...TERMS, MODELS, DATES),
    againstPaths,
  ],
  "All five Greeks": [
    "paths",
    drawn("bermudan|||", "digital|||", "barrier|double|||", "watched|", ...TERMS.slice(1), MODELS, DATES),
    greeksAgainstPaths,
  ],
  "In plus out is the vanilla": [
    "identity",
    drawn("digital||", "barrier|double", "watched|", ...TERMS, MODELS, DATES),
    // A Bermudan knock-in has its own step conditions, where a European one is made by this identity.
    identity((contract) => {
      const last = {
        ...contract,
        dividends: contract.dividends?.filter(({ time }) => time < 0.999 * contract.expiry),
      };
      return [
        [1, { ...withKind(last, "in"), exercise: "bermudan", exerciseTimes: [last.expiry] }],
        [1, withKind(last, "out")],
        [-1, { ...last, barrier: undefined }],
      ];
    }),
  ],
  "Listing the expiry changes nothing": [
    "identity",
    drawn("bermudan", ...ANY),
    identity(({ exerciseTimes = [], ...contract }) => {
      const early = [contract.expiry / 7, ...exerciseTimes.filter((time) => time < 0.999 * contract.expiry)];
      return [
        [1, { ...contract, exerciseTimes: early }],
        [-1, { ...contract, exerciseTimes: [...early, contract.expiry] }],
      ];
    }),
  ],
  "A date moved by 1e-12 changes nothing": [
    "identity",
    drawn("american|bermudan|", ...ANY),
    identity((contract) => [
      [1, contract],
      [-1, nudged(contract)],
    ]),
  ],
  "An American is worth at least its Bermudan": [
    "identity",
    drawn("bermudan", "barrier|double||", "watched|", ...TERMS.slice(1), MODELS, DATES),
    identity(
      (contract) => [
        [1, { ...contract, exercise: "american", exerciseTimes: undefined }],
        [-1, contract],
      ],
      true,
    ),
  ],
  "An American knock-in is worth at most the vanilla": [
    "identity",
    drawn("american", "digital|", "knockIn", "watched|", ...TERMS.slice(1), MODELS, DATES),
    identity(
      (contract) => [
        [1, { ...contract, barrier: undefined }],
        [-1, contract],
      ],
      true,
    ),
  ],
};

export async function crossCheck(
  engine: Engine,
  name: string,
  seed: number,
  cases: number,
): Promise<Finding[]> {
  const [, draw, check] = CROSS_CHECKS[name];
  const uniform = seededUniform(seed);
  const findings: Finding[] = [];
  while (findings.length < cases) {
    const contract = draw(uniform);
    const found = await check(engine, contract, seed + findings.length);
    if (found) findings.push({ ...found, contract });
  }
  return findings;
}

export const CROSS_CHECK_HEADER = [
  "Contracts",
  "Judge",
  "Cases",
  "Within both estimates",
  "Worst gap / estimates",
  "Worst gap",
];

export function crossCheckRow(name: string, judge: string, findings: Omit<Finding, "contract">[]): string[] {
  const worst = (part: "gap" | "share"): string =>
    significant(Math.max(...findings.map((finding) => finding[part])), 2);
  const within = findings.filter(({ gap }) => gap <= 1).length / findings.length;
  return [name, judge, String(findings.length), percent(within, 0), worst("gap"), worst("share")];
}
