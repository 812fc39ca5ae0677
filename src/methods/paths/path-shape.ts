// All that a product's kernel depends on: its scripts, and the kinds of its assets' models. It holds no date and no number.

import { TARGETS } from "../../compute/kernel/compiler.js";
import type { Target } from "../../compute/kernel/program.js";
import type { Scheme } from "../../finance/models/path-model.js";
import type { EventShape } from "../../finance/script/event-shape.js";
import { type Drawing, drawingOn } from "./bridge.js";
import { type LedgerColumn, ledgerColumnsOf } from "./ledger.js";
import type { ChooserKind } from "./rights.js";
import type { ScenarioData } from "./scenario.js";
import { factorsOf, hasClosingEvent } from "./timeline.js";

export interface AssetShape {
  scheme: Scheme;
  extremes: Record<"lows" | "highs", boolean>;
  /** Cash needs more code than a share of the spot. */
  dividends?: "shares" | "cash";
  isEscrowed: boolean;
}

export interface PathShape {
  events: EventShape[];
  hasClosingEvent: boolean;
  hasControls: boolean;
  hasRamps: boolean;
  hasAdjoints: boolean;
  hasQuanto: boolean;
  /** Numbers in the script's state. */
  state: number;
  assets: AssetShape[];
  /** Normal numbers a step. */
  factors: number;
  /** An emulator pays for the branches that it does not take, and compiles fast, so it gets only the draws that it needs. */
  drawing?: Drawing;
  ledger: readonly LedgerColumn[];
  chooser?: ChooserKind;
}

export function shapeOf(
  { deal, assets, choosing, timeline, sweep, steepness }: ScenarioData,
  target: Target,
): PathShape {
  const { script, stated } = deal;
  return {
    events: script.traces.map(({ shape }) => shape),
    hasClosingEvent: hasClosingEvent(deal),
    hasControls: deal.controls !== undefined,
    hasRamps: steepness !== undefined,
    hasAdjoints: sweep !== undefined,
    hasQuanto: deal.market.assets.some(({ quanto }) => quanto),
    state: script.state.length,
    assets: assets.map(({ scheme }, k) => {
      // The whole market's, so that a trade which ends before the first dividend needs no kernel of its own.
      const { dividends, isEscrowed, decrement } = stated.data.assets[script.assets[k]];
      const kind = decrement || dividends.some(({ amount }) => amount > 0) ? "cash" : "shares";
      return {
        scheme,
        extremes: script.extremes[k],
        dividends: decrement || dividends.length > 0 ? kind : undefined,
        isEscrowed,
      };
    }),
    factors: factorsOf(deal),
    drawing: target === TARGETS.emulator ? drawingOn(timeline) : undefined,
    ledger: ledgerColumnsOf(deal),
    chooser: choosing?.chooser,
  };
}
