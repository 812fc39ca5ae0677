// Prices by methods that share nothing with the lattice.
import type { Barrier, DoubleBarrier } from "../src/finance/contract/contract.js";
import type { AllGreeks } from "../src/finance/contract/greeks.js";
import type { Contract } from "../src/finance/models/registry.js";
import { closedFormPrice } from "../src/node.js";
import { clamp, sumOf, tabulate } from "../src/base/numerics/arrays.js";
import { normalDensity } from "../src/base/numerics/normal.js";

type Complex = readonly [number, number];
const plus = (a: Complex, b: Complex): Complex => [a[0] + b[0], a[1] + b[1]];
const times = (a: Complex, b: Complex): Complex => [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]];
const scaled = (a: Complex, k: number): Complex => [k * a[0], k * a[1]];
const over = (a: Complex, b: Complex): Complex =>
  scaled(times(a, [b[0], -b[1]]), 1 / (b[0] ** 2 + b[1] ** 2));
const exp = (a: Complex): Complex => scaled([Math.cos(a[1]), Math.sin(a[1])], Math.exp(a[0]));
const log = (a: Complex): Complex => [Math.log(Math.hypot(...a)), Math.atan2(a[1], a[0])];
const less = (k: number, a: Complex): Complex => [k - a[0], -a[1]];

/** ln E[(S / forward)^z] at expiry. */
function cumulant(contract: Contract, z: Complex): Complex {
  const { model, volatility = 0, expiry } = contract;
  if (model?.kind === "bates")
    return plus(
      cumulant({ ...contract, model: { ...model, kind: "heston" } }, z),
      cumulant({ ...contract, model: { ...model, kind: "merton" } }, z),
    );
  const square = times(z, plus(z, [-1, 0]));
  if (model?.kind === "heston") {
    const { v0, kappa, theta, xi, rho } = model;
    const pull = less(kappa, scaled(z, rho * xi));
    const root = exp(scaled(log(plus(times(pull, pull), scaled(square, -xi * xi))), 0.5));
    const gap = plus(pull, scaled(root, -1));
    const [ratio, decay] = [over(gap, plus(pull, root)), exp(scaled(root, -expiry))];
    const divisor = less(1, times(ratio, decay));
    const fromLevel = scaled(
      plus(scaled(gap, expiry), scaled(log(over(divisor, less(1, ratio))), -2)),
      kappa * theta,
    );
    return scaled(plus(fromLevel, scaled(over(times(gap, less(1, decay)), divisor), v0)), 1 / xi ** 2);
  }
  const moment = (u: Complex): Complex => {
    if (model?.kind === "merton")
      return exp(plus(scaled(u, model.meanLogJump), scaled(times(u, u), model.jumpVolatility ** 2 / 2)));
    if (model?.kind !== "kou") throw new Error("No transform is known for this model.");
    const { upProbability: p, upRate, downRate } = model;
    return plus(
      over([p * upRate, 0], less(upRate, u)),
      over([(1 - p) * downRate, 0], plus([downRate, 0], u)),
    );
  };
  const jumps = plus(plus(moment(z), [-1, 0]), scaled(z, 1 - moment([1, 0])[0]));
  return scaled(
    plus(
      scaled(square, (volatility as number) ** 2 / 2),
      scaled(jumps, (model as { intensity: number }).intensity),
    ),
    expiry,
  );
}

/** A European by Lewis's integral. The trapezoid rule converges geometrically on it. */
export function fourierPrice(contract: Contract): number {
  const { type, spot, strike, expiry } = contract;
  const [stock, cash] = [
    spot * Math.exp(-(contract.dividendYield as number) * expiry),
    strike * Math.exp(-(contract.rate as number) * expiry),
  ];
  const step = 0.1;
  let sum = 0;
  for (let k = 0, quiet = 0; quiet < 3000 && k < 3e5; k++) {
    const u = k * step;
    const term = scaled(
      exp(plus(cumulant(contract, [0.5, u]), [0, u * Math.log(stock / cash)])),
      1 / (u * u + 0.25),
    );
    sum += (k === 0 ? 0.5 : 1) * term[0];
    quiet = Math.hypot(...term) < 1e-15 ? quiet + 10 : 0;
  }
  return (type === "call" ? stock : cash) - (Math.sqrt(stock * cash) * step * sum) / Math.PI;
}

/** A European with a barrier and one dividend: the closed form after the dividend, integrated over the spot before it. */
export function dividendBarrierPrice(contract: Contract): number {
  const { spot, expiry, barrier, dividends: [{ time, amount = 0 }] = [] } = contract;
  const [rate, volatility] = [contract.rate as number, contract.volatility as number];
  const { kind, level } = barrier as Barrier;
  const side = kind.startsWith("down") ? 1 : -1;
  const [spread, drift] = [
    volatility * Math.sqrt(time),
    (rate - (contract.dividendYield as number) - volatility ** 2 / 2) * time,
  ];
  const valueAfter = (z: number): number => {
    const before = spot * Math.exp(drift + spread * z);
    const after = {
      ...contract,
      spot: Math.max(1e-6, before - amount),
      expiry: expiry - time,
      dividends: [],
    };
    // The chance that the bridge between the two spots touched the barrier.
    const touched =
      side * (before - level) <= 0
        ? 1
        : Math.exp((-2 * Math.log(spot / level) * Math.log(before / level)) / spread ** 2);
    const ifTouched = kind.endsWith("in") ? closedFormPrice({ ...after, barrier: undefined }) : 0;
    return (
      normalDensity(z) *
      (touched * (ifTouched as number) + (1 - touched) * (closedFormPrice(after) as number))
    );
  };
  const corners = [level, level + amount, contract.strike + amount].map((at) =>
    clamp((Math.log(at / spot) - drift) / spread, -8, 8),
  );
  const cuts = [-8, ...corners.sort((a, b) => a - b), 8];
  // The substitution crowds the points towards the corners, where the layers are.
  const piece = (from: number, to: number): number =>
    sumOf(
      tabulate(121, (k) => (k - 60) / 20),
      (t) => {
        const u = (Math.PI / 2) * Math.sinh(t);
        return (
          (valueAfter((from + to) / 2 + ((to - from) / 2) * Math.tanh(u)) *
            (to - from) *
            Math.PI *
            Math.cosh(t)) /
          (80 * Math.cosh(u) ** 2)
        );
      },
    );
  return Math.exp(-rate * time) * sumOf(cuts.slice(1).keys(), (k) => piece(cuts[k], cuts[k + 1]));
}

/** A European digital, from the slope of the vanilla's price against the strike. */
export function digitalPrice({ payoff, ...vanilla }: Contract): number {
  const priceAt = (strike: number): number =>
    (vanilla.model ? fourierPrice : closedFormPrice)({ ...vanilla, strike }) as number;
  const { strike, type } = vanilla;
  const rise = (by: number): number =>
    (priceAt(strike * (1 + by)) - priceAt(strike * (1 - by))) / (2 * by * strike);
  const sign = type === "call" ? 1 : -1;
  const cash = (-sign * (4 * rise(5e-4) - rise(1e-3))) / 3;
  return payoff?.kind === "cash" ? payoff.amount * cash : strike * cash + sign * priceAt(strike);
}

/** An American digital is the rebate of a knock-out that can never end in the money. */
export function oneTouchPrice({ payoff, ...contract }: Contract): number {
  const barrier = {
    kind: contract.type === "call" ? "up-out" : "down-out",
    level: contract.strike,
    rebate: payoff?.kind === "cash" ? payoff.amount : contract.strike,
  } as const;
  return closedFormPrice({ ...contract, exercise: "european", barrier }) as number;
}

/** A European with a double barrier and no rebate, by the sine series of the paths that stay inside. */
export function doubleBarrierPrice({ barrier, ...vanilla }: Contract): number {
  const { lower, upper, kind } = barrier as DoubleBarrier;
  const { type, spot, strike, expiry } = vanilla;
  const [rate, variance] = [vanilla.rate as number, (vanilla.volatility as number) ** 2];
  const tilt = (rate - (vanilla.dividendYield as number)) / variance - 0.5;
  const [width, start] = [Math.log(upper / lower), Math.log(spot / lower)];
  const money = clamp(Math.log(strike / lower), 0, width);
  const [from, to] = type === "call" ? [money, width] : [0, money];
  const out = sumOf(
    tabulate(400, (n) => ((n + 1) * Math.PI) / width),
    (k) => {
      const primitive = (a: number, x: number): number =>
        (Math.exp(a * x) * (a * Math.sin(k * x) - k * Math.cos(k * x))) / (a * a + k * k);
      const integral = (a: number): number => primitive(a, to) - primitive(a, from);
      const decay = Math.exp(-(rate + (variance * (k * k + tilt * tilt)) / 2) * expiry - tilt * start);
      return (
        ((type === "call" ? 2 : -2) / width) *
        decay *
        Math.sin(k * start) *
        (lower * integral(tilt + 1) - strike * integral(tilt))
      );
    },
  );
  return kind === "double-out" ? out : (closedFormPrice(vanilla) as number) - out;
}

/** The contract `elapsed` years later, if nothing has happened by then. */
function aged(contract: Contract, elapsed: number): Contract {
  const dividends = contract.dividends?.map((dividend) => ({ ...dividend, time: dividend.time - elapsed }));
  return { ...contract, expiry: contract.expiry - elapsed, dividends };
}

/** By central differences of a price that is exact. */
export function greeksOfFormula(contract: Contract, priceOf: (contract: Contract) => number): AllGreeks {
  const { spot, expiry, model, barrier } = contract;
  const slope = (change: (by: number) => Contract, by: number): number =>
    (priceOf(change(by)) - priceOf(change(-by))) / (2 * by);
  const moved = (by: number): Contract => ({ ...contract, spot: spot + by });
  const levels =
    barrier && "lower" in barrier
      ? [barrier.lower, barrier.upper]
      : [barrier?.level ?? (contract.exercise === "american" ? contract.strike : 0)];
  const ds = Math.min(2e-4 * spot, ...levels.map((level) => Math.abs(spot - level) / 2));
  const withVolatility = (by: number): Contract =>
    model && "v0" in model
      ? { ...contract, model: { ...model, v0: (Math.sqrt(model.v0) + by) ** 2 } }
      : { ...contract, volatility: (contract.volatility as number) + by };
  return {
    delta: slope(moved, ds),
    gamma: (priceOf(moved(ds)) - 2 * priceOf(contract) + priceOf(moved(-ds))) / ds ** 2,
    theta: slope((by) => aged(contract, by), 1e-3 * Math.min(expiry, contract.dividends?.[0].time ?? expiry)),
    vega: slope(withVolatility, 1e-4),
    rho: slope((by) => ({ ...contract, rate: (contract.rate as number) + by }), 1e-5),
  };
}
