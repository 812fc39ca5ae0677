import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";

test("no two types that the source exports share a name", () => {
  const names = readdirSync("src", { recursive: true })
    .filter((name) => name.endsWith(".ts"))
    .flatMap((name) => [
      ...readFileSync(`src/${name}`, "utf8").matchAll(/^export (?:interface|type|class) (\w+)/gm),
    ])
    .map(([, name]) => name);
  expect(names.length).toBeGreaterThan(100);
  expect(names.filter((name, k) => names.indexOf(name) < k)).toEqual([]);
});
