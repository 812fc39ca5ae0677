// Volatilities that are good enough to fit a market and to check a file, without an engine.
import { impliedDeviation } from "../../finance/closed-form/time-value.js";
import type { OptionType } from "../../finance/contract/contract.js";
import { afterPayment, type Payment } from "../../finance/contract/dividends.js";
import { keptShare } from "../../finance/contract/forward.js";
import { tabulate } from "../../base/numerics/arrays.js";
import { applyStencil, valueStencil } from "../../base/numerics/interpolation.js";

const TREE_STEPS = 48;
const GRID = { nodesADeviation: 12, reach: 4 };

export interface QuoteTerms {
  type: OptionType;
  spot: number;
  strike: number;
  expiry: number;
  rate: number;
  dividendYield: number;
  dividends?: readonly Payment[];
}

/** Undefined if no volatility gives the price. */
export function europeanVolatility(terms: QuoteTerms, price: number): number | undefined {
  const { type, spot, strike, expiry, rate, dividendYield } = terms;
  const [stock, cash] = [
    spot * keptShare(terms, expiry) * Math.exp(-dividendYield * expiry),
    strike * Math.exp(-rate * expiry),
  ];
  const timeValue = price - Math.max(0, type === "call" ? stock - cash : cash - stock);
  if (!(timeValue > 1e-12 * cash && timeValue < Math.min(stock, cash) && expiry > 0)) return undefined;
  return (
    impliedDeviation(Math.abs(Math.log(stock / cash)), timeValue / Math.sqrt(stock * cash)) /
    Math.sqrt(expiry)
  );
}

/** On a fixed grid in ln S, across which a dividend can drop the spot, with explicit steps from date to date. */
function premiumWithDividends(
  { type, spot, strike, expiry, rate, dividendYield, dividends = [] }: QuoteTerms,
  volatility: number,
): number {
  const spacing =
    Math.max(volatility * Math.sqrt(expiry), 2 * Math.abs(rate - dividendYield) * expiry) /
    GRID.nodesADeviation;
  const centre =
    GRID.nodesADeviation * GRID.reach +
    Math.min(100, Math.ceil(-Math.log(keptShare({ spot, rate, dividends }, expiry)) / spacing));
  const spots = tabulate(
    centre + GRID.nodesADeviation * GRID.reach + 1,
    (i) => spot * Math.exp((i - centre) * spacing),
  );
  const payoffs = spots.map((level) => Math.max(0, type === "call" ? level - strike : strike - level));
  const dates = [{ time: 0, amount: 0, fraction: 0 }, ...dividends.filter(({ time }) => time <= expiry)];
  const [european, american] = [false, true].map((isAmerican) => {
    let [values, until] = [payoffs.slice(), expiry];
    for (const payment of dates.toReversed()) {
      const steps = Math.ceil((2 * GRID.nodesADeviation ** 2 * (until - payment.time)) / expiry);
      const span = (until - payment.time) / steps;
      const spread = (span * volatility ** 2) / (2 * spacing ** 2);
      const lean = (span * (rate - dividendYield - volatility ** 2 / 2)) / (2 * spacing);
      const discount = Math.exp(-rate * span);
      for (let step = 0; step < steps; step++)
        for (let i = 1, below = values[0]; i < values.length - 1; i++) {
          const held =
            discount *
            ((spread - lean) * below + (1 - 2 * spread) * values[i] + (spread + lean) * values[i + 1]);
          below = values[i];
          values[i] = isAmerican && payoffs[i] > held ? payoffs[i] : held;
        }
      const after = values;
      const dropped = (level: number): number =>
        applyStencil(valueStencil(spots, Math.max(spots[0], afterPayment(payment, level))), after);
      if (payment !== dates[0])
        values = spots.map((level, i) => Math.max(dropped(level), isAmerican ? payoffs[i] : 0));
      until = payment.time;
    }
    return values[centre];
  });
  return american - european;
}

/** What early exercise adds. Both styles run on one tree, so that its error mostly cancels. */
export function earlyPremium(terms: QuoteTerms, volatility: number): number {
  const { type, spot, strike, expiry, rate, dividendYield, dividends } = terms;
  if (dividends?.some(({ time }) => time <= expiry)) return premiumWithDividends(terms, volatility);
  const [gain, loss] = type === "put" ? [rate, dividendYield] : [dividendYield, rate];
  if (gain <= 0 && loss >= gain) return 0;
  const [american, european] = [new Float64Array(TREE_STEPS + 1), new Float64Array(TREE_STEPS + 1)];
  const step = expiry / TREE_STEPS;
  const move = volatility * Math.sqrt(step);
  const growth = Math.exp((rate - dividendYield) * step) / Math.cosh(move);
  const [sign, half, rise] = [type === "call" ? 1 : -1, Math.exp(-rate * step) / 2, Math.exp(2 * move)];
  for (let n = TREE_STEPS; n >= 0; n--) {
    for (let i = 0, level = spot * growth ** n * Math.exp(-n * move); i <= n; i++, level *= rise) {
      const payoff = Math.max(0, sign * (level - strike));
      european[i] = n === TREE_STEPS ? payoff : half * (european[i] + european[i + 1]);
      american[i] = n === TREE_STEPS ? payoff : Math.max(payoff, half * (american[i] + american[i + 1]));
    }
  }
  return american[0] - european[0];
}

export function approximateVolatility(
  terms: QuoteTerms,
  price: number,
  isAmerican: boolean,
): number | undefined {
  let volatility = europeanVolatility(terms, price);
  for (let round = 0; isAmerican && volatility && round < 2; round++)
    volatility = europeanVolatility(terms, price - earlyPremium(terms, volatility));
  return volatility;
}
