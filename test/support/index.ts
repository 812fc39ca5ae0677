import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import fc from "fast-check";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { AMERICAN_PUT, AMERICAN_PUT_VALUE } from "../../src/jobs/benchmark/measure.js";
import { createEngine } from "../../src/node.js";

export const PUT = AMERICAN_PUT;
export const PUT_VALUE = AMERICAN_PUT_VALUE;
export const EUROPEAN_PUT = { ...PUT, exercise: "european" };
export const MEAN = { method: "mean" };

/** Evenly spread numbers for property tests. */
export const real = (min, max) =>
  fc.integer({ min: 0, max: 1000 }).map((k) => min + ((max - min) * k) / 1000);

export const fixture = (name) => JSON.parse(readFileSync(`test/fixtures/${name}.json`, "utf8"));

/** An engine for the file's tests. With backend "gpu" they fail where there is no adapter. */
export function useEngine(options) {
  const engine = {};
  beforeAll(async () => void Object.assign(engine, await createEngine(options)));
  afterAll(() => engine.dispose?.());
  return engine;
}

export function useFolder() {
  const folder = mkdtempSync(join(tmpdir(), "mesoprice-test-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Takes the place of `performance.now` until the test ends. */
export function useClock(now) {
  Object.defineProperty(performance, "now", { value: now, configurable: true });
  onTestFinished(() => delete performance.now);
}

export function expectWithin(actual, expected, tolerance, context?) {
  expect(
    Math.abs(actual - expected),
    `${actual} against ${expected} ${JSON.stringify(context ?? "")}`,
  ).toBeLessThanOrEqual(tolerance);
}

/** A result without its timing, which is all that may differ between two runs. */
export const timeless = (result) => ({ ...result, run: { ...result.run, milliseconds: 0 } });

/** Checks z-scores for mean 0 and spread 1, each to 3.5 of its own standard errors. */
export function expectStandardNormal(scores) {
  const count = scores.length;
  const mean = scores.reduce((a, b) => a + b) / count;
  const spread = Math.sqrt(scores.reduce((sum, z) => sum + (z - mean) ** 2, 0) / (count - 1));
  expectWithin(mean, 0, 3.5 / Math.sqrt(count));
  // With 32 groups a score follows Student's t, whose spread is 1.034.
  expectWithin(spread, 1.034, 3.5 / Math.sqrt(2 * count));
}

export async function scoresOf(engine, contract, options, seeds) {
  const { price: exact } = await engine.price(contract, { ...options, ...MEAN });
  const results = await Promise.all(
    Array.from({ length: seeds }, (_, seed) => engine.price(contract, { ...options, seed })),
  );
  return results.map(({ price, standardError }) => (price - exact) / standardError);
}

/** Runs the built command line. `words` are split at spaces outside double quotes. */
export function mesoprice(words, options = {}) {
  const given = words.split(/ (?=(?:[^"]*"[^"]*")*[^"]*$)/).map((word) => word.replace(/^"(.*)"$/s, "$1"));
  return spawnSync(process.execPath, [resolve("dist/cli.js"), ...given], {
    encoding: "utf8",
    timeout: 170_000,
    maxBuffer: 2 ** 28,
    ...options,
  });
}

/** A list of contracts as columns. */
export function columnsOf(contracts) {
  const names = new Set(contracts.flatMap(Object.keys));
  return Object.fromEntries([...names].map((name) => [name, contracts.map((contract) => contract[name])]));
}
