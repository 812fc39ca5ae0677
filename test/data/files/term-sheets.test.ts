import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { InputError, readTermSheets } from "../../../src/node.js";
import { mesoprice, useFolder } from "../../support/index.js";

const cwd = useFolder();
const SHEET = {
  name: "Nestlé Asian",
  product: { kind: "asian", type: "call", strike: 100, times: ["2099-06-01"] },
  market: { spot: 100, rate: 0.03, volatility: 0.2 },
};
const TEXT = JSON.stringify(SHEET, null, 2);

test.each([
  ["in Windows-1252", Buffer.from(TEXT, "latin1")],
  ["in UTF-16 with no byte-order mark", Buffer.from(TEXT, "utf16le")],
  ["with a comment and a trailing comma", `// From the desk\n${TEXT.replace("0.2", "0.2,")}`],
  ["with labels", JSON.stringify({ id: 7, kind: "note", tradeDate: "2020-01-01", price: 3, ...SHEET })],
])("a term sheet opens %s", (_, data) => {
  expect(readTermSheets(data)).toMatchObject({ sheets: [SHEET], isList: false });
});

test("a guessed code page is noted, and another can be named", () => {
  const data = Buffer.from(TEXT, "latin1");
  expect(readTermSheets(data).notices).toHaveLength(1);
  expect(readTermSheets(data, { encoding: "windows-1251" })).toMatchObject({
    sheets: [{ name: "Nestlй Asian" }],
    notices: [],
  });
});

test("a list keeps its good entries, and a product may stand alone", () => {
  const lines = [SHEET, SHEET.product].map((each) => JSON.stringify(each));
  const expected = {
    sheets: [SHEET, { product: SHEET.product }, expect.any(InputError)],
    isList: true,
    notices: [],
  };
  expect(readTermSheets(`${lines.join("\n")}\n{"product":`)).toEqual(expected);
  expect(readTermSheets(`[${lines},null]`)).toEqual(expected);
});

test.each([
  [{ dividends: [{ time: 0.3, amount: 5 }] }, 'dividends belongs to the market: move it inside "market"'],
  [{ correlation: 0.5 }, "correlation belongs to the market"],
  [{ average: "geometric" }, 'average belongs to the product: move it inside "product"'],
  [{ valuationDate: "2026-06-01" }, 'valuationDate is not a known field: name it "date"'],
  [{ as_of: "2026-06-01" }, "as_of is not a known field"],
  [{ Date: "2026-06-01" }, "Date is not a known field"],
  [{ market: "SPX" }, "market must be an object"],
])("a key that would change the price is not passed over: %j", (more, message) => {
  expect(readTermSheets(JSON.stringify({ ...SHEET, ...more })).sheets[0].message).toContain(message);
});

test.each([
  ["[]", /a list of 1 to/],
  ["[".repeat(100_000), /nested over 64 deep/],
  [TEXT.slice(0, -3), /is not valid JSON/],
])("an unusable file is refused: %#", (text, message) => {
  expect(() => readTermSheets(text)).toThrow(message);
});

test("the command names a misplaced field, and says what day dates count from", () => {
  const run = (more) => {
    const product = { ...SHEET.product, times: [1] };
    writeFileSync(join(cwd, "sheet.json"), JSON.stringify({ ...SHEET, product, ...more }));
    return mesoprice("product sheet.json --backend cpu", { cwd });
  };
  expect(run({ dividends: [] }).stderr).toContain("dividends belongs to the market");
  expect(run({}).stdout).toMatch(/as of +\d{4}-\d\d-\d\d \(today;/);
  expect(run({ date: "2026-06-01" }).stdout).toMatch(/as of +2026-06-01\n/);
});
