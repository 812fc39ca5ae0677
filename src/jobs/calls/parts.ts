// The jobs into which a client cuts a large call. Only workers of the client's own build get them, so they are not checked again.
import { mustBe } from "../../base/common/errors.js";
import type { Sheet, ValuedRow } from "../../data/files/sheet.js";
import { valueBlocks, type ValueSheetOptions } from "../../data/sheets/value-sheet.js";
import type { Engine } from "../../engine/engine-type.js";
import type { Controls } from "../../engine/internals.js";
import type { PriceOptions } from "../../finance/input/options.js";
import type { Contract } from "../../finance/models/registry.js";
import type { BookEntry } from "../risk/entries.js";
import type { BookPlan } from "../risk/sums.js";
import { valueTrades } from "../risk/trade-block.js";
import { type Call, CALLS, runCall } from "./calls.js";

const PARTS: Record<string, Call["run"]> = {
  contracts: (engine, { contracts, options }: { contracts: Contract[]; options: PriceOptions }, controls) =>
    engine.priceAll(contracts, { ...options, ...controls }),
  async rows(
    engine,
    { kind, rows, options }: Pick<Sheet, "kind" | "rows"> & { options: ValueSheetOptions },
    controls,
  ) {
    const valued: Partial<ValuedRow>[] = [];
    for await (const block of valueBlocks(
      engine,
      { kind, columns: [], rows, size: rows.length, notices: [] },
      { ...options, ...controls },
    ))
      for (const { contract, result, impliedVolatility, error, isFaulty } of block)
        valued.push(contract ? { result, impliedVolatility, error, isFaulty } : {});
    return valued;
  },
  trades: (engine, { plan, trades }: { plan: BookPlan; trades: BookEntry[] }, { signal }) =>
    valueTrades(engine, plan, trades, signal),
};

export function runJob(engine: Engine, name: string, body: object, controls: Controls): Promise<unknown> {
  if (Object.hasOwn(PARTS, name)) return PARTS[name](engine, body as never, controls);
  if (Object.hasOwn(CALLS, name)) return runCall(engine, CALLS[name as keyof typeof CALLS], body, controls);
  throw mustBe("job", name, `one of ${Object.keys(CALLS).join(", ")}`);
}
