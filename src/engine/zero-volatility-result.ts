// The result for a contract with nothing to simulate.
import { zeroVolatilityValue } from "../finance/closed-form/zero-volatility.js";
import type { Greeks } from "../finance/contract/greeks.js";
import type { Problem } from "../finance/contract/problem.js";
import type { Curve } from "../methods/lattice/host/readout.js";
import type { Settings } from "../finance/input/options.js";
import type { Contract } from "../finance/models/registry.js";
import { bumpsOf } from "../methods/lattice/plan/bumps.js";
import type { PriceResult } from "./result.js";

const CURVE_NODES = 41;
/** Relative. The Greeks are differences over a millionth, which magnifies the rounding of the price. */
const ROUNDING = { price: 1e-10, greeks: 1e-5 };

/** In price units, at spots around today's. */
export function zeroVolatilityCurve(
  problems: readonly Problem[],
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
    prices: spots.map((s) => strike * zeroVolatilityValue(problems, s / strike, time)),
    standardErrors: spots.map(() => 0),
  };
}

function zeroVolatilityGreeks(problems: readonly Problem[], strike: number, withBumps: boolean): Greeks {
  const { spot, expiry } = problems[0];
  const [ds, dt] = [1e-6 * spot, 1e-6 * expiry];
  const greeks: Greeks = {
    delta: (zeroVolatilityValue(problems, spot + ds) - zeroVolatilityValue(problems, spot - ds)) / (2 * ds),
    gamma: 0,
    // Both times lie after today, so that a dividend today is not mistaken for decay.
    theta:
      dt > 0
        ? (strike * (zeroVolatilityValue(problems, spot, 2 * dt) - zeroVolatilityValue(problems, spot, dt))) /
          dt
        : 0,
  };
  if (!withBumps) return greeks;
  const [, { up, down, width }] = bumpsOf(problems, 1e-4 * expiry);
  return {
    ...greeks,
    vega: 0,
    rho:
      expiry > 0 ? (strike * (zeroVolatilityValue(up, spot) - zeroVolatilityValue(down, spot))) / width : 0,
  };
}

/** `neglected` bounds the value of whatever randomness there is, as a share of the strike. */
export function zeroVolatilityResult(
  problems: readonly Problem[],
  contract: Contract,
  settings: Settings,
  neglected: number,
): PriceResult {
  const { strike, spot } = contract;
  const { process, seed } = settings;
  const curve = zeroVolatilityCurve(problems, contract, 0);
  const price = strike * zeroVolatilityValue(problems, spot / strike);
  const greeks = zeroVolatilityGreeks(problems, strike, settings.greeks === true);
  const size = { realizations: 0, nodes: CURVE_NODES, batches: 0, steps: 0, nodeUpdates: 0, milliseconds: 0 };
  return {
    price,
    standardError: 0,
    errorEstimate: (neglected + ROUNDING.price) * Math.max(spot, strike, price),
    greeks,
    greekErrors: Object.fromEntries(
      Object.entries(greeks).map(([name, value]: [string, number]) => [
        name,
        ROUNDING.greeks * Math.abs(value),
      ]),
    ) as never,
    curve,
    run: { backend: "cpu", adapter: "closed form", method: "closed-form", process, seed, ...size },
    warnings: [],
  };
}
