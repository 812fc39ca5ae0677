// How often the bounds hold on random contracts.
import { significant } from "../src/base/common/format.js";
import type { Engine } from "../src/engine/engine-type.js";
import {
  GREEK_ACCURACY,
  GREEK_NAMES,
  GREEK_WARNING,
  type Greeks,
  greekSize,
} from "../src/finance/contract/greeks.js";
import { problemsOf } from "../src/finance/contract/problem.js";
import { parseOptions } from "../src/finance/input/options.js";
import type { Contract } from "../src/finance/models/registry.js";
import { seededUniform } from "../src/jobs/benchmark/random-columns.js";
import { sizesAtTheMoney } from "../src/methods/lattice/plan/greek-ladder.js";
import { defaultsFor, taskOf } from "../src/methods/lattice/plan/task.js";
import { type Kind, KINDS } from "./kinds.js";
import { greeksOfFormula } from "./references.js";

interface Truth {
  price: number;
  greeks?: Greeks;
  /** A Greek counts only where the judge is firmer than the result, or within the aim. */
  greekErrors?: Greeks;
}

async function truthOf(
  engine: Engine,
  contract: Contract,
  { formula, finer = 40 }: Kind,
  tolerance: number,
  greeks: boolean,
): Promise<Truth> {
  if (formula)
    return { price: formula(contract), greeks: greeks ? greeksOfFormula(contract, formula) : undefined };
  return engine.price(contract, { method: "mean", tolerance: tolerance / finer, greeks });
}

export const share = (flags: boolean[]): string =>
  flags.length > 0 ? `${Math.round((1000 * flags.filter(Boolean).length) / flags.length) / 10}%` : "";

export const COVERAGE_HEADER = [
  "Kind",
  "Judge",
  "Cases",
  "Prices within bound",
  "Worst price / tolerance",
  "Warn",
  "Greeks within bound",
  "Greeks within 1%",
  "Warn",
  "Over 5%, no warning",
];

export async function coverageOf(
  engine: Engine,
  name: string,
  seed: number,
  usualCases: number,
  report?: (text: string) => void,
): Promise<string[]> {
  const kind = KINDS[name];
  const cases = Math.ceil(usualCases * (kind.share ?? 1));
  const uniform = seededUniform(1000 * seed + Object.keys(KINDS).indexOf(name));
  const tally = { covered: [], warned: [], greekCovered: [], greekClose: [], greekWarned: [] } as Record<
    string,
    boolean[]
  >;
  let [worst, silent] = [0, 0];
  for (let index = 0; index < cases; index++) {
    const contract = kind.draw(uniform);
    const options = { method: "mean", greeks: true, seed: index, ...kind.options } as const;
    const tolerance = options.tolerance ?? defaultsFor(contract).tolerance * contract.strike;
    const result = await engine.price(contract, options);
    const truth = await truthOf(engine, contract, kind, tolerance, options.greeks);
    const error = Math.abs(result.price - truth.price);
    const warns = (start: string): boolean => result.warnings.some((warning) => warning.startsWith(start));
    const tell = (what: string): void => report?.(`${name} ${index}: ${what} ${JSON.stringify(contract)}`);
    tally.covered.push(error <= result.errorEstimate);
    tally.warned.push(warns("The tolerance"));
    if (error > result.errorEstimate)
      tell(`price off by ${significant(error)}, bound ${significant(result.errorEstimate)}`);
    if (!warns("The tolerance")) worst = Math.max(worst, error / tolerance);
    tally.greekWarned.push(warns("Not every Greek"));
    const task = taskOf(contract, parseOptions(), problemsOf(contract));
    // A contract that is knocked out already has nothing random.
    if (!task) continue;
    const sizes = sizesAtTheMoney(task, contract.strike);
    for (const greek of GREEK_NAMES) {
      const [ours, bound = 0, exact] = [
        result.greeks[greek],
        result.greekErrors[greek],
        truth.greeks?.[greek],
      ];
      if (ours === undefined || exact === undefined) continue;
      const [miss, size] = [Math.abs(ours - exact), greekSize(exact, sizes[greek])];
      if ((truth.greekErrors?.[greek] ?? 0) > Math.max(bound, GREEK_ACCURACY * size)) continue;
      tally.greekCovered.push(miss <= bound + 1e-9);
      tally.greekClose.push(miss <= GREEK_ACCURACY * size);
      if (miss > GREEK_WARNING * size && !warns("Not every Greek")) silent++;
      if (miss > Math.max(bound, GREEK_ACCURACY * size))
        tell(`${greek} ${significant(ours, 4)} ± ${significant(bound)}, not ${significant(exact, 4)}`);
    }
  }
  const { covered, warned, greekCovered, greekClose, greekWarned } = tally;
  return [
    name,
    KINDS[name].formula ? "formula" : "finer lattice",
    String(cases),
    share(covered),
    significant(worst, 2),
    share(warned),
    share(greekCovered),
    share(greekClose),
    share(greekWarned),
    String(silent),
  ];
}
