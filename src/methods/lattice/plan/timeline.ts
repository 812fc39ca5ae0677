// Cuts a contract's life at every date where something happens.
import { type Problem, continuousBarriersOf } from "../../../finance/contract/problem.js";
import { clamp } from "../../../base/numerics/arrays.js";
import { intervalOf } from "../../../base/numerics/interpolation.js";

/** Each zoom covers this share of the time that the one before covers, starting today. */
const ZOOM_SHARE = 1 / 16;
const MOST_ZOOMS = 3;
/** More dividends than this are each too small for their layers to matter. */
const MOST_ZOOMED_DIVIDENDS = 24;

export interface Span {
  from: number;
  to: number;
  zoom: number;
}

/** Dates on which the value can get a kink. */
export function eventTimes({ dividends, exerciseTimes, knockOuts, becomes }: Problem): number[] {
  return [
    ...dividends.map(({ time }) => time),
    ...exerciseTimes,
    ...(becomes?.exerciseTimes ?? []),
    ...knockOuts.flatMap(({ times }) => times ?? []),
  ];
}

/**
 * A dividend moves the thin layer next to a down barrier into the open, where the grid must resolve it. The layer
 * is as old as the time to the next kink or step, so a dividend shortly before one gets zooms on both sides.
 */
function barrierZooms(problem: Problem): Span[] {
  const { expiry, dividends } = problem;
  if (continuousBarriersOf(problem)[0]?.side !== "down") return [];
  const dates = [...eventTimes(problem), expiry].sort((a, b) => a - b);
  return dividends.flatMap(({ time }) => {
    const next = dates[intervalOf(dates, time) + 1];
    const zooms =
      next > time ? clamp(Math.ceil(Math.log2(0.3 * Math.sqrt(expiry / (next - time)))), 0, MOST_ZOOMS) : 0;
    return Array.from({ length: dividends.length > MOST_ZOOMED_DIVIDENDS ? 0 : zooms }, (_, k) => {
      return { from: Math.max(0, time - (expiry * ZOOM_SHARE) / 4 ** k), to: next, zoom: k + 1 };
    });
  });
}

export function spansOf(problem: Problem, knots: readonly number[], zooms?: number): Span[] {
  const { expiry } = problem;
  const dates = [0, expiry, ...eventTimes(problem), ...knots, ...(problem.localVolatility?.knots ?? [])];
  // A zoom ends on a nearby date if there is one, which spares a sliver of a span.
  const todays = Array.from({ length: zooms ?? 0 }, (_, k): Span => {
    const end = expiry * ZOOM_SHARE ** (k + 1);
    return { from: 0, to: dates.find((date) => date > 0.99 * end && date < 1.01 * end) ?? end, zoom: k + 1 };
  });
  const zoomed = zooms === undefined ? [] : [...todays, ...barrierZooms(problem)];
  const cuts = [...new Set([...dates, ...zoomed.flatMap(({ from, to }) => [from, to])])]
    .filter((time) => time <= expiry)
    .sort((a, b) => a - b);
  return cuts.slice(1).map((to, i) => ({
    from: cuts[i],
    to,
    zoom: Math.max(0, ...zoomed.filter((span) => span.from < to && to <= span.to).map(({ zoom }) => zoom)),
  }));
}

/** Zooms needed for a kink made on the first event date to spread over several nodes by today. */
export function zoomsForEvents(problem: Problem): number {
  const first = Math.min(...eventTimes(problem).filter((time) => time > 0));
  let zooms = 0;
  while (zooms < MOST_ZOOMS && first < problem.expiry * ZOOM_SHARE ** (zooms + 1)) zooms++;
  return zooms;
}

/** Shares out about `total` batches by duration, at least one a span; a zoom takes four times as many. */
export function shareBatches(spans: readonly Span[], total: number): number[] {
  const expiry = spans[spans.length - 1].to;
  return spans.map(({ from, to, zoom }) =>
    Math.max(1, Math.ceil(((to - from) / expiry) * total * 4 ** zoom - 1e-6)),
  );
}

/** Shares out exactly `total` batches, unless there are more spans than that. */
export function shareBatchesExactly(spans: readonly Span[], total: number): number[] {
  const expiry = spans[spans.length - 1].to;
  let given = 0;
  return spans.map(({ to }, i) => {
    const count = Math.max(
      1,
      Math.min(Math.round((to / expiry) * total), total - (spans.length - 1 - i)) - given,
    );
    given += count;
    return count;
  });
}
