// Forwards and discounts as a market's spot and term structures, which give each of them back exactly.
import { LIMITS } from "../../base/common/limits.js";
import type { Notice } from "../../base/common/notices.js";
import type { TermStructure } from "../../finance/contract/contract.js";
import { dividendsUntil } from "../../finance/contract/dividends.js";
import { keptShare } from "../../finance/contract/forward.js";
import type { Market } from "../../finance/market/market.js";
import { FIT_NOTICES } from "./notices.js";
import type { Expiry } from "../../finance/surface/targets.js";

/** A carry a year beyond this, up to the first expiry, means that the spot was noted at another time than the quotes. */
const LARGEST_CARRY = 1;
const YIELD_ROUNDS = 8;

/** `totals` are the rate's integrals up to each time. After the last, its mean so far holds. */
function forwardRates(times: number[], totals: number[]): number | TermStructure {
  const values = totals.map((total, i) => (total - (totals[i - 1] ?? 0)) / (times[i] - (times[i - 1] ?? 0)));
  const last = times.length - 1;
  const mean = totals[last] / times[last];
  if (values.every((value) => Math.abs(value - mean) < 1e-10)) return Number(mean.toFixed(12)) + 0;
  return { times: [...times, Math.min(100, 2 * times[last])], values: [...values, mean] };
}

/** The yield that gives the forwards. `keptBy` is the share of the spot that cash dividends leave by an expiry. */
export function yieldOf(
  spot: number,
  expiries: Expiry[],
  keptBy: (expiry: number) => number = () => 1,
): Market["rate"] {
  const totals = expiries.map(
    ({ expiry, forward, discount }) => -Math.log((forward * discount) / (spot * keptBy(expiry))),
  );
  return forwardRates(
    expiries.map(({ expiry }) => expiry),
    totals,
  );
}

export function carryOf(
  expiries: Expiry[],
  { spot: stated, underlying, dividends, dividendModel }: Omit<Market, "rate" | "volatility">,
  warn: (notice: Notice) => void,
): Market {
  const [first] = expiries;
  const times = expiries.map(({ expiry }) => expiry);
  const rate = forwardRates(
    times,
    expiries.map(({ discount }) => -Math.log(discount)),
  );
  if (
    underlying === "future" &&
    expiries.every(({ forward }) => Math.abs(forward / first.forward - 1) < 1e-9)
  )
    return { spot: first.forward, rate, dividendYield: 0, underlying };
  if (underlying === "future") warn(FIT_NOTICES.severalFutures());
  if (dividends?.length) {
    const carry = { spot: stated, rate, dividends: dividendsUntil(dividends, LIMITS.expiry) };
    // The yield is what the dividends leave unexplained. It also discounts them, so it is found in rounds.
    let dividendYield: Market["rate"] = 0;
    for (let round = 0; round < YIELD_ROUNDS; round++)
      dividendYield = yieldOf(stated, expiries, (expiry) => keptShare({ ...carry, dividendYield }, expiry));
    return { spot: stated, rate, dividendYield, dividends, ...(dividendModel && { dividendModel }) };
  }
  const isStale =
    Math.abs(Math.log((first.forward * first.discount) / stated)) > LARGEST_CARRY * first.expiry;
  const spot = isStale ? Number((first.forward * first.discount).toPrecision(10)) : stated;
  if (isStale) warn(FIT_NOTICES.staleSpot({ stated, spot }));
  return { spot, rate, dividendYield: yieldOf(spot, expiries) };
}
