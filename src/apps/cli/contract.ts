// One contract: from flags, and in words.
import { DAYS_A_YEAR } from "../../base/calendar/day-count.js";
import { digitsThatHold, significant } from "../../base/common/format.js";
import type { Warned } from "../../base/common/notices.js";
import { TRADER_UNITS } from "../../base/common/trader-units.js";
import type { PriceResult } from "../../engine/result.js";
import { GREEK_NAMES } from "../../finance/contract/greeks.js";
import { withoutUnitWarnings } from "../../finance/contract/unit-warnings.js";
import {
  checkStrayParameters,
  contractFromFields,
  type FlatFields,
} from "../../finance/input/flat-fields.js";
import type { Contract } from "../../finance/models/registry.js";
import { type Flags, listOfFlag } from "./flags.js";
import { noteAll } from "./terminal.js";

export async function contractOf(flags: Flags): Promise<Contract> {
  const stored =
    flags.market === undefined ? undefined : await (await import("./open-sheet.js")).marketOf(flags);
  const fields = { ...flags } as Record<string, string | undefined>;
  fields.date ??= stored?.date ?? undefined;
  for (const field of ["exerciseTimes", "barrierTimes", "dividends"]) {
    const text = fields[field];
    if (text && !text.includes("{")) fields[field] = listOfFlag(text).join(";");
  }
  const contract = contractFromFields(fields satisfies FlatFields, stored?.market);
  checkStrayParameters(fields, contract);
  return contract;
}

/** Those about units are left out, as they were given before the run. */
export function noteWarnings({ notices }: Warned, { rate, dividendYield }: Contract): void {
  const hasCurves = typeof rate === "object" || typeof dividendYield === "object";
  noteAll(hasCurves ? notices : withoutUnitWarnings(notices));
}

export function headingOf({
  exercise = "european",
  type,
  spot,
  strike,
  expiry,
  model,
  barrier,
  payoff,
  volatility,
}: Contract): string {
  const title = [
    exercise[0].toUpperCase() + exercise.slice(1),
    barrier?.kind,
    payoff && `${payoff.kind}-or-nothing`,
    type,
    model
      ? `(${model.kind === "heston" && volatility !== undefined ? "local-stochastic" : model.kind})`
      : typeof volatility === "object" && "(local volatility)",
  ];
  const life = `${significant(expiry, 4)} year${expiry === 1 ? "" : "s"} (${significant(DAYS_A_YEAR * expiry, 5)} days)`;
  return `${title.filter(Boolean).join(" ")}: spot ${spot}, strike ${strike}, ${life}`;
}

export function greekRows({ greeks, greekErrors, run }: PriceResult): string[][] {
  return GREEK_NAMES.flatMap((name) => {
    const { divisor, unit } = TRADER_UNITS[name];
    const [value, bound] = [greeks[name], (greekErrors[name] ?? 0) / divisor];
    const remark = run.greeksByMean?.includes(name) ? "  (by the exact mean)" : "";
    return value === undefined
      ? []
      : [[name, `${digitsThatHold(value / divisor, bound)} ± ${significant(bound, 2)} ${unit}${remark}`]];
  });
}

export function withRows(heading: string, rows: string[][]): string {
  const width = Math.max(...rows.map(([name]) => name.length)) + 2;
  return `${heading}\n\n${rows.map(([name, text]) => `  ${name.padEnd(width)}${text}\n`).join("")}`;
}
