// A strategy's holdings as the table that the paths read.
import { clamp, tabulate } from "../../base/numerics/arrays.js";
import { applyStencil, valueStencil } from "../../base/numerics/interpolation.js";
import { normalCdf } from "../../base/numerics/normal.js";
import { reachOf } from "./interval.js";
import type { HedgeCurves } from "./least-risk.js";
import type { HedgeSetting } from "./setting.js";
import { CELLS, squeezed, unsqueezed } from "./cells.js";

/** The money that the Black-Scholes delta of a put has in the stock, with `left` intervals to go. */
export function deltaHolding({ deltaDeviation }: HedgeSetting, left: number, place: number): number {
  const deviation = deltaDeviation * Math.sqrt(left);
  return -Math.exp(place) * normalCdf(-place / deviation - deviation / 2);
}

export class Holdings {
  readonly cells: Float32Array<ArrayBuffer>;
  readonly density: number;
  /** A seller who is behind holds more of a stock that is expected to rise: E[Y] / E[Y²] for each unit. */
  readonly lean: number;

  constructor(private readonly setting: HedgeSetting) {
    const { interval, options, start } = setting;
    const { mean, variance, deviation, shift } = interval;
    const { rebalances, strategy } = options;
    const reach =
      Math.max(...[-1, 1].map((side) => reachOf(interval, rebalances, side))) +
      Math.abs(start) +
      Math.abs(rebalances * shift);
    this.density = CELLS / 2 / squeezed(reach / deviation, 1);
    this.cells = new Float32Array(2 * CELLS * rebalances);
    this.lean = strategy === "optimal" ? mean / (variance + mean * mean) : 0;
  }

  /** Fills in one date. Each cell is straight in the price, which is exact far from the strike. */
  add({ date, nodes, values, holdings }: HedgeCurves): void {
    const { setting, lean, cells } = this;
    const left = setting.options.rebalances - date;
    const putAt = (place: number): number => {
      if (setting.options.strategy === "delta") return deltaHolding(setting, left, place);
      if (place < nodes[0] || place > nodes[nodes.length - 1])
        return place < 0 ? lean - (1 + lean) * Math.exp(place) : 0;
      const stencil = valueStencil(nodes, place);
      return applyStencil(stencil, holdings) + lean * applyStencil(stencil, values);
    };
    const places = tabulate(CELLS + 1, (k) =>
      clamp(setting.interval.deviation * unsqueezed((k - CELLS / 2) / this.density, left), -60, 60),
    );
    const [prices, puts] = [places.map(Math.exp), places.map(putAt)];
    const forwards = Number(setting.contract.type === "call");
    for (let k = 0; k < CELLS; k++) {
      // Where the price is next to nothing, a slope would be rounding error.
      const slope =
        prices[k + 1] - prices[k] > 1e-12 ? (puts[k + 1] - puts[k]) / (prices[k + 1] - prices[k]) : 0;
      cells[2 * (date * CELLS + k)] = puts[k] - slope * prices[k] - forwards * lean;
      cells[2 * (date * CELLS + k) + 1] = slope + forwards * (1 + lean);
    }
  }
}
