// The microscopic side of the paper: paths of the asset, not curves of the option. These are baselines.
import jumpsSource from "../../../shaders/asset-jumps.wgsl?raw";
import gbmSource from "../../../shaders/gbm-paths.wgsl?raw";
import normalsSource from "../../../shaders/normals.wgsl?raw";
import threefrySource from "../../../shaders/threefry.wgsl?raw";
import { BackendError } from "../../base/common/errors.js";
import { clamp } from "../../base/numerics/arrays.js";
import { estimate, type Estimate } from "../../base/numerics/statistics.js";
import { type Backend, collectItems } from "../../compute/backends/backend.js";
import { Struct } from "../../compute/backends/gpu/struct.js";
import type { GpuItems } from "../../compute/backends/items.js";
import { deriveKey } from "../../compute/process/threefry.js";
import type { BlackScholesInputs } from "../../finance/closed-form/black-scholes.js";
import { plainGbmSums, plainJumpSums } from "./plain-asset-paths.js";

/** Spots that one run of standard Monte Carlo prices. */
export const SPOTS_A_RUN = 16;

export interface MonteCarloOptions {
  /** For each spot. */
  paths: number;
  /** Euler steps; without them the terminal price is sampled exactly. */
  steps?: number;
  /** Whether one path, scaled, serves all spots. */
  shared?: boolean;
  seed: number;
  signal?: AbortSignal;
}

const LEAST_INVOCATIONS = 256;
const MOST_INVOCATIONS = 65536;
/** Loop iterations that an invocation is expected to take. */
const ITERATIONS = 2048;

/** Of a step or a jump, in sweep updates. */
const STEP_COST = 100;

/** What rounding explains, as a share of the largest sum. */
const SLACK = 1e-4;

const SHARED_FIELDS = {
  key: "vec2u",
  firstInvocation: "u32",
  invocations: "u32",
  sign: "f32",
  drift: "f32",
} as const;
/** A round makes two antithetic pairs. Drift and deviation are those of one step. */
const GBM = new Struct("Dispatch", { ...SHARED_FIELDS, rounds: "u32", steps: "u32", deviation: "f32" });
/** Prices are in units of the strike, and time in units of the expiry. `wait` is the mean wait at a price of 1. */
const JUMPS = new Struct("Dispatch", {
  ...SHARED_FIELDS,
  paths: "u32",
  spot: "f32",
  wait: "f32",
  jump: "f32",
});

/** Shares `units` of work, each of `iterations`, among invocations. */
function shareOut(
  backend: Backend,
  units: number,
  iterations: number,
): { invocations: number; each: number } {
  const wanted = backend.isHardware ? MOST_INVOCATIONS / 2 : LEAST_INVOCATIONS;
  const each = clamp(Math.floor(units / wanted), 1, Math.max(1, Math.floor(ITERATIONS / iterations)));
  return { invocations: Math.max(2, Math.ceil(units / each)), each };
}

function estimateOf(sums: Float32Array, offset: number, width: number, scale: number): Estimate {
  const invocations = sums.length / width;
  const { mean, standardError } = estimate(
    new Float64Array(invocations).fill(1 / invocations),
    Float64Array.from(sums),
    offset,
    width,
  );
  return { mean: mean * scale, standardError: standardError * scale };
}

/** European prices at up to sixteen spots. */
export async function standardMonteCarlo(
  backend: Backend,
  option: Omit<BlackScholesInputs, "spot">,
  spots: readonly number[],
  options: MonteCarloOptions,
): Promise<Estimate[]> {
  const { type, strike, expiry, rate, dividendYield = 0, volatility } = option;
  const { paths, steps, shared = false, seed, signal } = options;
  const flags = `const STEPPED = ${steps !== undefined}; const SHARED = ${shared};`;
  const span = expiry / (steps ?? 1);
  const { invocations, each } = shareOut(backend, paths / 4, (steps ?? 1) + 3);
  const rows = shared ? 1 : spots.length;
  const motion = {
    key: deriveKey(seed, 0, 0),
    rounds: each,
    steps: steps ?? 1,
    drift: (rate - dividendYield - (steps ? 0 : volatility ** 2 / 2)) * span,
    deviation: volatility * Math.sqrt(span),
    sign: type === "call" ? 1 : -1,
  };
  const levels = Float32Array.from({ length: SPOTS_A_RUN }, (_, k) => (spots[k] ?? 0) / strike);
  const gpu: GpuItems = {
    name: `gbm ${flags}`,
    source: () => [flags, GBM.wgsl, threefrySource, normalsSource, gbmSource].join("\n"),
    witness: {
      ...{ kernel: "asset paths", lanes: 1, slack: SLACK },
      inF64: (count) =>
        plainGbmSums(motion, levels, { isStepped: steps !== undefined, isShared: shared, rows }, count),
    },
    tables: [levels],
    dispatch: ({ first, count }) => ({
      uniforms: GBM.pack({ ...motion, firstInvocation: first, invocations: count }),
      rows,
    }),
  };
  const cost = STEP_COST * each * motion.steps * rows;
  const sums = await collectItems(backend, { items: invocations, width: SPOTS_A_RUN, cost, gpu }, signal);
  return spots.map((_, k) =>
    estimateOf(sums, k, SPOTS_A_RUN, (strike * Math.exp(-rate * expiry)) / (4 * each)),
  );
}

/** The European price when the asset moves by jumps of ±`jump`. It nears Black-Scholes as the jump shrinks. */
export async function jumpingAssetPrice(
  backend: Backend,
  option: BlackScholesInputs,
  jump: number,
  paths: number,
  seed: number,
  signal?: AbortSignal,
): Promise<Estimate> {
  const { type, spot, strike, expiry, rate, dividendYield = 0, volatility } = option;
  const jumpsAPath = ((spot * volatility) / jump) ** 2 * expiry + 1;
  const { invocations, each } = shareOut(backend, paths, jumpsAPath / 2);
  const motion = {
    key: deriveKey(seed, 0, 0),
    paths: each,
    spot: spot / strike,
    drift: (rate - dividendYield) * expiry,
    wait: (jump / strike / volatility) ** 2 / expiry,
    jump: jump / strike,
    sign: type === "call" ? 1 : -1,
  };
  const gpu: GpuItems = {
    name: "asset jumps",
    witness: {
      kernel: "asset jumps",
      lanes: 1,
      slack: SLACK,
      inF64: (count) => plainJumpSums(motion, count),
    },
    source: () => [JUMPS.wgsl, threefrySource, normalsSource, jumpsSource].join("\n"),
    dispatch: ({ first, count }) => ({
      uniforms: JUMPS.pack({ ...motion, firstInvocation: first, invocations: count }),
    }),
  };
  const cost = STEP_COST * each * jumpsAPath;
  const sums = await collectItems(backend, { items: invocations, width: 2, cost, gpu }, signal);
  if (sums.some((value, at) => at % 2 === 1 && value !== each))
    throw new BackendError(`A path made too many jumps of ${jump}: use a larger jump.`);
  return estimateOf(sums, 0, 2, (strike * Math.exp(-rate * expiry)) / each);
}
