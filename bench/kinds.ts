// The kinds of contract for which coverage is reported, each with its judge.
import type { PriceOptions } from "../src/finance/input/options.js";
import type { Contract } from "../src/finance/models/registry.js";
import { closedFormPrice } from "../src/node.js";
import { atTheBoundary, correlatedHeston, type Draw, drawn, european } from "./random-contracts.js";
import {
  digitalPrice,
  dividendBarrierPrice,
  doubleBarrierPrice,
  fourierPrice,
  oneTouchPrice,
} from "./references.js";

export interface Kind {
  draw: Draw;
  options?: PriceOptions;
  /** Of the usual number of cases, where judging one is slow. */
  share?: number;
  /** How much tighter the judging run is, where the usual would take minutes. */
  finer?: number;
  /** An independent price. Without one, a far finer run is the judge. */
  formula?: (contract: Contract) => number;
}

const exact = (contract: Contract): number => closedFormPrice(contract) as number;

function undisguised({ volatility, ...contract }: Contract): number {
  return exact({
    ...contract,
    model: undefined,
    volatility: typeof volatility === "object" ? volatility.values[0][0] : volatility,
  });
}

const ENSEMBLE = { method: "ensemble" } as const;

export const KINDS: Record<string, Kind> = {
  European: { draw: european, formula: exact },
  "European, to 1e-8": { draw: european, formula: exact, options: { tolerance: 1e-6 }, share: 0.3 },
  "American or Bermudan": { draw: drawn("american|american|bermudan", "termStructure|||") },
  "At the exercise boundary": { draw: atTheBoundary, share: 0.5, finer: 15 },
  "Cash dividends": { draw: drawn("american|american|bermudan|", "dividend|dividends") },
  Barrier: { draw: drawn("barrier"), formula: exact },
  "Next to a knock-out": { draw: drawn("nearKnockOut"), formula: exact },
  "Next to a knock-out, ensemble": {
    draw: drawn("nearKnockOut"),
    formula: exact,
    options: ENSEMBLE,
    share: 0.3,
  },
  "Dividend and down barrier": { draw: drawn("downBarrier", "dividend"), formula: dividendBarrierPrice },
  "Dividends, barrier and exercise": {
    draw: drawn("american|bermudan|", "barrier", "dividend|dividends|dividends|"),
  },
  Jumps: { draw: drawn("jumps"), formula: fourierPrice },
  "Jumps with little diffusion": { draw: drawn("quietJumps"), formula: fourierPrice, share: 0.7 },
  Heston: { draw: drawn("heston"), formula: fourierPrice },
  "Heston, to 1e-5": {
    draw: drawn("heston"),
    formula: fourierPrice,
    options: { tolerance: 1e-3 },
    share: 0.15,
  },
  "Heston, ρ near −1": { draw: correlatedHeston, formula: fourierPrice },
  "A one-day spike": {
    draw: drawn("spike"),
    formula: (contract) =>
      exact({ ...contract, volatility: (contract.volatility as unknown as { overall: number }).overall }),
    options: { greeks: false },
  },
  "Steep tables": { draw: drawn("american|", "steepTable"), share: 0.3, finer: 8 },
  "Any model with any terms": {
    draw: drawn("american|bermudan|", "dividends|", "termStructure|", "jumps|heston|hullWhite|skew"),
    share: 0.3,
    finer: 15,
  },
  "4 realizations": {
    draw: drawn("american", "barrier|"),
    options: { ...ENSEMBLE, realizations: 4, greeks: false },
  },
  Digital: { draw: drawn("digital"), formula: digitalPrice },
  "Digital under a model": {
    draw: drawn("digital", "jumps|heston"),
    formula: digitalPrice,
    options: { greeks: false },
    share: 0.5,
  },
  "One-touch": { draw: drawn("digital", "american", "outOfTheMoney"), formula: oneTouchPrice },
  "Double barrier": { draw: drawn("double"), formula: doubleBarrierPrice },
  "Barrier on a model's lattice": {
    draw: drawn("barrier", "rebate|", "disguised"),
    formula: undisguised,
    options: { greeks: false },
  },
  "Watched barrier": {
    draw: drawn("american|||", "barrier|barrier|double", "watched", "rebate|"),
    share: 0.5,
    finer: 15,
  },
  "Knock-in with early exercise": {
    draw: drawn("american|american|bermudan", "knockIn", "dividends||", "rebate|"),
    options: { greeks: false },
    share: 0.5,
    finer: 8,
  },
  "Escrowed, proportional or future": {
    draw: drawn("american|american|bermudan|", "escrowed|proportional|future"),
    finer: 15,
  },
  Bates: { draw: drawn("bates"), formula: fourierPrice, share: 0.4 },
  "Barrier under a model": {
    draw: drawn("barrier|barrier|double", "rebate|", "jumps|heston|hullWhite|skew"),
    options: { greeks: false },
    share: 0.5,
    finer: 8,
  },
  "Every term with every other": {
    draw: drawn(
      "american|bermudan|",
      "digital||",
      "barrier|double|",
      "watched||",
      "rebate|",
      "dividends|escrowed|proportional|future|",
      "jumps|skew|heston|hullWhite|||",
    ),
    options: { greeks: false },
    share: 0.6,
    finer: 8,
  },
};
