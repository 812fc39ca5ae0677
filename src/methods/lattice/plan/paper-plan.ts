// Plans the paper's processes as the paper runs them: one pass, with no smoothing and no extrapolation.
import { InputError, mustBe } from "../../../base/common/errors.js";
import { LIMITS } from "../../../base/common/limits.js";
import type { Problem } from "../../../finance/contract/problem.js";
import type { Pass } from "../host/pass.js";
import type { Settings } from "../../../finance/input/options.js";
import {
  type Alphas,
  expectedSteps,
  largestAlphas,
  paperLattice,
  type PaperProcessName,
  type PaperSetup,
} from "../../../finance/models/paper-processes.js";
import type { Contract } from "../../../finance/models/registry.js";
import { clamp, tabulate } from "../../../base/numerics/arrays.js";
import { shareBatchesExactly, spansOf } from "./timeline.js";

const DEFAULT_NODES = 48;
/** With no α given, a realization makes about this many single-site jumps, or as much work in sweeps. */
const DEFAULT_JUMPS = 30_000;
const AMERICAN_BATCHES = 100;
const ALPHA_FIELDS = {
  diffusion: "alphaDiffusion",
  convection: "alphaConvection",
  decay: "alphaDecay",
} as const;

export function checkPaperSupport(contract: Contract, { process }: Settings): void {
  const unsupported = {
    model: contract.model !== undefined,
    barrier: contract.barrier !== undefined,
    payoff: contract.payoff !== undefined,
    dividends: (contract.dividends ?? []).length > 0,
    rate: typeof contract.rate !== "number",
    dividendYield: typeof contract.dividendYield === "object",
    volatility: contract.model === undefined && typeof contract.volatility !== "number",
  };
  const field = (Object.keys(unsupported) as (keyof typeof unsupported)[]).find((name) => unsupported[name]);
  if (!field) return;
  const scope = "which prices plain Black-Scholes options with constant parameters";
  throw new InputError(
    field,
    contract[field],
    `is not supported in this form by the ${process} process, ${scope}: use process "folded"`,
  );
}

/** Uniform in ln S or in S, with the strike on a node. */
function defaultSpots(
  { spot, expiry, volatility, rate, dividendYield }: PaperSetup["problem"],
  name: PaperProcessName,
  nodes: number,
): Float64Array {
  const reach =
    (name === "uniform" ? 4 : 3) * volatility * Math.sqrt(expiry) + Math.abs(rate - dividendYield) * expiry;
  const [low, high] = [Math.min(0, Math.log(spot)) - reach, Math.max(0, Math.log(spot)) + reach];
  if (name === "uniform") {
    const gap = (high - low) / (nodes - 1);
    const strike = clamp(Math.round(-low / gap), 1, nodes - 2);
    return tabulate(nodes, (i) => Math.exp((i - strike) * gap));
  }
  const gap = (Math.min(Math.exp(high), 6 * Math.max(1, spot)) - Math.exp(low)) / (nodes - 1);
  const strike = clamp(Math.round((1 - Math.exp(low)) / gap), 1, nodes - 2);
  // The lowest spot must stay above zero.
  const step = Math.min(gap, 1 / (strike + 0.5));
  return tabulate(nodes, (i) => 1 + (i - strike) * step);
}

function alphasFor(setup: PaperSetup, settings: Settings): Alphas {
  const largest = largestAlphas(setup.spots);
  const work = expectedSteps({ ...setup, name: "non-uniform", alphas: largest }, setup.problem.expiry);
  const share = settings.alpha ?? Math.min(0.5, work / DEFAULT_JUMPS);
  const alphaOf = (part: keyof Alphas): number => {
    const given = settings[ALPHA_FIELDS[part]];
    if (given === undefined) return share * largest[part];
    // The uniform process states every α as a share already.
    if (setup.name === "uniform") return given * largest[part];
    if (given <= largest[part] * (1 + 1e-9)) return given;
    const allowed = `at most ${largest[part].toPrecision(3)} on this grid (more would move more than a node holds)`;
    throw mustBe(ALPHA_FIELDS[part], given, allowed);
  };
  return { diffusion: alphaOf("diffusion"), convection: alphaOf("convection"), decay: alphaOf("decay") };
}

export function paperSetup(problem: Problem, settings: Settings, strike: number): PaperSetup {
  const name = settings.process as PaperProcessName;
  const constant = problem as PaperSetup["problem"];
  const { grid, nodes = DEFAULT_NODES, waiting = "fixed" } = settings;
  const spots = grid ? Float64Array.from(grid, (spot) => spot / strike) : defaultSpots(constant, name, nodes);
  if (
    grid &&
    !(spots[0] < Math.min(1, problem.spot) && spots[spots.length - 1] > Math.max(1, problem.spot))
  ) {
    throw new InputError("grid", grid, "must reach below and above both the spot and the strike");
  }
  const setup: PaperSetup = { name, problem: constant, spots, alphas: largestAlphas(spots), waiting };
  return { ...setup, alphas: alphasFor(setup, settings) };
}

export function paperPasses(
  setup: PaperSetup,
  { batches, stepsPerBatch }: Pick<Settings, "batches" | "stepsPerBatch">,
  knots: readonly number[],
): Pass[] {
  const { problem } = setup;
  const lattice = paperLattice(setup);
  const spans = spansOf(problem, knots);
  const counts = stepsPerBatch
    ? spans.map(({ from, to }) => Math.ceil(expectedSteps(setup, to - from) / stepsPerBatch))
    : shareBatchesExactly(spans, batches ?? (problem.american ? AMERICAN_BATCHES : 1));
  const total = counts.reduce((sum, count) => sum + count);
  if (total > LIMITS.batches) {
    const remedy = "raise it or alpha, or use fewer nodes";
    throw new InputError(
      "stepsPerBatch",
      stepsPerBatch,
      `makes ${total} batches, and the limit is ${LIMITS.batches}: ${remedy}`,
    );
  }
  const segments = spans.map(({ from, to }, i) => ({
    from,
    to,
    batches: counts[i],
    steps: stepsPerBatch ?? 1,
    lattice,
  }));
  return [{ weight: 1, problem, segments, lattice, stride: 1, smoothsKinks: false }];
}
