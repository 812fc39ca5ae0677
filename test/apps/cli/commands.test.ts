// The built command line, run as a user would.
import { spawn } from "node:child_process";
import { copyFileSync, readdirSync, readFileSync, symlinkSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { writeWhole } from "../../../src/apps/cli/file-io.js";
import { usesSwiftShader } from "../../../tools/chromium.ts";
import { expectWithin, fixture, mesoprice, PUT, PUT_VALUE, useFolder } from "../../support/index.js";

const folder = useFolder();
const PRICE =
  "price --type put --exercise american --spot 36 --strike 40 --expiry 1 --rate 0.06 --volatility 0.2";

test("price prints readably, with no driver chatter, and exits by itself", () => {
  const { status, stdout, stderr } = mesoprice(`${PRICE} --backend gpu`);
  expect([status, stderr.replace(/^Pricing.*\n/gm, "")]).toEqual([0, ""]);
  expect(stdout).toMatch(
    /price +4\.48\d+ ± .*delta +-0\.69.*gamma.*theta.*ensemble.*adapter +gpu: .*time +[\d,]+ ms/s,
  );
});

test.runIf(usesSwiftShader)("with only SwiftShader, auto takes the CPU and gpu takes SwiftShader", () => {
  const env = { ...process.env, __EGL_VENDOR_LIBRARY_FILENAMES: join(folder, "none.json") };
  const [auto, gpu] = ["auto", "gpu"].map((backend) =>
    JSON.parse(mesoprice(`${PRICE} --json --backend ${backend}`, { env }).stdout),
  );
  expect([auto.run.backend, gpu.run.adapter]).toEqual(["cpu", "SwiftShader (software)"]);
  expectWithin(auto.price, gpu.price, 1e-7 * PUT.strike);
  expectWithin(gpu.price, PUT_VALUE, gpu.errorEstimate);
});

test("an adapter that is not there is a failure, not a fallback", () => {
  const { status, stdout, stderr } = mesoprice(`${PRICE} --backend gpu --adapter abacus`);
  expect([status, stdout]).toEqual([1, ""]);
  expect(stderr).toMatch(/^error: No WebGPU adapter.*mesoprice devices.*\n$/);
});

test.each([
  [PRICE.replace("--spot 36", "--spot abc"), /--spot must be a number.*"abc"/],
  [PRICE.replace(" --strike 40", ""), /--strike is missing/],
  [`${PRICE} --volatilty 1`, /--volatilty.*Did you mean --volatility/s],
  [`${PRICE} --realizations 1e15`, /--realizations must be/],
  [`${PRICE} --dividend-yield x`, /--dividend-yield/],
  [`${PRICE} --barrier-level 30`, /--barrier-kind/],
  ["price --spot 36 --rate 0", /--type is missing.*Also missing: --strike, --expiry, --volatility$/m],
  ["implied --type put --spot 36", /--strike is missing.*Also missing: --expiry, --rate, --price$/m],
  ["product --kind asian --spot 1 --type call", /is missing.*Also missing: .*--times$/m],
  [`${PRICE} --price 5`, /--price is a quote.*mesoprice implied/],
  [`${PRICE} --kappa 2`, /--kappa belongs to a model/],
  [`${PRICE} --model kou --intensity 1 --up-probability 0.5 --up-rate 1 --down-rate 3`, /--up-rate.*above 1/],
  [`${PRICE} --antithetic maybe`, /--antithetic must be true or false/],
  [`${PRICE} --backend tpu`, /--backend must be one of/],
  ["prize", /Did you mean price/],
  ["book missing.csv", /missing.csv cannot be read: no such file/],
  ["book examples", /cannot be read/],
  ["book examples/book.csv --out no/such/folder.csv", /--out cannot be written/],
  ["chain test/fixtures/chains/symbols-only.csv", /--date is missing/],
  ["bench --seconds 0", /--seconds must be/],
])("%s is refused with exit code 2", (words, message) => {
  const { status, stdout, stderr } = mesoprice(words);
  expect([status, stdout]).toEqual([2, ""]);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/\n +at /);
});

test("flags reach features, models and the paper's options", () => {
  const priceOf = (words) => JSON.parse(mesoprice(`${words} --method mean --json`).stdout);
  const rows = [
    ...[0, 11, 24].map((i) => fixture("features")[i]),
    ...[0, 8].map((i) => fixture("models")[i]),
  ];
  for (const { contract, price } of rows) {
    const { model = {}, barrier = {}, dividends, ...rest } = contract;
    const { kind, ...parameters } = model;
    const fields = {
      ...rest,
      ...parameters,
      model: kind,
      barrierKind: barrier.kind,
      barrierLevel: barrier.level,
      barrierRebate: barrier.rebate,
      dividends: dividends?.map(({ time, amount }) => `${time}:${amount}`),
    };
    const flags = Object.entries(fields).flatMap(([name, value]) =>
      value === undefined ? [] : [`--${name.replace(/[A-Z]/g, "-$&").toLowerCase()} ${value}`],
    );
    expectWithin(priceOf(`price ${flags.join(" ")}`).price, price, 2e-4 * contract.strike);
  }
  expect(
    priceOf(
      `${PRICE} --process sweep --grid 10,20,30,35,40,45,60,90 --waiting exponential --no-antithetic --seed 0`,
    ).run,
  ).toMatchObject({ process: "sweep", nodes: 8, seed: 0 });
  expect(mesoprice(`${PRICE.replace("0.06", "5")} --method mean`).stderr).toMatch(
    /warning: .*rates are fractions/,
  );
});

test("devices says which adapter is used", () => {
  const { adapters } = JSON.parse(mesoprice("devices --json").stdout);
  expect(adapters.filter(({ used }) => used)).toHaveLength(1);
  expect(adapters.map(({ backend }) => backend)).toEqual(expect.arrayContaining(["gpu", "cpu"]));
});

test("book prices the good rows of standard input in order, and exits with 1 for a bad one", () => {
  const { status, stdout, stderr } = mesoprice("book - --json", {
    input: JSON.stringify([PUT, { ...PUT, spot: -1 }, null, { ...PUT, spot: 20 }]),
  });
  expect(JSON.parse(stdout)).toMatchObject([
    { price: expect.closeTo(PUT_VALUE, 2), run: { method: "ensemble" } },
    { error: expect.stringMatching(/^spot/) },
    { error: expect.any(String) },
    { price: 20 },
  ]);
  expect(stderr).toMatch(/line 2: spot must be/);
  expect(status).toBe(1);
});

test("book writes CSV, JSON or a table", () => {
  expect(mesoprice("book examples/book.csv --method mean").stdout).toMatch(
    /^name,type,.*,price,standardError,.*\nAmerican put,put,.*,4\.48/,
  );
  expect(mesoprice("book examples/book.csv --method mean --format table").stdout).toMatch(
    /^ line type .*\n +2 +put american +36 +40 +1 +4\.48/,
  );
  expect(mesoprice(`book examples/book.csv --method mean --out ${folder}/book.json`)).toMatchObject({
    status: 0,
    stdout: "",
  });
  expect(JSON.parse(readFileSync(join(folder, "book.json"), "utf8"))).toHaveLength(6);
});

test("chain solves, says what it assumed, and draws; an unsolvable quote is ordinary", () => {
  const file = join(folder, "<b>&.csv");
  writeFileSync(file, `${readFileSync("examples/chain.csv", "utf8")}2026-02-20,call,50,1,2,0\n`);
  const { status, stdout, stderr } = mesoprice(
    `chain ${file} --rate 4% --exercise american --json --verbose --plot ${folder}/smiles.svg`,
  );
  const rows = JSON.parse(stdout);
  expect(status).toBe(0);
  expect(rows[3]).toMatchObject({
    type: "call",
    strike: 100,
    expiry: 36 / 365,
    price: 3.2,
    impliedVolatility: expect.closeTo(0.24, 3),
    greeks: { vega: expect.closeTo(12.5, 1) },
  });
  expect(rows.at(-1)).toMatchObject({ strike: 50, error: expect.stringContaining("lower bound") });
  expect(stderr).toMatch(
    /bid = "Bid".*Quote date: 2026-01-15.*Spot: 100.*Forwards come from calls and puts.*mid of bid and ask/s,
  );
  const svg = readFileSync(join(folder, "smiles.svg"), "utf8");
  expect(svg).toMatch(/Strike.*154 days/s);
  expect(svg).not.toContain("<b>");
});

test("an output never overwrites the input, under any name", () => {
  const [input, link] = [join(folder, "mine.csv"), join(folder, "link.csv")];
  copyFileSync("examples/chain.csv", input);
  symlinkSync(input, link);
  for (const flag of [`--out ${input}`, `--out ${link}`, `--plot ${folder}/./mine.csv`]) {
    expect(mesoprice(`chain ${input} ${flag}`)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("would overwrite"),
    });
  }
  expect(readFileSync(input, "utf8")).toBe(readFileSync("examples/chain.csv", "utf8"));
});

test("a write that fails leaves the old file, and no draft", async () => {
  const path = join(folder, "kept.csv");
  writeFileSync(path, "old");
  const failing = async (write) => {
    await write("x".repeat(1e6));
    throw new Error("halfway");
  };
  await expect(writeWhole(path, failing)).rejects.toThrow("halfway");
  expect(readFileSync(path, "utf8")).toBe("old");
  expect(readdirSync(folder).filter((name) => name.includes("kept"))).toEqual(["kept.csv"]);
});

test("a file beyond the limit is refused unread", () => {
  const path = join(folder, "huge.csv");
  writeFileSync(path, "");
  truncateSync(path, 2 ** 33);
  expect(mesoprice(`book ${path}`)).toMatchObject({ status: 2, stderr: expect.stringContaining("256 MiB") });
});

test("book by mean takes columns for the rows that fit, and keeps the curves in JSON", () => {
  const lines = mesoprice("book examples/book.csv --method mean").stdout.trim().split("\n");
  const results = JSON.parse(mesoprice("book examples/book.csv --method mean --json").stdout);
  const cell = (row, name) => lines[row + 1].split(",")[lines[0].split(",").indexOf(name)];
  expect([0, 1, 2].map((row) => cell(row, "method"))).toEqual(["mean", "closed-form", "mean"]);
  results.forEach(({ price, greeks, curve }, row) => {
    expectWithin(Number(cell(row, "price")), price, 0.01);
    expectWithin(Number(cell(row, "theta")) / greeks.theta, 1, 0.02);
    expect([cell(row, "vega"), curve.spots.length > 0]).toEqual(["", true]);
  });
});

test("a long book of ensembles says how long it will take", async ({ onTestFinished }) => {
  const path = join(folder, "long.csv");
  writeFileSync(
    path,
    `type,exercise,spot,strike,expiry,rate,volatility\n${"put,american,36,40,1,0.06,0.2\n".repeat(500_000)}`,
  );
  const child = spawn(process.execPath, ["dist/cli.js", "book", path], {
    stdio: ["ignore", "ignore", "pipe"],
  });
  onTestFinished(() => void child.kill());
  let heard = "";
  for await (const text of child.stderr) if (/--method/.test((heard += text))) break;
  expect(heard).toMatch(/will take about [\d.]+ \w+\. .*--method mean/);
});

test("price and implied speak a trader's words, and JSON keeps its units", () => {
  const terms =
    "--type P --exercise american --spot 36 --strike 40 --date 2026-01-15 --expiry 2027-01-15 --rate 6%";
  const words = `price ${terms} --vol 20% --method mean --greeks`;
  const { price, greeks } = JSON.parse(mesoprice(`${words} --json`).stdout);
  expectWithin(price, 4.48667, 4e-3);
  const { stdout, stderr } = mesoprice(words);
  expectWithin(Number(/theta +(\S+) .* a day/.exec(stdout)[1]), greeks.theta / 365, 1e-5);
  expectWithin(Number(/vega +(\S+) .* a point of volatility/.exec(stdout)[1]), greeks.vega / 100, 1e-3);
  expect(stderr).toBe("");
  const implied = JSON.parse(mesoprice(`implied ${terms} --price ${price} --json`).stdout);
  expectWithin(implied.impliedVolatility, 0.2, 2e-4);
  expectWithin(implied.greeks.vega, greeks.vega, 0.1);
  expect(mesoprice(`implied ${terms} --price 1`)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/^error: --price/),
  });
});

test("days and percentages are pointed out first, and once", () => {
  const { stderr } = mesoprice(
    "price --type C --spot 36 --strike 40 --expiry 7 --rate 0.06 --vol 6 --backend gpu --adapter none",
  );
  expect(stderr).toMatch(
    /^warning: --expiry 7 means 7 years: write 7d.*\nwarning: --volatility 6 means 600%.*\nerror/,
  );
  expect(
    mesoprice(
      "price --type C --spot 36 --strike 40 --expiry 1 --rate 2 --vol 0.2 --method mean",
    ).stderr.match(/200%/g),
  ).toHaveLength(1);
});

test("help offers only what a command takes, and routine notes wait for --verbose", () => {
  expect(mesoprice("hedge --help").stdout).not.toMatch(/american|heston/i);
  expect(mesoprice("chain examples/chain.csv --exercise american").stderr.trim().split("\n")).toEqual([
    expect.stringContaining("--verbose"),
    expect.stringMatching(/^Solved 27 of 28/),
  ]);
  const input = "symbol,quantity,price,market value\nABC,10,5,50\n";
  expect(mesoprice("risk -", { input }).stderr).toContain("1 could be checked");
});
