import type { Values } from "../ui/form.js";

/** Quantity, type, strike in steps from the money, and expiry if not the usual one. */
type Recipe = [quantity: number, type: string, steps?: number, expiry?: string][];

export const PRESETS: Record<string, Recipe> = {
  "Bull call spread": [
    [1, "call", 0],
    [-1, "call", 1],
  ],
  "Bear put spread": [
    [1, "put", 0],
    [-1, "put", -1],
  ],
  Straddle: [
    [1, "call", 0],
    [1, "put", 0],
  ],
  Strangle: [
    [1, "put", -1],
    [1, "call", 1],
  ],
  Butterfly: [
    [1, "call", -1],
    [-2, "call", 0],
    [1, "call", 1],
  ],
  "Iron condor": [
    [1, "put", -2],
    [-1, "put", -1],
    [-1, "call", 1],
    [1, "call", 2],
  ],
  "Calendar spread": [
    [-1, "call", 0],
    [1, "call", 0, "90d"],
  ],
  "Covered call": [
    [1, "stock"],
    [-1, "call", 1],
  ],
};

/** Strikes are round, and about 5% apart. */
export function legsOfPreset(name: string, spot: number, multiplier: number): Values[] {
  const unit = 10 ** Math.floor(Math.log10(spot / 20));
  const step = unit * ([5, 2.5, 1].find((size) => size * unit <= spot / 19) ?? 1);
  return PRESETS[name].map(([quantity, type, steps = 0, expiry = "30d"]): Values =>
    type === "stock"
      ? { quantity: String(quantity * multiplier), type }
      : {
          quantity: String(quantity),
          type,
          strike: String(Number((step * (Math.round(spot / step) + steps)).toPrecision(10))),
          expiry,
        },
  );
}
