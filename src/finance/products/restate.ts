// A contract as a script and its market, for the path engine.
import { isBeyond, knockOutsOf } from "../contract/barriers.js";
import { datesMerged, nearness } from "../contract/dates.js";
import { afterPayment, dividendsUntil } from "../contract/dividends.js";
import { accrued } from "../contract/term-structure.js";
import type { Contract } from "../models/registry.js";
import { SAME_TIME } from "../../base/numerics/times.js";
import type { ProductMarket, ScriptProduct } from "./product.js";

/** Looks at a continuous barrier that pays at its hit. A payment counts as made midway between two of them. */
const LOOKS = 48;
/** A contract's dates come before that date's dividend, and a script's after it, so they are put this much earlier. */
const JUST_BEFORE = 3 * SAME_TIME;

function knockOutsIn({ type, strike, exercise, payoff, barrier }: Contract): ReturnType<typeof knockOutsOf> {
  if (barrier) return knockOutsOf(barrier, 1);
  const isTouch = exercise === "american" && payoff?.kind === "cash";
  return isTouch ? knockOutsOf({ kind: type === "call" ? "up-out" : "down-out", level: strike }, 1) : [];
}

/** Whether its barrier, or a one-touch's strike, is reached today. */
export function isHitToday(contract: Contract): boolean {
  const { spot, expiry, barrier, dividends = [] } = contract;
  const isToday = (time: number): boolean => time <= nearness(expiry);
  const [paid] = dividendsUntil(dividends, expiry);
  const today = [spot, paid && isToday(paid.time) ? afterPayment(paid, spot) : spot];
  const isWatched = barrier?.times?.some(isToday) ?? true;
  return isWatched && knockOutsIn(contract).some((side) => today.some((level) => isBeyond(side, level)));
}

/** A contract that expires sooner is as good as over. */
export const LEAST_LIFE = 1e3 * SAME_TIME;

/**
 * Undefined where a script cannot say it: for American exercise (but for a plain one-touch that pays cash), for a
 * volatility function, and for a contract that is decided today.
 */
export function restated(contract: Contract): { product: ScriptProduct; market: ProductMarket } | undefined {
  const {
    type,
    strike,
    expiry,
    exercise,
    exerciseTimes = [],
    payoff,
    barrier,
    spot,
    rate,
    volatility,
  } = contract;
  const { dividendYield, dividends = [], dividendModel, underlying, model } = contract;
  const isTouch = exercise === "american" && payoff?.kind === "cash" && !barrier;
  const merged = datesMerged(
    [...dividends.map(({ time }) => time), ...exerciseTimes, ...(barrier?.times ?? [])],
    expiry,
  );
  const moved = dividends.map((dividend) => ({ ...dividend, time: merged(dividend.time) }));
  const payments = dividendsUntil(moved, expiry);
  const sides = knockOutsIn(contract);
  const isDecided =
    expiry < LEAST_LIFE || exerciseTimes.some((time) => merged(time) === 0) || isHitToday(contract);
  if ((exercise === "american" && !isTouch) || typeof volatility === "function" || isDecided)
    return undefined;

  const paysOn = (time: number): boolean => payments.some((payment) => payment.time === time);
  const dated = (times: readonly number[]): number[] =>
    [...new Set(times.map(merged))]
      .filter((time) => time > 0)
      .sort((a, b) => a - b)
      .map((time) => (paysOn(time) ? time - JUST_BEFORE : time));
  const levels = Object.fromEntries(
    sides.map(({ side, level }) => [side === "down" ? "lower" : "upper", level]),
  );
  const [low, high] = barrier?.times ? ["spot", "spot"] : ["low", "high"];
  const isHit = sides
    .map(({ side }) => (side === "down" ? `${low} <= lower` : `${high} >= upper`))
    .join(" || ");
  const isKnockIn = barrier?.kind.endsWith("-in");
  const rebate = isTouch ? payoff.amount : (barrier?.rebate ?? 0);
  const gain = type === "call" ? "spot - strike" : "strike - spot";
  const value = isTouch
    ? "0"
    : payoff
      ? `${gain} > 0 ? ${payoff.kind === "cash" ? "amount" : "spot"} : 0`
      : `Math.max(${gain}, 0)`;
  const isIn = barrier?.times ? "hit" : isHit;

  const rights =
    exercise === "bermudan" ? dated([...exerciseTimes, expiry]).filter((time) => time < expiry) : [];
  const even = Array.from({ length: rebate > 0 ? LOOKS : 1 }, (_, k) => expiry - (k * expiry) / LOOKS);
  // A dividend hits a barrier on its own date, so it gets a look on either side.
  const around =
    rebate > 0 ? payments.flatMap(({ time }) => [time - JUST_BEFORE, time]).filter((time) => time > 0) : [];
  const all = [...new Set([...even, ...around, ...rights])].sort((a, b) => a - b);
  const looks = all.filter((time, k) => !(all[k + 1] - time < 2 * SAME_TIME));
  const growth = looks.map((time, k) => Math.exp(accrued(rate, ((looks[k - 1] ?? 0) + time) / 2, time)));
  const watching = barrier?.times
    ? {
        times: dated(barrier.times),
        script: isKnockIn ? `if (${isHit}) hit = 1;` : `if (${isHit}) { pay(rebate); stop(); }`,
      }
    : {
        times: sides.length === 0 || isKnockIn ? [] : looks,
        script: `if (${isHit}) { pay(rebate * growth[index]); stop(); }`,
      };
  const events = [
    watching,
    { times: rights, script: `${isKnockIn ? `if (${isIn}) ` : ""}exercise(${value});` },
    { times: [expiry], script: isKnockIn ? `pay((${isIn}) ? (${value}) : rebate);` : `pay(${value});` },
  ];
  const amount = payoff?.kind === "cash" ? payoff.amount : 0;
  return {
    product: {
      kind: "script",
      notional: Math.max(strike, amount),
      terms: { strike, rebate, amount, growth, ...levels },
      state: { hit: 0 },
      events: events.filter(({ times }) => times.length > 0),
    },
    market: { spot, rate, dividendYield, dividends: moved, dividendModel, underlying, volatility, model },
  };
}
