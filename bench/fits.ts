// Fitting a market, beside QuantLib's calibration and beside reading the same file as a chain.
import { spawnSync } from "node:child_process";
import dax from "../test/fixtures/dax-2002-07-05.csv?raw";
import { bestMilliseconds, millisecondsOf } from "../src/base/common/timing.js";
import { DAYS_A_YEAR } from "../src/base/calendar/day-count.js";
import { createEngine, fitMarket, readSheet, valueSheet } from "../src/node.js";
import { askQuantLib, type Timed } from "./ask-quantlib.js";
import { inTurns, type Row, row, time } from "./rows.js";

export async function hestonFit(): Promise<Row[]> {
  const engine = await createEngine({ backend: "cpu", threads: 0 });
  const sheet = readSheet(dax);
  const quotes: object[] = [];
  for await (const { contract, impliedVolatility: volatility } of valueSheet(engine, sheet, {
    curves: false,
  }))
    quotes.push({ ...contract, volatility, days: Math.round(DAYS_A_YEAR * (contract?.expiry ?? 0)) });
  const { fit, market } = await fitMarket(engine, sheet, { model: "heston" });
  const ours = await bestMilliseconds(() => fitMarket(engine, sheet, { model: "heston" }), 0, 3);
  const peer = askQuantLib<Timed>({ task: "calibration", spot: market.spot, quotes });
  engine.dispose();
  return [
    row(
      "Heston fitted to 104 DAX quotes, one thread; sum of squares in points",
      `${time(ours)}, three starts, ${(fit.quotes * (100 * fit.rmse) ** 2).toFixed(1)}`,
      `QuantLib: ${time(peer.milliseconds)}, one start, ${peer.error.toFixed(1)}`,
      peer.milliseconds / ours,
      { least: 1 },
    ),
  ];
}

/** Whole commands. Without a file of your own it takes the example. */
export async function localFit(file = "examples/chain.csv"): Promise<Row[]> {
  const command = (name: string) => (): Promise<number> =>
    millisecondsOf(() => {
      const { status, stderr } = spawnSync(process.execPath, ["dist/cli.js", name, file], {
        stdio: ["ignore", "ignore", "pipe"],
      });
      if (status !== 0) throw new Error(`${name} failed: ${String(stderr)}`);
    });
  const [fit, chain] = await inTurns(3, [command("fit"), command("chain")], Math.min);
  return [
    row(
      `Command \`fit\` on ${file.replace(/.*\//, "")}`,
      time(fit),
      `\`chain\`: ${time(chain)}`,
      fit / chain,
      { most: 10 },
    ),
  ];
}
