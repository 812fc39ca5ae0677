import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { loadSheet, readSheet, riskOf, sheetToCsv } from "../../../src/node.js";
import { expectWithin, fixture, mesoprice, useEngine, useFolder } from "../../support/index.js";

const FOLDER = "test/fixtures/statements";
const engine = useEngine({ backend: "cpu" });
const folder = useFolder();
const cases = (command) => fixture("statements/index").filter((each) => each.command === command);
const run = ({ command, file, args }, options?) =>
  mesoprice([command, `${FOLDER}/${file}`, ...args, "--json --backend cpu"].join(" "), options);
const NO_SCENARIOS = { spotShifts: [0] };

test.each(cases("risk"))("positions in $file", (each) => {
  const { status, stdout, stderr } = run(each);
  if (each.expect.length === 0)
    return expect([status, stderr]).toEqual([2, expect.stringMatching(/transactions.*export the positions/)]);
  expect(status, stderr).toBe(0);
  expect(stderr).toContain(each.says ?? "");
  expect(stderr).not.toMatch(/add up to \d|is not the file's market value/);
  const byKind = (all) =>
    all.filter(({ quantity }) => quantity !== 0).sort((a, b) => a.kind.localeCompare(b.kind));
  const held = byKind(JSON.parse(stdout).positions);
  const wanted = byKind(each.expect);
  expect(held).toHaveLength(wanted.length);
  wanted.forEach(({ price, volatility, expiry: _, ...exact }, k) => {
    expect(held[k]).toMatchObject(exact);
    if (price) expectWithin(held[k].price / price, 1, 1e-4);
    if (volatility) expectWithin(held[k].volatility, volatility, 1e-3);
  });
});

test.each(cases("chain"))("the chain in $file", (each) => {
  const { status, stdout, stderr } = run(each);
  if (each.expect.length === 0)
    return expect([status, stderr]).toEqual([2, expect.stringMatching(/column of spots/)]);
  for (const { impliedVolatility, expiry, ...exact } of each.expect) {
    const found = JSON.parse(stdout).find(
      (row) =>
        Object.keys(exact).every((key) => row[key] === exact[key]) && !(Math.abs(row.expiry - expiry) > 1e-5),
    );
    expectWithin(found.impliedVolatility, impliedVolatility, 2e-3);
  }
});

test.each(cases("book"))("the workbook $file, in any zone", (each) => {
  const rows = JSON.parse(run(each, { env: { ...process.env, TZ: "Asia/Tokyo" } }).stdout);
  expect(rows.map((row) => "error" in row)).toEqual(each.expect.map((row) => "error" in row));
  each.expect.forEach(({ price }, k) => price && expectWithin(rows[k].price, price, 0.006));
});

test.each(cases("hedge"))("the history in $file", ({ file, args, expect: right }) => {
  const { stderr } = mesoprice(`hedge --history ${FOLDER}/${file} ${args.join(" ")} --backend cpu`);
  expect(stderr).toContain(
    `${right.returns} returns have a volatility of ${100 * right.annualVolatility}.0%`,
  );
});

describe("positions", () => {
  const OPTIONS = { kind: "positions", date: "2026-04-14" };
  const positions = (text, options?) => readSheet(text, { ...OPTIONS, ...options });

  test.each([
    "account-with-bond.csv",
    "cash-and-pending.csv",
    "long-and-short-keys.json",
    "side-under-any-header.csv",
    "tickers-beside-names.csv",
  ])("%s holds a covered call", async (file) => {
    const sheet = await loadSheet(readFileSync(`${FOLDER}/${file}`), OPTIONS);
    const { totals } = await riskOf(engine, sheet, NO_SCENARIOS);
    expectWithin(totals.find(({ underlying }) => underlying === "QRS").value, 16_000 - 208, 0.01);
  });

  test("lots are told from their holding by the file's total", async () => {
    const sheet = await loadSheet(readFileSync(`${FOLDER}/lots-found-by-total.csv`), OPTIONS);
    expect((await riskOf(engine, sheet, NO_SCENARIOS)).totals).toMatchObject([{ value: 16_000 }]);
    expect(sheet.notes.join()).toMatch(/Reconciled.*add up to its total/);
  });

  test.each([
    ["a row", "QRS,200,80,17000"],
    ["a total", "QRS,200,80,16000\nTUV,50,40,2000\nTotal,,,19500"],
  ])("%s that does not add up is a warning", (_, rows) => {
    const { notes } = positions(`Symbol,Quantity,Last,Market Value\n${rows}`);
    expect(notes.filter((note) => note.startsWith("Warning"))).toHaveLength(1);
  });

  test("profit counts from the cost basis, with the holding's sign", async () => {
    const sheet = await loadSheet(readFileSync(`${FOLDER}/cash-and-pending.csv`), OPTIONS);
    const {
      positions: [stock, call],
    } = await riskOf(engine, sheet, NO_SCENARIOS);
    expect(stock).toMatchObject({ cost: 15_000, profit: 1000 });
    expectWithin(call.profit, 300 - 208, 1e-6);
  });

  test("a mini has ten shares, and an adjusted root needs its multiplier", async () => {
    const holding = (root) => positions(`Symbol,Quantity,Last\nQRS,0,80\n${root}260515C00085000,1,1.04`);
    const mini = (await riskOf(engine, holding("QRS7"), NO_SCENARIOS)).positions.at(-1);
    expect(mini).toMatchObject({ underlying: "QRS", multiplier: 10, exercise: "american" });
    expect((await riskOf(engine, holding("QRS1"), NO_SCENARIOS)).positions[1].error).toMatch(/adjusted/);
  });

  test("--multiplier and --out", () => {
    const out = join(folder, "risk.csv");
    mesoprice(
      `risk ${FOLDER}/coin-multiplier.csv --spot 70000 --volatility 50% --date 2026-04-14 --multiplier 0.1 --backend cpu --out ${out}`,
    );
    expect(readFileSync(out, "utf8")).toMatch(/^2,BTC.*,2,0\.1,call/m);
  });
});

test("JSON takes the names and letters that CSV does", () => {
  const row = { type: "P", spot: 100, strike: 100, days: 73, rate: 0, volatility: 0.2 };
  expect(readSheet(JSON.stringify([row]), { kind: "book" }).rows[0].contract).toMatchObject({
    type: "put",
    expiry: 0.2,
  });
});

describe("zones", () => {
  const hours = (date, close) =>
    8760 *
    readSheet("expiry,type,strike,spot,last\n2026-03-30,C,100,100,1", { kind: "chain", date, close }).rows[0]
      .quote.expiry;

  test.each([
    ["2026-03-30 10:00 MSK", 9],
    ["2026-03-30 10:00 Japan", 15],
    ["2026-03-30 10:00 Etc/GMT+5", 1],
    ["2026-03-30T00:00:00+02:00", 18],
    ["2026-03-29 01:30 Europe/Berlin", 39.5],
    ["2026-03-29 03:30 Europe/Berlin", 38.5],
  ])("%s is %d hours before 16:00 UTC", (date, right) => expectWithin(hours(date, "16:00 UTC"), right, 1e-6));

  test("a zone that is not known is refused", () => {
    expect(() => hours("2026-03-30 10:00 Europe/Berln", "16:00 UTC")).toThrow(/Europe\/Berln/);
  });
});

describe("limits and output", () => {
  const HEADER = "type,spot,strike,expiry,rate,volatility,dividendYield";

  test.each([" ", "1", "1,", "(", "-"])("a cell of a million %j is one bad row", (piece) => {
    const sheet = readSheet(
      `${HEADER}\ncall,100,100,1,0,0.2,0\ncall,"1${piece.repeat(1e6)}x",100,1,0,0.2,0`,
      { kind: "book" },
    );
    expect(sheet.rows.map((row) => "error" in row)).toEqual([false, true]);
    expect(sheetToCsv(sheet, sheet.rows).length).toBeGreaterThan(1e6);
  });

  test("an error cell in CSV is no yield of 0", () => {
    expect(readSheet(`${HEADER}\ncall,100,100,1,0,0.2,#DIV/0!`, { kind: "book" }).rows[0].error).toMatch(
      /dividendYield.*#DIV/,
    );
  });

  test("JSON that is too deep, or has too many rows, is refused", () => {
    expect(() => readSheet("[".repeat(1e5) + "]".repeat(1e5), { kind: "book" })).toThrow(/deep/);
    expect(() => readSheet(`[${"{},".repeat(1_300_000)}{}]`, { kind: "book" })).toThrow(/limit is 1200000/);
  });

  test("files are written though standard error or output is closed", () => {
    const [out, plot] = ["closed.csv", "closed.svg"].map((name) => join(folder, name));
    const shell = (line) => execFileSync("sh", ["-c", `"${process.execPath}" dist/cli.js ${line}`]);
    shell(`book examples/book.csv --method mean --backend cpu --out ${out} 2>&1 | true`);
    shell(`chain examples/chain.csv --backend cpu --plot ${plot} 2>/dev/null | true`);
    expect([out, plot].filter(existsSync)).toHaveLength(2);
  });

  test("controls of direction reach neither terminal nor SVG", () => {
    const plot = join(folder, "controls.svg");
    const input =
      "underlying,type,strike,expiry,spot,last\nA\u202e\uffffB,C,100,0.5,100,5\nCD,C,100,0.5,100,5";
    const words = `dist/cli.js chain - --format table --backend cpu --plot ${plot}`.split(" ");
    const { stdout, stderr } = spawnSync(process.execPath, words, { input, encoding: "utf8" });
    expect(stdout + stderr).not.toContain("\u202e");
    expect(readFileSync(plot, "utf8")).not.toContain("\uffff");
  });
});
