// The result for a contract with nothing to simulate.
import type { Contract } from "../contract/contract.js";
import type { Settings } from "../contract/options.js";
import type { Leg } from "../contract/problem.js";
import type { Curve } from "../host/readout.js";
import { bumpsOf } from "./bumps.js";
import { certainValue } from "./certain.js";
import type { Greeks, PriceResult } from "./result.js";

const CURVE_NODES = 41;

/** In price units, at spots around today's. */
export function certainCurve(
  legs: readonly Leg[],
  { spot, strike }: Contract,
  time: number,
  spots?: number[],
): Curve {
  spots ??= Array.from(
    { length: CURVE_NODES },
    (_, i) => spot * Math.exp((i - (CURVE_NODES - 1) / 2) / CURVE_NODES),
  );
  return {
    spots,
    prices: spots.map((s) => strike * certainValue(legs, s / strike, time)),
    standardErrors: spots.map(() => 0),
  };
}

function certainGreeks(legs: readonly Leg[], strike: number, withBumps: boolean): Greeks {
  const { spot, expiry } = legs[0].problem;
  const [ds, dt] = [1e-6 * spot, 1e-6 * expiry];
  const greeks: Greeks = {
    delta: (certainValue(legs, spot + ds) - certainValue(legs, spot - ds)) / (2 * ds),
    gamma: 0,
    // Both times lie after today, so that a dividend today is not mistaken for decay.
    theta: dt > 0 ? (strike * (certainValue(legs, spot, 2 * dt) - certainValue(legs, spot, dt))) / dt : 0,
  };
  if (!withBumps) return greeks;
  const [, { up, down, width }] = bumpsOf(legs, 1e-4 * expiry);
  return {
    ...greeks,
    vega: 0,
    rho: expiry > 0 ? (strike * (certainValue(up, spot) - certainValue(down, spot))) / width : 0,
  };
}

/** `neglected` bounds the value of whatever randomness there is, as a share of the strike. */
export function certainResult(
  legs: readonly Leg[],
  contract: Contract,
  settings: Settings,
  neglected: number,
): PriceResult {
  const { strike, spot } = contract;
  const { process, seed } = settings;
  const curve = certainCurve(legs, contract, 0);
  const price = strike * certainValue(legs, spot / strike);
  const greeks = certainGreeks(legs, strike, settings.greeks === true);
  const size = { realizations: 0, nodes: CURVE_NODES, batches: 0, steps: 0, nodeUpdates: 0, milliseconds: 0 };
  return {
    price,
    standardError: 0,
    errorEstimate: (neglected + 1e-10) * Math.max(spot, strike, price),
    greeks,
    curve,
    run: { backend: "cpu", adapter: "closed form", method: "closed-form", process, seed, ...size },
    warnings: [],
  };
}
