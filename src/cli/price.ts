import { digitsThatHold, significant } from "../common/format.js";
import { GREEK_NAMES } from "../contract/greeks.js";
import type { PriceResult } from "../engine/result.js";
import { checkStrayParameters, contractFromFields, type FlatFields } from "../input/flat-fields.js";
import type { Contract } from "../models/registry.js";
import { engineOptionsOf, type Flags, listOfFlag, runOptionsOf } from "./flags.js";
import { note, withProgress } from "./terminal.js";
import { forMethod, withEngine } from "./with-engine.js";

export async function contractOf(flags: Flags): Promise<Contract> {
  const stored =
    flags.market === undefined ? undefined : await (await import("./open-sheet.js")).marketOf(flags);
  const fields = { ...flags } as Record<string, string | undefined>;
  for (const field of ["exerciseTimes", "dividends"]) {
    const text = fields[field];
    if (text && !text.includes("{")) fields[field] = listOfFlag(text).join(";");
  }
  const contract = contractFromFields(fields satisfies FlatFields, stored?.market);
  checkStrayParameters(fields, contract);
  return contract;
}

export function headingOf(contract: Contract): string {
  const { exercise = "european", type, spot, strike, expiry, model, barrier } = contract;
  const title = [
    exercise[0].toUpperCase() + exercise.slice(1),
    barrier?.kind,
    contract.payoff && `${contract.payoff.kind}-or-nothing`,
    type,
    model ? `(${model.kind})` : typeof contract.volatility === "object" && "(local volatility)",
  ]
    .filter(Boolean)
    .join(" ");
  return `${title}: spot ${spot}, strike ${strike}, ${expiry} year${expiry === 1 ? "" : "s"}`;
}

function describe(
  { price, standardError, errorEstimate, greeks, greekErrors, run }: PriceResult,
  contract: Contract,
): string {
  const decimals = Math.min(10, Math.max(2, 2 - Math.floor(Math.log10(errorEstimate))));
  const counted = (count: number, what: string): string[] =>
    count > 0 ? [`${count.toLocaleString("en-US")} ${what}`] : [];
  const size = [
    ...counted(run.realizations, "realizations"),
    ...counted(run.nodes, "nodes"),
    ...counted(run.batches, run.batches === 1 ? "batch" : "batches"),
  ].join(", ");
  const sampling = run.method === "ensemble" ? `; standard error ${significant(standardError, 2)}` : "";
  const rows = [
    [
      "price",
      `${price.toFixed(decimals)} ± ${significant(errorEstimate, 2)}  (95% bound on the total error${sampling})`,
    ],
    ...GREEK_NAMES.flatMap((name) => {
      const [value, bound = 0] = [greeks[name], greekErrors[name]];
      const remarks = [
        name === "theta" && " a year",
        run.greeksByMean?.includes(name) && "  (by the exact mean)",
      ];
      return value === undefined
        ? []
        : [
            [
              name,
              `${digitsThatHold(value, bound)} ± ${significant(bound, 2)}${remarks.filter(Boolean).join("")}`,
            ],
          ];
    }),
    [
      "method",
      run.method === "closed-form"
        ? "closed form: nothing is random"
        : `${run.method}, ${run.process} process: ${size}`,
    ],
    ["adapter", `${run.backend}: ${run.adapter}`],
    ["time", `${significant(run.milliseconds)} ms`],
  ];
  return `${headingOf(contract)}\n\n${rows.map(([name, text]) => `  ${name.padEnd(9)}${text}\n`).join("")}`;
}

export async function priceCommand(flags: Flags): Promise<number> {
  const [contract, options] = [await contractOf(flags), runOptionsOf(flags)];
  const engineOptions = forMethod(engineOptionsOf(flags), options.method);
  const result = await withEngine(engineOptions, (engine) =>
    withProgress("Pricing", (show) =>
      engine.price(contract, { ...options, onProgress: ({ fraction }) => show(fraction) }),
    ),
  );
  for (const warning of result.warnings) note(`warning: ${warning}`);
  process.stdout.write(flags.json ? `${JSON.stringify(result)}\n` : describe(result, contract));
  return 0;
}
