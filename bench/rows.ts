import { availableParallelism } from "node:os";
import { significant } from "../src/base/common/format.js";

/** One line of the table. */
export interface Row {
  what: string;
  ours: string;
  peer: string;
  ratio: string;
  target: string;
}

/** A peer that this machine lacks. The message says how to get it. */
export class MissingPeer extends Error {}

export const ALL_CORES = `${availableParallelism()} threads`;

export const rate = (perSecond: number): string => `${significant(perSecond / 1e9)} G/s`;
export function time(milliseconds: number): string {
  if (milliseconds < 0.1) return `${significant(1000 * milliseconds)} µs`;
  return milliseconds >= 1000 ? `${significant(milliseconds / 1000)} s` : `${significant(milliseconds)} ms`;
}

/** `least` or `most` is the target for the ratio, if there is one. */
export function row(
  what: string,
  ours: string,
  peer: string,
  ratio: number,
  { least, most }: { least?: number; most?: number } = {},
): Row {
  const isMet = ratio >= (least ?? -Infinity) && ratio <= (most ?? Infinity);
  const bound = least === undefined ? most && `≤ ${most}` : `≥ ${significant(least)}`;
  return {
    what,
    ours,
    peer,
    ratio: significant(ratio),
    target: bound ? `${bound}: ${isMet ? "met" : "MISSED"}` : "",
  };
}

/** The best result of each measurement over several rounds. Taking turns spreads a noisy machine's moods fairly. */
export async function inTurns(
  rounds: number,
  measurements: (() => Promise<number>)[],
  best = Math.max,
): Promise<number[]> {
  const results = measurements.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, measure] of measurements.entries()) results[index].push(await measure());
  }
  return results.map((values) => best(...values));
}
