// Cuts a contract's life at every date where something happens.
import type { Problem } from "../contract/problem.js";

/** Each zoom covers this share of the time that the one before covers, starting today. */
const ZOOM_SHARE = 1 / 16;

export interface Span {
  from: number;
  to: number;
  zoom: number;
}

/** Dates on which the value can get a kink. */
export function eventTimes({ dividends, exerciseTimes }: Problem): number[] {
  return [...dividends.map(({ time }) => time), ...exerciseTimes];
}

export function spansOf(problem: Problem, knots: readonly number[], zooms = 0): Span[] {
  const { expiry } = problem;
  const dates = [0, expiry, ...eventTimes(problem), ...knots, ...(problem.localVolatility?.knots ?? [])];
  // A zoom ends on a nearby date if there is one, which spares a sliver of a span.
  const zoomEnds = Array.from({ length: zooms }, (_, k) => {
    const end = expiry * ZOOM_SHARE ** (k + 1);
    return dates.find((date) => date > 0.99 * end && date < 1.01 * end) ?? end;
  });
  const cuts = [...new Set([...dates, ...zoomEnds])].filter((time) => time <= expiry).sort((a, b) => a - b);
  return cuts
    .slice(1)
    .map((to, i) => ({ from: cuts[i], to, zoom: zoomEnds.filter((end) => to <= end).length }));
}

/** Zooms needed for a kink made on the first event date to spread over several nodes by today. */
export function zoomsForEvents(problem: Problem): number {
  const first = Math.min(...eventTimes(problem).filter((time) => time > 0));
  let zooms = 0;
  while (zooms < 3 && first < problem.expiry * ZOOM_SHARE ** (zooms + 1)) zooms++;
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
