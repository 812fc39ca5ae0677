import fc from "fast-check";
import { expect, test } from "vitest";
import { draw, drawFrom, stepCounts } from "../../../src/compute/process/draws.js";
import { filledLength, stripsOf } from "../../../src/compute/process/strips.js";
import { deriveKey, threefry } from "../../../src/compute/process/threefry.js";
import { expectWithin } from "../../support/index.js";

test.each([
  [
    [0, 0],
    [0, 0],
    [0x6b200159, 0x99ba4efe],
  ],
  [
    [0xffffffff, 0xffffffff],
    [0xffffffff, 0xffffffff],
    [0x1cb996fc, 0xbb002be7],
  ],
  [
    [0x13198a2e, 0x03707344],
    [0x243f6a88, 0x85a308d3],
    [0xc4923a9c, 0x483df7a0],
  ],
])("Threefry gives Random123's known answer for key %j", (key, counter, words) => {
  const out = new Uint32Array(2);
  threefry(key, ...counter, out);
  expect([...out]).toEqual(words);
});

test("neighbouring seeds, stages and ticks share no key", () => {
  const seeds = [0, 1, 2, 2 ** 32, 2 ** 32 + 1];
  const keys = seeds.flatMap((seed) =>
    [0, 1, 2].flatMap((stage) => [0, 1, 2].map((tick) => deriveKey(seed, stage, tick))),
  );
  expect(new Set(keys.flat()).size).toBe(2 * keys.length);
});

test("a draw is the inverse of the distribution", () => {
  const weights = fc.array(fc.double({ min: 1e-9, max: 1, noNaN: true }), { minLength: 1, maxLength: 300 });
  const property = fc.property(weights, fc.nat(2 ** 32 - 1), (list, word) => {
    const outcome = draw(drawFrom(list), word);
    const upTo = (end) => list.slice(0, end).reduce((a, b) => a + b, 0) / list.reduce((a, b) => a + b);
    expect(word / 2 ** 32).toBeGreaterThanOrEqual(upTo(outcome) - 1e-9);
    expect(word / 2 ** 32).toBeLessThanOrEqual(upTo(outcome + 1) + 1e-9);
  });
  fc.assert(property, { seed: 1 });
});

test.each([0.3, 25, 1e6])("exponential waits give a Poisson count with mean and variance %d", (expected) => {
  const { least, weights } = stepCounts({ waiting: "exponential" }, expected);
  const moment = (f) => weights.reduce((sum, weight, i) => sum + weight * f(least + i), 0);
  expectWithin(moment((count) => count) / expected, 1, 1e-9);
  expectWithin(moment((count) => (count - expected) ** 2) / expected, 1, 1e-6);
});

test("strips cover a line once, and keep only what their cut ends cannot reach", () => {
  const property = fc.property(
    fc.integer({ min: 8, max: 2000 }),
    fc.integer({ min: 1, max: 24 }),
    (length, steps) => {
      let covered = 0;
      for (const { start, from, to } of stripsOf(length, 64, steps)) {
        expect(from).toBe(covered);
        expect(start === 0 || from - start >= steps).toBe(true);
        expect(start + 64 >= length || start + 64 - to >= steps).toBe(true);
        covered = to;
      }
      expect(covered).toBe(length);
      expect(stripsOf(filledLength(length), 64, 8)).toHaveLength(stripsOf(length, 64, 8).length);
    },
  );
  fc.assert(property, { seed: 2 });
});
