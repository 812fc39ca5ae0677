// Each position's value and Greeks today.
import { groupBy, sampleOf } from "../../base/common/collections.js";
import { InputError } from "../../base/common/errors.js";
import { eventLoop } from "../../base/common/event-loop.js";
import { type Warned, warned, wordingOf } from "../../base/common/notices.js";
import type { Position, SheetRow, ValuedRow } from "../../data/files/sheet.js";
import { valueBlocks } from "../../data/sheets/value-sheet.js";
import type { Engine } from "../../engine/engine-type.js";
import type { Controls } from "../../engine/internals.js";
import type { OptionType } from "../../finance/contract/contract.js";
import { type AllGreeks, GREEK_NAMES } from "../../finance/contract/greeks.js";
import { PRICE_NOTICES } from "../../finance/contract/price-notices.js";
import { type Contract, needsPaths } from "../../finance/models/registry.js";
import { RISK_NOTICES } from "./notices.js";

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
  extends
    Omit<Position, "contract" | "mark" | "statedPrice" | "identifiers">,
    Partial<Exposure>,
    Partial<Warned> {
  type?: OptionType;
  exercise?: Contract["exercise"];
  expiry?: number;
  /** As given or as implied. Absent for a local or stochastic one. */
  volatility?: number;
  /** Of one share, or of an option on one. */
  price?: number;
  /** Since entry, where the file gives the cost. */
  profit?: number;
  /** What made it; a share's price needs nothing. */
  method?: string;
  backend?: string;
}

export interface Valued {
  position: ValuedPosition;
  /** An option's, with its volatility. */
  contract?: Contract;
  /** Of one share's Greeks. */
  greekErrors?: Partial<AllGreeks>;
}

async function valuedRows(
  engine: Engine,
  positions: Position[],
  { signal }: Controls,
): Promise<Map<Position, ValuedRow>> {
  const found = new Map<Position, ValuedRow>();
  for (const [kind, method] of [
    ["book", "mean"],
    ["book", "ensemble"],
    ["chain", "mean"],
  ] as const) {
    const own = positions.filter(
      ({ contract, mark, error }) =>
        contract &&
        error === undefined &&
        (mark === undefined
          ? kind === "book" && needsPaths(contract) !== (method === "mean")
          : kind === "chain"),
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
      method,
      greeks: true,
      curves: false,
      signal,
    }))
      for (const row of block) found.set(own[next++], row);
  }
  return found;
}

/** Where no other option on the underlying implies one. */
const USUAL_VOLATILITY = 0.3;
/** Half a cent, as a share of a spot of 100. A mark cannot show less time value than that. */
const HALF_A_TICK = 5e-5;

/**
 * A mark of 0, or of the intrinsic value, implies no volatility. Such an option takes that of its nearest neighbour,
 * or less if that would give it a time value that the mark would show.
 */
async function valueWithoutTimeValue(
  engine: Engine,
  rows: Map<Position, ValuedRow>,
  controls: Controls,
): Promise<Set<Position>> {
  const intrinsic = ({ type, spot, strike }: Contract): number =>
    Math.max(0, type === "call" ? spot - strike : strike - spot);
  const bare = [...rows].flatMap(([position, { result, isFaulty }]) => {
    const { contract, mark } = position;
    const isBare =
      !result &&
      !isFaulty &&
      contract &&
      mark !== undefined &&
      Math.abs(mark - intrinsic(contract)) <= 4 * HALF_A_TICK * contract.spot;
    return isBare ? [{ position, contract }] : [];
  });
  if (bare.length === 0) return new Set();
  const valuedAs = async (
    change: (contract: Contract, k: number) => Partial<Position>,
  ): Promise<ValuedRow[]> => {
    const changed = bare.map(({ position, contract }, k) => ({
      ...position,
      mark: undefined,
      ...change(contract, k),
    }));
    const found = await valuedRows(engine, changed, controls);
    return changed.map((position) => found.get(position) as ValuedRow);
  };
  const floors = await valuedAs((contract) => ({ contract: { ...contract, volatility: 0 } }));
  const ceilings = await valuedAs(({ spot }, k) => ({
    mark: (floors[k].result?.price ?? 0) + HALF_A_TICK * spot,
  }));
  const solved = [...rows].filter(([, { impliedVolatility }]) => impliedVolatility);
  const neighbours = new Map(
    groupBy(solved, ([{ underlying }]) => underlying).map((group) => [
      group[0][0].underlying,
      sampleOf(group, 100),
    ]),
  );
  const valued = await valuedAs((contract, k) => {
    const distance = ({ contract: other = contract }: ValuedRow): number =>
      Math.abs(Math.log(other.strike / contract.strike)) + Math.abs(other.expiry - contract.expiry);
    const [nearest] = (neighbours.get(bare[k].position.underlying) ?? [])
      .map(([, row]) => row)
      .sort((a, b) => distance(a) - distance(b));
    return {
      contract: {
        ...contract,
        volatility: Math.min(
          nearest?.impliedVolatility ?? USUAL_VOLATILITY,
          ceilings[k].impliedVolatility ?? Infinity,
        ),
      },
    };
  });
  bare.forEach(({ position }, k) =>
    rows.set(position, { ...valued[k], impliedVolatility: valued[k].contract?.volatility as number }),
  );
  return new Set(bare.map(({ position }) => position));
}

function checked(position: Position, index: number): Position {
  const { kind, quantity, multiplier, spot, contract, error } = position;
  if (error !== undefined) return position;
  if (Number.isFinite(quantity * multiplier) && (kind === "option" ? contract : (spot ?? -1) >= 0))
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
  const bare = await valueWithoutTimeValue(engine, rows, controls);
  const valuedOf = (each: Position): Valued => {
    const { contract, mark, error, statedPrice: _, identifiers: __, ...held } = each;
    const { kind, quantity, multiplier, spot = contract?.spot } = held;
    const shares = quantity * multiplier;
    const profitOf = (worth: number): { profit?: number } =>
      held.cost === undefined ? {} : { profit: worth - held.cost };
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
          ...profitOf(shares * (spot as number)),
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
      ...profitOf(shares * price),
      errorEstimate: mark === undefined ? Math.abs(shares) * result.errorEstimate : 0,
      ...Object.fromEntries(GREEK_NAMES.map((name) => [name, shares * (result.greeks[name] ?? 0) + 0])),
      method: result.run.method,
      backend: result.run.backend,
      ...warned(
        [
          ...(bare.has(each) ? [RISK_NOTICES.statedVolatility({ volatility: volatility as number })] : []),
          ...(result.notices ?? []),
        ],
        wordingOf(RISK_NOTICES, PRICE_NOTICES),
      ),
    };
    return { position, contract: { ...contract, volatility }, greekErrors: result.greekErrors };
  };
  const valued: Valued[] = [];
  for (const each of positions)
    if (valued.push(valuedOf(each)) % 256 === 0) while (eventLoop.isStarved()) await eventLoop.pause();
  return valued;
}
