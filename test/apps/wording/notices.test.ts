import { expect, test } from "vitest";
import { describeNotice, readSheet } from "../../../src/node.js";
import { allCatalogues } from "../../../src/apps/wording/describe-notice.js";
import { mesoprice, PUT, useEngine } from "../../support/index.js";

const engine = useEngine({ backend: "cpu" });

test("no two kinds of notice share a code", () => {
  const codes = allCatalogues().flatMap(Object.keys);
  expect(new Set(codes).size).toBe(codes.length);
});

test("one warning is data, and is worded for the library and for the command line", async () => {
  const { warnings, notices } = await engine.price(PUT, { realizations: 8 });
  expect(notices[0]).toMatchObject({
    code: "missedTolerance",
    level: "warning",
    field: "tolerance",
    values: { tolerance: 0.004 },
  });
  expect(JSON.parse(JSON.stringify(notices)).map((notice) => describeNotice(notice))).toEqual(warnings);
  expect(warnings[0]).toContain('or method "mean"');
  const flags = Object.entries(PUT).map(([name, value]) => `--${name} ${value}`);
  expect(mesoprice(`price ${flags.join(" ")} --realizations 8 --backend cpu`).stderr).toContain(
    "or --method mean",
  );
});

test("a sheet's notes can be worded in the caller's own terms", () => {
  const { notes, notices } = readSheet("type,spot,strike,expiry,rate,volatility\nput,36,40,1,0.06,0.2\n");
  const at = notices.findIndex(({ level }) => level === "assumption");
  expect(notes[at]).toContain("--exercise european, --dividend-yield 0");
  expect(describeNotice(notices[at], (option, value) => `[${option}=${value}]`)).toContain(
    "[exercise=european], [dividendYield=0]",
  );
});
