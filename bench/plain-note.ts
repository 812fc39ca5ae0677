// A note's payoff, written from the manual and apart from its script. With no volatility a path is known, so the two must agree exactly.
import type { Engine } from "../src/engine/engine-type.js";
import { priceProduct } from "../src/engine/price-product.js";
import type { Note } from "../src/finance/products/product.js";
import { Chance, drawnNote, TODAY, type Uniform } from "./product-draws.js";

const RATE = 0.04;
const itemOf = (given: number | readonly number[] | undefined, k: number, usual: number): number =>
  typeof given === "object" ? given[k] : (given ?? usual);
const dateOf = (time: number): Date => new Date(Date.parse(TODAY) + Math.round(365 * time) * 86_400_000);

function accrued(dayCount: string | undefined, from: number, to: number): number {
  if (dayCount) return (365 * (to - from)) / 360;
  const [start, end] = [from, to].map(dateOf);
  const first = Math.min(30, start.getUTCDate());
  const last = first === 30 && end.getUTCDate() === 31 ? 30 : end.getUTCDate();
  return (
    (360 * (end.getUTCFullYear() - start.getUTCFullYear()) +
      30 * (end.getUTCMonth() - start.getUTCMonth()) +
      last -
      first) /
    360
  );
}

function repaid({ redemption = {} }: Note, final: number, isBreached: boolean): number {
  const {
    digital = 0,
    participation = 0,
    cap = Infinity,
    floor = 0,
    buffer = 0,
    strike = 1,
    absolute,
    bonus,
  } = redemption;
  const isLoss = isBreached && (final + buffer) / strike < 1;
  let amount = 1;
  if (final >= 1) amount = 1 + Math.max(digital, Math.min(participation * (final - 1), cap));
  else if (isLoss) amount = Math.max(floor, (final + buffer) / strike);
  else if (absolute) amount = 2 - final;
  return bonus && !isBreached ? Math.max(amount, 1 + bonus) : amount;
}

/** All its groups have the dates `times`, but for the issuer's call. */
function plainValue(note: Note, times: number[], path: Map<number, number[]>): number {
  const { coupon, autocall, call, redemption = {}, performance = "worst", strikeDate = 0 } = note;
  const initial = (note.initial ?? path.get(strikeDate as number)) as number[];
  const levelOn = (time: number): number => {
    const ratios = (path.get(time) as number[])
      .map((spot, k) => Math.min(note.assetCap ?? 9, Math.max(note.assetFloor ?? 0, spot / initial[k])))
      .map((ratio) => (note.bearish ? 2 - ratio : ratio));
    if (typeof performance !== "string")
      return ratios.reduce((sum, ratio, k) => sum + ratio * performance[k], 0);
    return performance === "best" ? Math.max(...ratios) : Math.min(...ratios);
  };
  const worth = (share: number, time: number, group?: { paymentDates?: unknown }): number => {
    const paid = time + (group?.paymentDates ? 0.05 : 0);
    return paid > 0 ? note.notional * share * Math.exp(-RATE * paid) : 0;
  };
  const from = (k: number, missed: number): number => {
    const [time, level] = [times[k], levelOn(times[k])];
    const due = coupon?.rate
      ? coupon.rate * accrued(coupon.dayCount, times[k - 1] ?? strikeDate, time)
      : itemOf(coupon?.amount, k, 0);
    const isPaid = level >= itemOf(coupon?.barrier, k, -9);
    const now = isPaid ? worth(due + missed, time, coupon) : 0;
    if (autocall && level >= itemOf(autocall.trigger, k, 1))
      return (
        now +
        worth(
          1 + Math.max(itemOf(autocall.premium, k, 0), (autocall.participation ?? 0) * (level - 1)),
          time,
          autocall,
        )
      );
    if (k + 1 < times.length) {
      const later = from(k + 1, coupon?.memory && !isPaid ? missed + due : 0);
      return (
        now +
        (call && k + 2 === times.length
          ? Math.min(later, worth(1 + itemOf(call.premium, 0, 0), time, call))
          : later)
      );
    }
    const final = redemption.averaging ? (level + levelOn(times[k - 1])) / 2 : level;
    const { barrier = Infinity, barrierTimes, breached } = redemption;
    const watched = (barrierTimes === "continuous" ? [...path.keys()] : times).filter(
      (each) => breached === undefined || each >= 0,
    );
    const isBreached =
      breached === true || (barrierTimes ? watched.some((each) => levelOn(each) < barrier) : final < barrier);
    return now + worth(repaid(note, final, isBreached), time, redemption);
  };
  return from(0, 0);
}

/** The gap is in money, on a notional of 100. */
export async function noteAgainstPlainPayoff(
  engine: Engine,
  uniform: Uniform,
): Promise<{ gap: number; sheet: object }> {
  const chance = new Chance(uniform);
  const product = { kind: "note", ...drawnNote(chance) } as Note;
  const knots = [...new Set([0, (product.strikeDate ?? 0) as number, ...chance.times])].sort((a, b) => a - b);
  const path = new Map(knots.map((time) => [time, chance.each(() => uniform(84, 116))]));
  const ahead = knots.filter((time) => time > 0);
  const assets = chance.each((k) => {
    const spotOn = (time = 0): number => (path.get(time) as number[])[k];
    const values = ahead.map(
      (time, i) => RATE - Math.log(spotOn(time) / spotOn(ahead[i - 1])) / (time - (ahead[i - 1] ?? 0)),
    );
    return { spot: spotOn(0), volatility: 0, dividendYield: { times: ahead, values } };
  });
  const fixings = knots
    .filter((time) => time < 0)
    .map((time) => ({ time, spots: path.get(time) as number[] }));
  const market = { rate: RATE, correlation: 0, assets, fixings };
  const { price } = await priceProduct(engine, product, market, { date: TODAY, paths: 64 });
  return { gap: Math.abs(price - plainValue(product, chance.times, path)), sheet: { product, market } };
}
