// Time and memory against size. Each size runs in a process of its own, so that its peak memory is its own.
import { execFileSync } from "node:child_process";
import { appendFileSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { AMERICAN_PUT } from "../src/jobs/benchmark/measure.js";
import { randomAmericans } from "../src/jobs/benchmark/random-columns.js";
import { main } from "../src/apps/cli/program.js";
import { bestMilliseconds, millisecondsOf } from "../src/base/common/timing.js";
import { type Contract, createEngine } from "../src/node.js";
import { americanBook } from "./quantlib.js";
import { ALL_CORES, row, type Row, time } from "./rows.js";

interface Usage {
  milliseconds: number;
  mebibytes: number;
}

const SIZES = {
  realizations: 100_000,
  contracts: 20,
  "rows in columns": 100_000,
  "rows of a CSV book": 100_000,
};
const MOST_MEBIBYTES: Record<string, number> = { "rows in columns": 400, "rows of a CSV book": 1024 };

/** Contracts differ in cost, so a longer list repeats the shortest. The engine shares no work between equals. */
function repeatedBook(size: number): Contract[] {
  return Array.from({ length: size / SIZES.contracts }, () => americanBook(SIZES.contracts)).flat();
}

async function timeBook(size: number): Promise<number> {
  const folder = mkdtempSync(join(tmpdir(), "mesoprice-bench-"));
  const [book, out] = [join(folder, "book.csv"), join(folder, "priced.csv")];
  writeFileSync(book, "type,exercise,spot,strike,expiry,rate,dividendYield,volatility\n");
  for (let seed = 0; seed < size / 10_000; seed++) {
    const table = randomAmericans(10_000, seed);
    const lines = table.type.map((type, i) => {
      const numbers = [
        table.spot[i],
        table.strike,
        table.expiry[i],
        table.rate[i],
        table.dividendYield[i],
        table.volatility[i],
      ];
      return `${type},american,${numbers.map((value) => value.toPrecision(6)).join()}\n`;
    });
    appendFileSync(book, lines.join(""));
  }
  return millisecondsOf(() => main(["book", book, "--method", "mean", "--out", out])).finally(() =>
    rmSync(folder, { recursive: true }),
  );
}

async function timeOf(what: string, size: number, adapter?: string): Promise<number> {
  if (what === "rows of a CSV book") return timeBook(size);
  const table = what === "rows in columns" && randomAmericans(size, 1);
  const engine = await createEngine(table ? {} : { backend: "gpu", adapter });
  if (table) return bestMilliseconds(() => engine.priceColumns(table), 0, 3);
  await engine.price(AMERICAN_PUT);
  const run = (): Promise<unknown> =>
    what === "realizations"
      ? engine.price(AMERICAN_PUT, { realizations: size })
      : engine.priceAll(repeatedBook(size));
  return bestMilliseconds(run, 0, 3);
}

/** Runs in the child. */
export async function measureSize(what: string, size: number, adapter?: string): Promise<Usage> {
  return {
    milliseconds: await timeOf(what, size, adapter),
    mebibytes: process.resourceUsage().maxRSS / 1024,
  };
}

export function scaling(): Row[] {
  const times: Record<string, number> = {};
  const rows = Object.entries(SIZES).flatMap(([what, size]) => {
    const inChild = (count: number): Usage =>
      JSON.parse(
        execFileSync(process.execPath, [...process.argv.slice(1), "--measure", `${what}:${count}`], {
          encoding: "utf8",
          stdio: "pipe",
        }),
      ) as Usage;
    const [small, large] = [inChild(size), inChild(10 * size)];
    times[what] = large.milliseconds;
    const memory = ({ mebibytes }: Usage): string => `${Math.round(mebibytes)} MiB`;
    const counts = `${(10 * size).toLocaleString("en-US")} ${what} / ${size.toLocaleString("en-US")}`;
    const most = MOST_MEBIBYTES[what] ?? 512;
    return [
      row(
        `${counts}; ${ALL_CORES} each: time`,
        time(large.milliseconds),
        time(small.milliseconds),
        large.milliseconds / small.milliseconds,
        { most: 11 },
      ),
      {
        ...row("The same, peak memory", memory(large), memory(small), large.mebibytes / small.mebibytes),
        target: `< ${most} MiB: ${large.mebibytes < most ? "met" : "MISSED"}`,
      },
    ];
  });
  const [book, columns] = [times["rows of a CSV book"], times["rows in columns"]];
  return [
    ...rows,
    row("That CSV book / as many rows in columns", time(book), time(columns), book / columns, { most: 3 }),
  ];
}
