import { fitLocalTable } from "../../finance/surface/local-table.js";
import type { Expiry } from "../../finance/surface/targets.js";
import type { Fitting } from "./parametric.js";

export function* fitLocalVolatility(spot: number, expiries: Expiry[]): Fitting {
  const { table, volatilities } = yield* fitLocalTable(spot, expiries);
  return { dynamics: { volatility: table }, volatilities, onBounds: [] };
}
