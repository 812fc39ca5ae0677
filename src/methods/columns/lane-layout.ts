// Lays one pass of a unit put out as a lane: where its grids stand, and how many steps they take.
import { clamp } from "../../base/numerics/arrays.js";
import { READ_NODES } from "../../compute/process/lanes.js";
import { type Drop, UnitPut } from "./unit-put.js";

/** Nodes on each rung. The steps grow as their square. */
export const RUNG_NODES = [22, 31, 44, 62, 88, 124, 176, 248];
/** In deviations: the shortest way from the spot to a grid's end and back to the strike, and its growth a rung. */
const ROUND_TRIP = 5;
const ROUND_TRIP_A_RUNG = 0.2;
/** A strike this many deviations away no longer matters. */
const FARTHEST_STRIKE = 7;
/** Each zoom covers this share of the time that the one before covers, starting today. */
const ZOOM_SHARE = 1 / 9;
const ZOOM_ENDS = [0, 1, 2, 3, 4].map((zooms) => ZOOM_SHARE ** zooms);
/** A step's variance in squared spacings. At a third, the fourth moment is right too. */
const STEP_VARIANCE = 1 / 3;
/** Below this, f32 cannot tell the nodes apart. */
export const LEAST_LANE_DEVIATION = 1e-4;
const MOST_DROPS = 64;
/** The sum of the dividends, in ln y, that a grid can follow. */
const DEEPEST_FALL = 0.7;

/** One pass to run. */
export class LanePass {
  readonly put = new UnitPut();
  /** σ√T. */
  deviation = NaN;
  rung = 0;
  zooms = 0;
  isPrecise = false;
  readsGreeks = false;
  /** If not 0, two more lanes run: one with the deviation larger by this share, and one with the rates bumped. */
  deviationBump = NaN;
  interestBump = NaN;
  incomeBump = NaN;
  /** Once it is in a job: its first lane, today's spacing in ln y and duration of a step, all its steps, and its widest spacing. */
  lane = 0;
  spacing = NaN;
  span = NaN;
  steps = 0;
  widestSpacing = NaN;
}

/** The grids of one pass, from today to expiry. One instance is filled again for each pass. */
export class LaneLayout {
  count = 0;
  /** The node of today's grid that stands on the spot. */
  spotNode = 0;
  readonly durations = new Float64Array(MOST_DROPS + 8);
  /** In ln y. */
  readonly lows = this.durations.slice();
  readonly spacings = this.durations.slice();
  readonly steps = this.durations.slice();
  /** The drop at each stretch's far end, or −1. */
  readonly drops = new Int32Array(this.durations.length);
  /** The expected path of ln y at each stretch's two ends. */
  private readonly starts = this.durations.slice();
  private readonly ends = this.durations.slice();

  /** False if this rung is too coarse for the put. */
  fill({ put, deviation, rung, zooms }: LanePass): boolean {
    const { logSpot, drops } = put;
    if (drops.length > MOST_DROPS) return false;
    const drift = put.interest - put.income - (deviation * deviation) / 2;
    const forward = this.cut(put, drift, zooms);
    const fall = Math.abs(forward - logSpot - drift);
    if (!(fall <= DEEPEST_FALL)) return false;

    const nodes = RUNG_NODES[rung];
    const roundTrip = ROUND_TRIP + ROUND_TRIP_A_RUNG * rung;
    // A cash dividend widens the spread of what is left.
    const spread = deviation * (1 + fall);
    const farthest = FARTHEST_STRIKE * spread;
    const distance = clamp(forward, -farthest, farthest);
    const strike = forward - distance;
    // An end errs by the chance to get there and then back to the strike, against that of going straight.
    const half = Math.sqrt(distance * distance + roundTrip * spread * roundTrip * spread) / 2;
    // Narrow grids cost digits, so they are only for zooms, and for the kink before a call's dividend.
    const hasKinks = put.isAmerican && drops.length > 0 && drops[0].share > 0;
    const shortest = ZOOM_ENDS[hasKinks ? 4 : zooms];
    for (let k = 0, time = 0; k < this.count; k++) {
      time += this.durations[k];
      const least = Math.min(this.starts[k], this.ends[k]);
      const most = Math.max(this.starts[k], this.ends[k]);
      let low = Math.min(
        (least + Math.min(least - distance, strike)) / 2 - half,
        least - 0.5 * roundTrip * spread,
      );
      let high = Math.max(
        (most + Math.max(most - distance, strike)) / 2 + half,
        most + 0.35 * roundTrip * spread,
      );
      const cone = 0.85 * roundTrip * spread * Math.sqrt(Math.max(time, shortest));
      if (drops.length > 0) low = Math.min(low, ruinReach(drops, least - cone, spread));
      low = Math.max(low, least - cone - Math.max(0, distance) * time);
      high = Math.min(high, most + cone - Math.min(0, distance) * time);
      const spacing = (high - low) / (nodes - 1);
      // Beyond these, a coefficient would turn negative or the curve would not be resolved.
      if (spacing * Math.abs(drift) > 0.8 * deviation * deviation || spacing > Math.min(0.6, 0.6 * deviation))
        return false;
      if (k === 0) {
        this.spotNode = clamp(
          Math.round((logSpot - low) / spacing),
          READ_NODES >> 1,
          nodes - 1 - (READ_NODES >> 1),
        );
        low = logSpot - this.spotNode * spacing;
      }
      this.lows[k] = low;
      this.spacings[k] = spacing;
      this.steps[k] = Math.ceil(
        (this.durations[k] * deviation * deviation) / (STEP_VARIANCE * spacing * spacing),
      );
    }
    return true;
  }

  /** Cuts the life at dividends and zooms, and returns where the path ends. */
  private cut({ logSpot, drops }: UnitPut, drift: number, zooms: number): number {
    let time = 0;
    let path = logSpot;
    let drop = 0;
    let zoomEnd = ZOOM_ENDS[zooms];
    for (this.count = 0; time < 1; this.count++) {
      const next = drop < drops.length ? drops[drop].time : Infinity;
      // A dividend's date serves as the end of a zoom that is near it.
      const end = next <= Math.min(1, 2 * zoomEnd) ? next : zoomEnd > 0.9 ? 1 : zoomEnd;
      if (end > zoomEnd / 2) zoomEnd /= ZOOM_SHARE;
      this.durations[this.count] = end - time;
      this.starts[this.count] = path;
      this.ends[this.count] = path += drift * (end - time);
      this.drops[this.count] = end === next ? drop : -1;
      if (end === next) {
        const y = Math.exp(path);
        path = Math.log((y - drops[drop].cash) / (1 - drops[drop].share * y));
        drop++;
      }
      time = end;
    }
    return path;
  }
}

/** A put's value bends where the dividends take all that the stock is worth. A grid covers that, if it is in reach. */
function ruinReach(drops: readonly Drop[], lowest: number, spread: number): number {
  let total = 0;
  for (const { cash } of drops) total += cash;
  const ruin = Math.log(total);
  return ruin > lowest ? ruin - spread : Infinity;
}
