import { InputError } from "../../base/common/errors.js";
import { significant } from "../../base/common/format.js";
import type { PriceResult } from "../../engine/result.js";
import { stickyStrikeDelta } from "../../engine/sticky-strike.js";
import type { Contract } from "../../finance/models/registry.js";
import { contractOf, greekRows, headingOf, noteWarnings, withRows } from "./contract.js";
import { engineOptionsOf, type Flags, runOptionsOf } from "./flags.js";
import { withProgress } from "./terminal.js";
import { forMethod, withEngine } from "./with-engine.js";

function deltaRows(
  text: string,
  { stickyStrikeDelta: sticky }: PriceResult,
  { model }: Contract,
): string[][] {
  if (sticky === undefined) return [["delta", text]];
  return [
    ["delta", `${text}  (with the ${model ? "model's parameters" : "local volatilities"} fixed)`],
    ["", `${sticky.toFixed(3)} shares  (sticky strike: with this option's implied volatility fixed)`],
  ];
}

function describe(result: PriceResult, contract: Contract): string {
  const { price, standardError, errorEstimate, run } = result;
  const decimals = Math.min(10, Math.max(2, 2 - Math.floor(Math.log10(errorEstimate))));
  const counted = (count: number, what: string): string[] =>
    count > 0 ? [`${count.toLocaleString("en-US")} ${what}`] : [];
  const size = [
    ...counted(run.realizations, "realizations"),
    ...counted(run.nodes, "nodes"),
    ...counted(run.batches, run.batches === 1 ? "batch" : "batches"),
  ].join(", ");
  const sampling = run.realizations > 0 ? `; standard error ${significant(standardError, 2)}` : "";
  const rows = [
    [
      "price",
      `${price.toFixed(decimals)} ± ${significant(errorEstimate, 2)}  (95% bound on the total error${sampling})`,
    ],
    ...greekRows(result).flatMap((row) => (row[0] === "delta" ? deltaRows(row[1], result, contract) : [row])),
    [
      "method",
      run.method === "closed-form"
        ? "closed form: nothing is random"
        : run.method === "paths"
          ? `paths: ${run.realizations.toLocaleString("en-US")} of ${run.steps} steps`
          : `${run.method}, ${run.process} process: ${size}`,
    ],
    ["adapter", `${run.backend}: ${run.adapter}`],
    ["time", `${significant(run.milliseconds)} ms`],
  ];
  return withRows(headingOf(contract), rows);
}

export async function priceCommand(flags: Flags): Promise<number> {
  if (flags.price !== undefined)
    throw new InputError(
      "price",
      flags.price,
      "is a quote: for the volatility that it implies, run mesoprice implied with the same flags",
    );
  const [contract, options] = [await contractOf(flags), runOptionsOf(flags)];
  const engineOptions = forMethod(engineOptionsOf(flags), options.method);
  const result = await withEngine(engineOptions, async (engine) => {
    const priced = await withProgress("Pricing", (show) =>
      engine.price(contract, { ...options, onProgress: show }),
    );
    if (flags.market !== undefined)
      priced.stickyStrikeDelta ??= await stickyStrikeDelta(engine, contract, priced.price);
    return priced;
  });
  noteWarnings(result, contract);
  process.stdout.write(flags.json ? `${JSON.stringify(result)}\n` : describe(result, contract));
  return 0;
}
