import fc from "fast-check";
import { expect, test } from "vitest";
import { Recent } from "../../../src/base/common/collections.js";
import { hashOf } from "../../../src/base/common/hash.js";

test("equal data has one hash, and other data another", () => {
  const data = fc.jsonValue({ maxDepth: 3 }).map((value) => JSON.parse(JSON.stringify(value)));
  fc.assert(
    fc.property(data, data, (a, b) => {
      expect(hashOf(a)).toBe(hashOf(structuredClone(a)));
      expect(hashOf(a) === hashOf(b)).toBe(JSON.stringify(a) === JSON.stringify(b));
    }),
    { seed: 1, numRuns: 500 },
  );
});

test("a change of sign or of the last bit in any two entries of a table shows", () => {
  const row = Array.from({ length: 60 }, (_, k) => 0.2 + k / 100);
  const changes = [(value) => -value, (value) => value * (1 + 2 ** -52)];
  const hashes = changes.flatMap((change) =>
    row.flatMap((_, i) =>
      row
        .slice(0, i + 1)
        .map((_, j) => hashOf(row.map((value, k) => (k === i || k === j ? change(value) : value)))),
    ),
  );
  for (const part of [0, 8, 16, 24])
    expect(new Set(hashes.map((hash) => hash.slice(part, part + 8))).size).toBe(hashes.length);
});

test("what is no plain data has none", () => {
  const circle = [];
  circle.push(circle);
  expect([() => 1, circle, new Date(), Array(2 ** 30)].map((each) => hashOf({ each }))).toEqual(
    Array(4).fill(undefined),
  );
});

test("a cache forgets the oldest values once they weigh too much, and keeps the newest whatever it weighs", () => {
  const [cache, made] = [new Recent(10), []];
  for (const weight of [4, 5, 4, 3, 4, 5, 20, 20])
    cache.get(weight, () => (made.push(weight), weight), weight);
  expect(made).toEqual([4, 5, 3, 5, 20]);
});
