import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { mesoprice, useFolder } from "../../support/index.js";

const folder = useFolder();

test("paper writes eight figures, their data and one page", () => {
  expect(mesoprice(`paper --quick --backend gpu --out ${folder}/paper`).status).toBe(0);
  const read = (name) => readFileSync(join(folder, "paper", name), "utf8");
  const figures = readdirSync(join(folder, "paper")).filter((name) => name.endsWith(".svg"));
  expect(figures).toHaveLength(8);
  for (const name of figures) {
    expect(read("index.html")).toContain(`src="${name}"`);
    expect(read(name) + read(name.replace(".svg", ".csv"))).not.toMatch(/NaN|Infinity|undefined/);
  }
  expect(read("index.html")).toMatch(/Bouchaud and Sornette.*Holds/);
  const [, exactMean, , , exerciseFirst, error] = read("figure-7-exercise-bias.csv")
    .trim()
    .split("\n")
    .at(-1)
    .split(",")
    .map(Number);
  expect(exerciseFirst - exactMean).toBeGreaterThan(error);
});
