// Values many rows of a sheet in one call on columns.
import { tabulate } from "../../base/numerics/arrays.js";
import type { Engine } from "../../engine/engine-type.js";
import { internalsOf } from "../../engine/internals.js";
import type { PriceResult, Run } from "../../engine/result.js";
import type { Greeks } from "../../finance/contract/greeks.js";
import { priceWarnings } from "../../finance/contract/price-notices.js";
import { DEFAULT_TOLERANCE } from "../../finance/contract/tolerance.js";
import { unitWarnings } from "../../finance/contract/unit-warnings.js";
import type { PriceOptions } from "../../finance/input/options.js";
import type { Contract } from "../../finance/models/registry.js";
import type { ContractColumns, PricedColumns, SolvedColumns } from "../../methods/columns/columns.js";
import type { RouterOptions } from "../../methods/columns/row-router.js";
import type { Curve } from "../../methods/lattice/host/readout.js";
import type { SheetRow, ValuedRow } from "../files/sheet.js";
import type { SheetKind } from "../files/tables/synonyms.js";

export const NO_CURVE: Curve = { spots: [], prices: [], standardErrors: [] };

export function fitsColumns({
  exercise,
  barrier,
  payoff,
  model,
  rate,
  dividendYield = 0,
  volatility = 0,
}: Contract): boolean {
  const isConstant =
    typeof rate === "number" && typeof dividendYield === "number" && typeof volatility === "number";
  return isConstant && !barrier && !payoff && !model && exercise !== "bermudan";
}

export function termsOf(contracts: readonly Contract[]): Omit<ContractColumns, "volatility"> {
  const numbers = (of: (contract: Contract) => unknown): Float64Array =>
    tabulate(contracts.length, (i) => of(contracts[i]) as number);
  return {
    type: contracts.map(({ type }) => type),
    exercise: contracts.map(({ exercise }) => (exercise === "american" ? exercise : "european")),
    spot: numbers(({ spot }) => spot),
    strike: numbers(({ strike }) => strike),
    expiry: numbers(({ expiry }) => expiry),
    rate: numbers(({ rate }) => rate),
    dividendYield: numbers(({ dividendYield = 0 }) => dividendYield),
    dividends: contracts.map(({ dividends }) => dividends),
    dividendModel: contracts.map(({ dividendModel = "spot" }) => dividendModel),
    underlying: contracts.map(({ underlying = "spot" }) => underlying),
  };
}

function greeksAt(
  columns: Partial<Record<keyof Greeks, Float64Array>> | undefined,
  i: number,
  hasAll: boolean,
): Greeks {
  const { delta, gamma, theta, vega, rho } = columns as Record<keyof Greeks, Float64Array>;
  return hasAll
    ? { delta: delta[i], gamma: gamma[i], theta: theta[i], vega: vega[i], rho: rho[i] }
    : { delta: delta[i], gamma: gamma[i], theta: theta[i] };
}

function priceRows(engine: Engine, columns: ContractColumns, options: RouterOptions): Promise<PricedColumns> {
  const { backends, supervised } = internalsOf(engine);
  return supervised(options, async (own) =>
    (await import("../../engine/column-calls.js")).priceColumns(backends, columns, own),
  );
}

/** `rows` have contracts that fit, and in a chain quotes too. Their results have an empty curve. */
export async function valueInColumns(
  engine: Engine,
  rows: readonly SheetRow[],
  kind: SheetKind,
  { tolerance, greeks, signal, onProgress, seed = 1 }: PriceOptions,
): Promise<ValuedRow[]> {
  const contracts = rows.map(({ contract }) => contract as Contract);
  const options = { greeks: true, signal, onProgress };
  const given = tabulate(
    rows.length,
    (i) => (kind === "chain" ? rows[i].quote?.price : contracts[i].volatility) as number,
  );
  const columns: Partial<PricedColumns> & Partial<SolvedColumns> & Pick<SolvedColumns, "run" | "problems"> =
    kind === "chain"
      ? await engine.impliedVolatilityColumns({ ...termsOf(contracts), price: given }, options)
      : await priceRows(
          engine,
          { ...termsOf(contracts), volatility: given },
          { ...options, tolerance, isBrief: !greeks },
        );
  const { run } = columns;
  const size = {
    realizations: 0,
    nodes: 0,
    batches: 0,
    steps: 0,
    nodeUpdates: 0,
    milliseconds: run.milliseconds / run.rows,
  };
  const runs = run.parts.map(({ method, backend, adapter }): Run => {
    return {
      backend,
      adapter,
      method: method === "lanes" ? "mean" : method,
      process: "folded",
      seed,
      ...size,
    };
  });
  const problems = new Map(columns.problems.map((problem) => [problem.index, problem]));
  const hasAllGreeks = kind === "chain" || greeks === true;
  return rows.map(({ line, cells, quote, smile, listing }, i): ValuedRow => {
    const [contract, problem] = [contracts[i], problems.get(i)];
    if (run.partOf[i] < 0 || Number.isNaN(columns.delta?.[i]))
      return {
        line,
        cells,
        quote,
        smile,
        listing,
        contract,
        error: problem?.message,
        isFaulty: kind === "book",
      };
    const notices = [...(kind === "book" ? unitWarnings(contract) : []), ...(problem?.notices ?? [])];
    const result: PriceResult = {
      price: (columns.price ?? given)[i],
      standardError: 0,
      // A quote is met to within what the volatility's own error moves it.
      errorEstimate: columns.errorEstimate?.[i] ?? DEFAULT_TOLERANCE * contract.strike,
      greeks: greeksAt(columns, i, hasAllGreeks),
      greekErrors: greeksAt(columns.greekErrors, i, hasAllGreeks),
      curve: NO_CURVE,
      run: runs[run.partOf[i]],
      warnings: [],
    };
    if (notices.length > 0) Object.assign(result, priceWarnings(notices));
    return {
      line,
      cells,
      quote,
      smile,
      listing,
      contract,
      result,
      impliedVolatility: columns.impliedVolatility?.[i],
    };
  });
}
