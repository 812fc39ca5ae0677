// The microscopic side of the paper: paths of the asset, not curves of the option. These are baselines.
import jumpsSource from "../../shaders/asset-jumps.wgsl?raw";
import gbmSource from "../../shaders/gbm-paths.wgsl?raw";
import normalsSource from "../../shaders/normals.wgsl?raw";
import threefrySource from "../../shaders/threefry.wgsl?raw";
import { bitsOf } from "../backends/gpu/bits.js";
import { Pacer } from "../backends/gpu/pacer.js";
import type { Recorder, Session } from "../backends/gpu/session.js";
import type { BlackScholesInputs } from "../closed-form/black-scholes.js";
import { BackendError } from "../common/errors.js";
import { clamp } from "../numerics/arrays.js";
import { estimate, type Estimate } from "../numerics/statistics.js";
import { deriveKey } from "../process/threefry.js";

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
}

const LEAST_INVOCATIONS = 256;
const MOST_INVOCATIONS = 65536;
/** Loop iterations that an invocation is expected to take. */
const ITERATIONS = 2048;

const pacers = new WeakMap<GPUComputePipeline, Pacer>();

/** Shares `units` of work, each of `iterations`, among invocations. */
function shareOut(
  session: Session,
  units: number,
  iterations: number,
): { invocations: number; each: number } {
  const wanted = session.adapter.software ? LEAST_INVOCATIONS : MOST_INVOCATIONS / 2;
  const each = clamp(Math.floor(units / wanted), 1, Math.max(1, Math.floor(ITERATIONS / iterations)));
  return { invocations: Math.max(2, Math.ceil(units / each)), each };
}

/** Runs invocations in paced submits, and returns the `width` numbers that each wrote. */
async function collect(
  session: Session,
  pipeline: GPUComputePipeline,
  { invocations, cost, width }: { invocations: number; cost: number; width: number },
  record: (recorder: Recorder, first: number, count: number, out: GPUBuffer) => void,
): Promise<Float64Array> {
  const pacer = pacers.get(pipeline) ?? new Pacer(1e6);
  pacers.set(pipeline, pacer);
  const results = new Float64Array(invocations * width);
  for (let first = 0; first < invocations;) {
    const count = Math.min(invocations - first, MOST_INVOCATIONS, 32 * Math.ceil(pacer.budget / cost / 32));
    const submit = (recorder: Recorder): void => {
      const out = recorder.scratch(4 * width * count);
      record(recorder, first, count, out);
      recorder.read(out, width * count);
    };
    results.set(await pacer.time(count * cost, () => session.submit(submit)), first * width);
    first += count;
  }
  return results;
}

function estimateOf(sums: Float64Array, offset: number, width: number, scale: number): Estimate {
  const invocations = sums.length / width;
  const { mean, standardError } = estimate(
    new Float64Array(invocations).fill(1 / invocations),
    sums,
    offset,
    width,
  );
  return { mean: mean * scale, standardError: standardError * scale };
}

/** European prices at up to sixteen spots. */
export async function standardMonteCarlo(
  session: Session,
  option: Omit<BlackScholesInputs, "spot">,
  spots: readonly number[],
  options: MonteCarloOptions,
): Promise<Estimate[]> {
  const { type, strike, expiry, rate, dividendYield = 0, volatility } = option;
  const { paths, steps, shared = false, seed } = options;
  const flags = `const STEPPED = ${steps !== undefined}; const SHARED = ${shared};`;
  const pipeline = await session.pipeline(`gbm ${flags}`, () =>
    [flags, threefrySource, normalsSource, gbmSource].join("\n"),
  );
  const span = expiry / (steps ?? 1);
  const motion = [
    (rate - dividendYield - (steps ? 0 : volatility ** 2 / 2)) * span,
    volatility * Math.sqrt(span),
    type === "call" ? 1 : -1,
  ];
  const { invocations, each } = shareOut(session, paths / 4, (steps ?? 1) + 3);
  const rows = shared ? 1 : spots.length;
  const scaled = Float32Array.from({ length: SPOTS_A_RUN }, (_, k) => (spots[k] ?? 0) / strike);
  const size = { invocations, cost: each * (steps ?? 1) * rows, width: SPOTS_A_RUN };
  const sums = await collect(session, pipeline, size, (recorder, first, count, out) => {
    const uniforms = [...deriveKey(seed, 0, 0), first, count, each, steps ?? 1, ...bitsOf(...motion)];
    recorder.dispatch({
      pipeline,
      uniforms,
      buffers: [recorder.upload(scaled), out],
      invocations: count,
      rows,
    });
  });
  return spots.map((_, k) =>
    estimateOf(sums, k, SPOTS_A_RUN, (strike * Math.exp(-rate * expiry)) / (4 * each)),
  );
}

/** The European price when the asset moves by jumps of ±`jump`. It nears Black-Scholes as the jump shrinks. */
export async function jumpingAssetPrice(
  session: Session,
  option: BlackScholesInputs,
  jump: number,
  paths: number,
  seed: number,
): Promise<Estimate> {
  const { type, spot, strike, expiry, rate, dividendYield = 0, volatility } = option;
  const pipeline = await session.pipeline("asset jumps", () =>
    [threefrySource, normalsSource, jumpsSource].join("\n"),
  );
  const jumpsAPath = ((spot * volatility) / jump) ** 2 * expiry + 1;
  const { invocations, each } = shareOut(session, paths, jumpsAPath / 2);
  const motion = [
    spot / strike,
    (rate - dividendYield) * expiry,
    (jump / strike / volatility) ** 2 / expiry,
    jump / strike,
    type === "call" ? 1 : -1,
  ];
  const sums = await collect(
    session,
    pipeline,
    { invocations, cost: each * jumpsAPath, width: 2 },
    (recorder, first, count, out) => {
      recorder.dispatch({
        pipeline,
        uniforms: [...deriveKey(seed, 0, 0), first, count, each, ...bitsOf(...motion)],
        buffers: [out],
        invocations: count,
      });
    },
  );
  if (sums.some((value, at) => at % 2 === 1 && value !== each))
    throw new BackendError(`A path made too many jumps of ${jump}: use a larger jump.`);
  return estimateOf(sums, 0, 2, (strike * Math.exp(-rate * expiry)) / each);
}
