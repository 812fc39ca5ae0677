// What was released keeps working. shapes.json lists every field that commit 9ad62e7 returned, with its type,
// and under a later commit's name those of that commit.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { expectWithin, mesoprice, useFolder } from "../support/index.js";
import { leavesOf } from "./leaves.js";
import { useLibrary as useSecondRelease } from "./program-6199f59.js";
import { useLibrary as useThirdRelease } from "./program-e000dab.js";
import { useLibrary } from "./program.js";

const folder = useFolder();
const released = JSON.parse(readFileSync("test/release/shapes.json", "utf8"));

function expectReleasedShape(name, value) {
  const leaves = new Set(leavesOf(value));
  expect(released[name].length).toBeGreaterThan(0);
  expect(released[name].filter((leaf) => !leaves.has(leaf))).toEqual([]);
}

test("the released programs still compile, strictly and against the built declarations", () => {
  const programs = ["program", "program-6199f59", "program-e000dab", "types"].map(
    (name) => `test/release/${name}.ts`,
  );
  const flags = `--noEmit --strict --skipLibCheck --module nodenext --target es2022 ${programs.join(" ")}`;
  const { stdout, status } = spawnSync("node_modules/.bin/tsc", flags.split(" "), { encoding: "utf8" });
  expect([stdout, status]).toEqual(["", 0]);
});

test("it still runs, and gets every field with its type", async () =>
  expectReleasedShape("library", await useLibrary()));

test("so does that of 6199f59", async () => expectReleasedShape("library 6199f59", await useSecondRelease()));

test("and that of e000dab", async () => expectReleasedShape("library e000dab", await useThirdRelease()));

test("term sheets that were saved with e000dab keep their prices, and the command its JSON", () => {
  const path = "test/fixtures/term-sheets-e000dab.json";
  const { stdout, stderr, status } = mesoprice(`product ${path} --backend cpu --json`);
  expect(status, stderr).toBe(0);
  expectReleasedShape("product e000dab", JSON.parse(stdout));
  const saved = JSON.parse(readFileSync(path, "utf8"));
  expect(JSON.parse(stdout)).toHaveLength(saved.length);
  JSON.parse(stdout).forEach(({ price, errorEstimate }, k) =>
    expectWithin(price, saved[k].then.price, errorEstimate + saved[k].then.errorEstimate, saved[k].name),
  );
});

const PUT = "--type put --spot 36 --strike 40 --expiry 1 --rate 0.06 --dividend-yield 0.01";
const ENGINE = "--backend cpu --threads 0 --simd true";
const RUN =
  "--method ensemble --process folded --tolerance 0.1 --realizations 64 --alpha 0.3 --nodes 40 --batches 20 --antithetic false --seed 2 --greeks";
const PAPER =
  "--method mean --process sweep --alpha-diffusion 0.001 --alpha-convection 0.01 --alpha-decay 0.01 --waiting fixed --steps-per-batch 10 --grid 20,25,30,35,40,45,50,60";
const READING =
  "--spot 100 --rate 4% --dividend-yield 0 --exercise american --type call --date 2026-01-15 --expiry 2026-06-19 --date-order day-first --decimal point --percent none --encoding utf-8";
const PRICE = `price ${PUT} --volatility 0.2`;

test.each([
  ["price", `${PRICE} --exercise bermudan --exercise-times 0.25,0.5 --dividends 0.5:1 ${RUN} ${ENGINE}`],
  ["price", `${PRICE} ${PAPER} --no-antithetic --no-simd --greeks true`],
  ...[
    "--barrier-kind down-out --barrier-level 30 --barrier-rebate 1",
    '--barrier {"kind":"up-in","level":45}',
    "--model merton --intensity 0.5 --mean-log-jump -0.1 --jump-volatility 0.2",
    "--model kou --intensity 1 --up-probability 0.4 --up-rate 10 --down-rate 5",
    "--model hull-white --mean-reversion 0.1 --rate-volatility 0.01 --rho 0.3",
  ].map((flags) => ["price", `${PRICE} --method mean --greeks ${flags}`]),
  [
    "price",
    `price ${PUT} --method mean --greeks --model heston --v0 0.04 --kappa 2 --theta 0.04 --xi 0.5 --rho -0.7`,
  ],
  [
    "book",
    `book examples/chain.csv ${READING} --volatility 0.2 --method mean --greeks --format json ${ENGINE}`,
  ],
  ["chain", `chain examples/chain.csv ${READING} --backend cpu --plot FOLDER/smiles.svg`],
  ["bench", `bench --seconds 0.1 ${ENGINE}`],
  ["devices", "devices"],
])("%s keeps its flags and its JSON: %s", (name, words) => {
  const { stdout, stderr, status } = mesoprice(`${words.replace("FOLDER", folder)} --json`);
  expect(status, stderr).toBe(0);
  expectReleasedShape(name, JSON.parse(stdout));
});

test.each(Object.entries(JSON.parse(readFileSync("test/release/flags-e000dab.json", "utf8"))))(
  "%s keeps every flag of e000dab and before",
  (name, flags) => {
    // A flag without its value stops the command before it runs, and an unknown one says so.
    const { stdout } = mesoprice(`${name} --help`);
    const hidden = flags.filter((flag) => !new RegExp(`${flag}\\s`).test(stdout));
    expect(hidden.filter((flag) => /unknown option/.test(mesoprice(`${name} ${flag}`).stderr))).toEqual([]);
  },
);

test.each(["price", "book", "paper", "bench"])("%s still takes --adapter", (name) => {
  const words = {
    price: PRICE,
    book: "book examples/book.csv",
    paper: `paper --quick --out ${folder}`,
    bench: "bench --backend gpu",
  };
  const { stderr, status } = mesoprice(`${words[name]} --adapter no-such`);
  expect([status, stderr]).toEqual([1, expect.stringContaining('"no-such" in its name')]);
});

test.each([
  [
    "book",
    "--method mean",
    "price,standardError,errorEstimate,delta,gamma,theta,vega,rho,method,backend,warnings,error",
  ],
  [
    "chain",
    "--rate 4%",
    "type,strike,expiry,price,priceSource,impliedVolatility,delta,gamma,theta,vega,rho,error,spot,forward,discount",
  ],
])("%s keeps its CSV columns, right after the input's", (name, flags, columns) => {
  const [input, out] = [`examples/${name}.csv`, join(folder, `${name}.csv`)];
  expect(mesoprice(`${name} ${input} ${flags} --out ${out}`).status).toBe(0);
  const own = readFileSync(input, "utf8").match(/^.*strike.*$/im)[0];
  const [header] = readFileSync(out, "utf8").split("\n");
  expect(`${header},`.startsWith(`${own},${columns},`), header).toBe(true);
});
