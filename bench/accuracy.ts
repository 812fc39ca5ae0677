// `npm run accuracy`: the tables of docs/accuracy.md.
import { parseArgs } from "node:util";
import { markdownTable } from "../src/base/common/format.js";
import type { TermSheet } from "../src/finance/products/flat-fields.js";
import { createEngine } from "../src/node.js";
import { BOOK_COVERAGE_HEADER, bookCoverage } from "./book-coverage.js";
import { cliffRows, CLIFFS_HEADER } from "./cliffs.js";
import { columnCoverage, COLUMNS_HEADER } from "./column-coverage.js";
import { COVERAGE_HEADER, coverageOf } from "./coverage.js";
import { CROSS_CHECK_HEADER, CROSS_CHECKS, crossCheck, crossCheckRow } from "./cross-check.js";
import { factorTable } from "./error-factors.js";
import { fitTable, hedgeTable } from "./job-accuracy.js";
import { KINDS } from "./kinds.js";
import { PRODUCT_COVERAGE_HEADER, productCoverage } from "./product-coverage.js";
import { checkProducts, type Gap, PRODUCT_CHECKS } from "./product-cross-check.js";
import { pairwiseSheets } from "./product-draws.js";
import { REFERENCE_HEADER, referenceRows } from "./product-references.js";
import { greekTable, priceTable, scoreTable } from "./reference-tables.js";

const { values: flags } = parseArgs({
  options: {
    only: { type: "string" },
    kinds: { type: "string", default: "" },
    seed: { type: "string", default: "2027" },
    cases: { type: "string", default: "100" },
    chains: { type: "string", default: "examples/chain.csv" },
    misses: { type: "boolean" },
  },
});
const [seed, cases] = [Number(flags.seed), Number(flags.cases)];
const [gpu, cpu] = [await createEngine({ backend: "gpu" }), await createEngine({ backend: "cpu" })];

const sections: Record<string, () => Promise<string>> = {
  random: async () => {
    const rows = [];
    for (const name of Object.keys(KINDS).filter((kind) => new RegExp(flags.kinds).test(kind))) {
      rows.push(await coverageOf(cpu, name, seed, cases, flags.misses ? console.error : undefined));
      console.error(rows[rows.length - 1].join(" | "));
    }
    return markdownTable(COVERAGE_HEADER, rows);
  },
  columns: async () =>
    markdownTable(COLUMNS_HEADER, [
      await columnCoverage(cpu, seed, 4 * cases, []),
      await columnCoverage(cpu, seed + 1, 2 * cases, [0.11, 0.36, 0.61, 0.86]),
    ]),
  factors: async () => factorTable(await createEngine({ backend: "cpu", threads: 0 }), seed, cases),
  cross: async () => {
    const [rows, sheets]: [string[][], TermSheet[]] = [[], pairwiseSheets(seed)];
    for (const [name, [judge]] of Object.entries({ ...CROSS_CHECKS, ...PRODUCT_CHECKS })) {
      if (!new RegExp(flags.kinds).test(name)) continue;
      const findings: Gap[] =
        name in CROSS_CHECKS
          ? await crossCheck(cpu, name, seed, cases)
          : await checkProducts(cpu, name, sheets, seed, cases);
      if (flags.misses)
        for (const finding of findings.filter(({ gap }) => !(gap <= 1)))
          console.error(JSON.stringify(finding));
      rows.push(crossCheckRow(name, judge, findings));
      console.error(rows[rows.length - 1].join(" | "));
    }
    return markdownTable(CROSS_CHECK_HEADER, rows);
  },
  exercise: async () => markdownTable(REFERENCE_HEADER, await referenceRows(cpu, ({ exercise }) => exercise)),
  volatility: async () =>
    markdownTable(
      REFERENCE_HEADER,
      await referenceRows(cpu, ({ kind }) => /rough|local-stochastic/.test(kind)),
    ),
  products: async () =>
    markdownTable(PRODUCT_COVERAGE_HEADER, await productCoverage(cpu, seed, cases, new RegExp(flags.kinds))),
  book: async () => markdownTable(BOOK_COVERAGE_HEADER, await bookCoverage(cpu, seed, Math.min(40, cases))),
  cliffs: async () => {
    const sweep = { chain: flags.chains.split(",")[0], kinds: new RegExp(flags.kinds), seed, cases };
    return markdownTable(
      CLIFFS_HEADER,
      await cliffRows(cpu, sweep, flags.misses ? console.error : undefined),
    );
  },
  fits: () => fitTable(cpu, flags.chains.split(",")),
  hedges: () => hedgeTable(gpu),
  prices: () => priceTable(gpu),
  greeks: () => greekTable(gpu),
  scores: () => scoreTable(gpu),
};
console.log(`${gpu.adapter}. Errors are shares of the strike.`);
for (const name of flags.only?.split(",") ?? Object.keys(sections)) {
  if (!(name in sections)) throw new Error(`--only takes ${Object.keys(sections).join(", ")}, not ${name}.`);
  console.log(`\n${await sections[name]()}`);
}
gpu.dispose();
cpu.dispose();
