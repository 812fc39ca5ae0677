// What falls due while a scenario's days pass. The spot moves first and then stays, except for its dividends.
import { DAYS_A_YEAR } from "../../base/calendar/day-count.js";
import type { AnyBarrier } from "../../finance/contract/contract.js";
import { isBeyond, knockOutsOf } from "../../finance/contract/barriers.js";
import { afterPayment, asDividends, dividendsUntil } from "../../finance/contract/dividends.js";
import { along, paymentOf } from "../../finance/contract/payoff.js";
import { accrued } from "../../finance/contract/term-structure.js";
import { shift } from "../../finance/market/shift.js";
import type { Contract } from "../../finance/models/registry.js";
import { agedContract, type Shift } from "./shifts.js";

/** A date on which the holder takes `payoff` if that beats holding on. The last stage is the scenario's end, and has none. */
export interface Stage {
  /** What is held from then on, or the money that is all that is left. */
  held: Contract | number;
  payoff?: number;
}

/** False where a scenario only shortens the option's life. */
export function hasDatesWithin(
  { dividends, exerciseTimes, barrier, expiry }: Contract,
  days: number,
): boolean {
  const years = Math.min(expiry, days / DAYS_A_YEAR);
  return [dividends?.map(({ time }) => time), exerciseTimes, barrier?.times].some((times) =>
    times?.some((time) => time < years),
  );
}

const isHit = (barrier: AnyBarrier, spot: number): boolean =>
  knockOutsOf(barrier, 1).some((side) => isBeyond(side, spot));

function payoffOf(contract: Contract): number {
  const { type, spot, strike } = contract;
  return (type === "call" ? spot >= strike : spot <= strike)
    ? strike * along(paymentOf(contract), spot / strike)
    : 0;
}

export function stagesOf(original: Contract, { spotShift, volatilityShift, days }: Shift): Stage[] {
  let contract = shift(original, { spot: spotShift, volatility: volatilityShift });
  const years = Math.min(contract.expiry, days / DAYS_A_YEAR);
  const payments = dividendsUntil(contract.dividends ?? [], contract.expiry);
  const { exercise, exerciseTimes = [] } = contract;
  const dates = [
    ...new Set([...payments.map(({ time }) => time), ...exerciseTimes, ...(contract.barrier?.times ?? [])]),
  ];
  const stages: Stage[] = [];
  const heldFrom = (time: number, isPast: boolean): Stage["held"] => {
    const aged = agedContract({ ...contract, dividends: payments.flatMap(asDividends) }, time, isPast);
    const { barrier, rate, expiry } = aged;
    if (barrier?.times?.length !== 0) return aged;
    // The barrier is watched no more, so a knock-in has only its rebate left.
    return barrier.kind.endsWith("-out")
      ? { ...aged, barrier: undefined }
      : (barrier.rebate ?? 0) * Math.exp(-accrued(rate, 0, expiry));
  };
  for (const time of dates.filter((date) => date < years).sort((a, b) => a - b)) {
    const { barrier } = contract;
    if (barrier && (barrier.times?.includes(time) ?? true) && isHit(barrier, contract.spot)) {
      if (barrier.kind.endsWith("-out")) return [...stages, { held: barrier.rebate ?? 0 }];
      contract = { ...contract, barrier: undefined };
    }
    const mayExercise =
      (exercise === "american" || exerciseTimes.includes(time)) && !contract.barrier?.kind.endsWith("-in");
    const payoff = mayExercise ? payoffOf(contract) : 0;
    const payment = payments.find((each) => each.time === time);
    // A contract needs a spot above 0, even if a dividend has taken all of it.
    if (payment)
      contract = {
        ...contract,
        spot: Math.max(afterPayment(payment, contract.spot), 1e-8 * contract.strike),
      };
    if (payoff > 0) stages.push({ held: heldFrom(time, true), payoff });
  }
  return [...stages, { held: heldFrom(years, false) }];
}
