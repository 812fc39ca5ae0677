import { InputError } from "../../base/common/errors.js";
import { percent } from "../../base/common/format.js";
import { plainNumber } from "../../base/common/number-text.js";
import { parseQuote } from "../../finance/input/parse-contract.js";
import { contractOf, greekRows, headingOf, noteWarnings, withRows } from "./contract.js";
import { engineOptionsOf, type Flags, runOptionsOf } from "./flags.js";
import { forMethod, withEngine } from "./with-engine.js";

export async function impliedCommand(flags: Flags): Promise<number> {
  // It is what is sought, so it takes the place of any that a market has.
  const terms = await contractOf({ ...flags, model: "black-scholes", volatility: "0" }).catch(
    (error: unknown) => {
      if (error instanceof InputError && error.value === undefined && flags.price === undefined)
        Object.assign(error, { alsoMissing: [...(error.alsoMissing ?? []), "price"] });
      throw error;
    },
  );
  const quote = parseQuote(typeof flags.price === "string" ? plainNumber(flags.price) : undefined);
  const options = runOptionsOf({ method: "mean", greeks: true, ...flags });
  const [contract, result] = await withEngine(
    forMethod(engineOptionsOf(flags), options.method),
    async (engine) => {
      const solved = { ...terms, volatility: await engine.impliedVolatility(terms, quote) };
      return [solved, await engine.price(solved, options)] as const;
    },
  );
  const { greeks, greekErrors, run } = result;
  noteWarnings(result, contract);
  const rows = [
    ["implied volatility", `${percent(contract.volatility, 2)} a year, at a price of ${quote}`],
    ...greekRows(result),
    ["method", `${run.method}, on ${run.backend}`],
  ];
  process.stdout.write(
    flags.json
      ? `${JSON.stringify({ impliedVolatility: contract.volatility, greeks, greekErrors, run })}\n`
      : withRows(headingOf(contract), rows),
  );
  return 0;
}
