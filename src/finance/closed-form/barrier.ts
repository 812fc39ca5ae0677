import type { Barrier } from "../contract/contract.js";
import { normalCdf } from "../../base/numerics/normal.js";
import { blackScholesFormula, type BlackScholesInputs } from "./black-scholes.js";

/** By the method of images: a knock-out is the truncated claim less its reflection in the barrier. */
export function barrierFormula(
  inputs: Required<BlackScholesInputs>,
  { kind, level, rebate = 0 }: Barrier,
): number | undefined {
  const { type, spot, strike, expiry, rate, dividendYield, volatility } = inputs;
  const side = kind.startsWith("down") ? 1 : -1;
  const vanilla = blackScholesFormula(inputs).price;
  if (side * (spot - level) <= 0) return kind.endsWith("out") ? rebate : vanilla;
  const deviation = volatility * Math.sqrt(expiry);
  const drift = (rate - dividendYield) / volatility ** 2 - 0.5;

  // The value of stock × S + cash, paid where S ends between `low` and `high` and never hits the barrier.
  const surviving = (stock: number, cash: number, low: number, high: number): number => {
    [low, high] = side > 0 ? [Math.max(low, level), high] : [low, Math.min(high, level)];
    if (low >= high) return 0;
    const claim = (from: number): number => {
      const between = (shift: number): number => {
        const [a, b] = [low, high].map(
          (bound) => Math.log(from / bound) / deviation + (drift + shift) * deviation,
        );
        return b > 0 ? normalCdf(-b) - normalCdf(-a) : normalCdf(a) - normalCdf(b);
      };
      return (
        stock * from * Math.exp(-dividendYield * expiry) * between(1) +
        cash * Math.exp(-rate * expiry) * between(0)
      );
    };
    return claim(spot) - (level / spot) ** (2 * drift) * claim(level ** 2 / spot);
  };
  const knockOut =
    type === "call" ? surviving(1, -strike, strike, Infinity) : surviving(-1, strike, 0, strike);
  const root = Math.sqrt(drift ** 2 + (2 * rate) / volatility ** 2);
  const atHit = (sign: number): number =>
    (level / spot) ** (drift + sign * root) *
    normalCdf(side * (Math.log(level / spot) / deviation + sign * root * deviation));
  const price = kind.endsWith("in")
    ? vanilla - knockOut + surviving(0, rebate, 0, Infinity)
    : knockOut + (rebate && rebate * (atHit(1) + atHit(-1)));
  return Number.isFinite(price) ? price : undefined;
}
