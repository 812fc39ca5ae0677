// Time and memory against size. Each size runs in a process of its own, so that its peak memory is its own.
import { execFileSync } from "node:child_process";
import { AMERICAN_PUT } from "../src/benchmark/measure.js";
import { bestMilliseconds } from "../src/common/timing.js";
import { type Contract, createEngine } from "../src/node.js";
import { americanBook } from "./quantlib.js";
import { row, type Row, time } from "./rows.js";

const MOST_MEBIBYTES = 512;

interface Usage {
  milliseconds: number;
  mebibytes: number;
}

const SIZES = { realizations: 100_000, contracts: 20 };

/** Contracts differ in cost, so a longer list repeats the shortest. The engine shares no work between equals. */
function repeatedBook(size: number): Contract[] {
  return Array.from({ length: size / SIZES.contracts }, () => americanBook(SIZES.contracts)).flat();
}

/** Runs in the child. */
export async function measureSize(what: string, size: number, adapter?: string): Promise<Usage> {
  const engine = await createEngine({ backend: "gpu", adapter });
  await engine.price(AMERICAN_PUT);
  const run = (): Promise<unknown> =>
    what === "realizations"
      ? engine.price(AMERICAN_PUT, { realizations: size })
      : engine.priceAll(repeatedBook(size));
  const milliseconds = await bestMilliseconds(run, 0, 3);
  engine.dispose();
  return { milliseconds, mebibytes: process.resourceUsage().maxRSS / 1024 };
}

export function scaling(): Row[] {
  return Object.entries(SIZES).flatMap(([what, size]) => {
    const inChild = (count: number): Usage =>
      JSON.parse(
        execFileSync(process.execPath, [...process.argv.slice(1), "--measure", `${what}:${count}`], {
          encoding: "utf8",
        }),
      ) as Usage;
    const [small, large] = [inChild(size), inChild(10 * size)];
    const memory = ({ mebibytes }: Usage): string => `${Math.round(mebibytes)} MiB`;
    const counts = `${(10 * size).toLocaleString("en-US")} ${what} / ${size.toLocaleString("en-US")}`;
    return [
      row(
        `${counts}, time`,
        time(large.milliseconds),
        time(small.milliseconds),
        large.milliseconds / small.milliseconds,
        { most: 11 },
      ),
      {
        ...row("The same, peak memory", memory(large), memory(small), large.mebibytes / small.mebibytes),
        target: `< ${MOST_MEBIBYTES} MiB: ${large.mebibytes < MOST_MEBIBYTES ? "met" : "MISSED"}`,
      },
    ];
  });
}
