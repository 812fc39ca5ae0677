// Each position's value and Greeks today.
import { InputError } from "../common/errors.js";
import type { Warned } from "../common/notices.js";
import type { OptionType } from "../contract/contract.js";
import { type AllGreeks, GREEK_NAMES } from "../contract/greeks.js";
import { priceWarnings } from "../contract/price-notices.js";
import type { Engine } from "../engine/engine.js";
import type { Controls } from "../engine/internals.js";
import type { Position, SheetRow, ValuedRow } from "../files/sheet.js";
import { valueBlocks } from "../files/value-sheet.js";
import type { Contract } from "../models/registry.js";

/** With quantity and multiplier applied, so delta is in shares. */
export interface Exposure extends AllGreeks {
  value: number;
  /** A 95% bound on the value's error. */
  errorEstimate: number;
}

export const EXPOSURES = ["value", "errorEstimate", ...GREEK_NAMES] as const;
export const NO_EXPOSURE: Exposure = {
  value: 0,
  errorEstimate: 0,
  delta: 0,
  gamma: 0,
  theta: 0,
  vega: 0,
  rho: 0,
};

/** One that cannot be valued has an `error` in place of the figures. */
export interface ValuedPosition
  extends Omit<Position, "contract" | "mark">, Partial<Exposure>, Partial<Warned> {
  type?: OptionType;
  exercise?: Contract["exercise"];
  expiry?: number;
  /** As given or as implied. Absent for a local or stochastic one. */
  volatility?: number;
  /** Of one share, or of an option on one. */
  price?: number;
  /** What made it; a share's price needs nothing. */
  method?: string;
  backend?: string;
}

export interface Valued {
  position: ValuedPosition;
  /** An option's, with its volatility. */
  contract?: Contract;
}

async function valuedRows(
  engine: Engine,
  positions: Position[],
  { signal }: Controls,
): Promise<Map<Position, ValuedRow>> {
  const found = new Map<Position, ValuedRow>();
  for (const kind of ["book", "chain"] as const) {
    const own = positions.filter(
      ({ contract, mark, error }) =>
        contract && error === undefined && (mark === undefined) === (kind === "book"),
    );
    const rows = own.map(({ line, contract, mark }): SheetRow => ({
      line,
      cells: [],
      contract,
      quote: mark === undefined ? undefined : { price: mark },
    }));
    let next = 0;
    const sheet = { kind, columns: [], rows, size: rows.length, notices: [] };
    for await (const block of valueBlocks(engine, sheet, {
      method: "mean",
      greeks: true,
      curves: false,
      signal,
    }))
      for (const row of block) found.set(own[next++], row);
  }
  return found;
}

function checked(position: Position, index: number): Position {
  const { kind, quantity, multiplier, spot, contract, error } = position;
  if (error !== undefined) return position;
  if (Number.isFinite(quantity * multiplier) && (kind === "option" ? contract : (spot ?? 0) > 0))
    return position;
  throw new InputError(
    `positions[${index}]`,
    position,
    "needs a quantity and a multiplier, and an option's contract or a stock's spot",
  );
}

export async function valuePositions(
  engine: Engine,
  positions: Position[],
  controls: Controls,
): Promise<Valued[]> {
  const rows = await valuedRows(engine, positions.map(checked), controls);
  return positions.map((each): Valued => {
    const { contract, mark, error, ...held } = each;
    const { kind, quantity, multiplier, spot = contract?.spot } = held;
    const shares = quantity * multiplier;
    const terms = contract && {
      spot,
      type: contract.type,
      exercise: contract.exercise ?? "european",
      strike: contract.strike,
      expiry: contract.expiry,
    };
    if (error !== undefined) return { position: { ...held, ...terms, error } };
    // A future is settled every day, so it is worth nothing itself.
    if (!contract)
      return {
        position: {
          ...held,
          price: spot,
          ...NO_EXPOSURE,
          value: kind === "stock" ? shares * (spot as number) : 0,
          delta: shares,
        },
      };
    const { result, impliedVolatility, error: failure } = rows.get(each) as ValuedRow;
    if (!result)
      return {
        position: {
          ...held,
          ...terms,
          error:
            mark === undefined
              ? failure
              : `${failure?.replace(/\.$/, "")}. Check the mark and the spot, or give a volatility`,
        },
      };
    const volatility = impliedVolatility ?? contract.volatility;
    const price = mark ?? result.price;
    const position = {
      ...held,
      ...terms,
      volatility: typeof volatility === "number" ? volatility : undefined,
      price,
      value: shares * price,
      errorEstimate: mark === undefined ? Math.abs(shares) * result.errorEstimate : 0,
      ...Object.fromEntries(GREEK_NAMES.map((name) => [name, shares * (result.greeks[name] ?? 0) + 0])),
      method: result.run.method,
      backend: result.run.backend,
      ...priceWarnings(result.notices ?? []),
    };
    return { position, contract: { ...contract, volatility } };
  });
}
