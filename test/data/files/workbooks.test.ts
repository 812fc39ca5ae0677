import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { strFromU8, strToU8, unzipSync, zipSync } from "fflate";
import { expect, test } from "vitest";
import { loadHistory } from "../../../src/data/files/history.js";
import { loadSheet, readPortfolio, readSheet, toWorkbook, yearsBetween } from "../../../src/node.js";
import { mesoprice, useFolder } from "../../support/index.js";

const folder = useFolder();
const link = (id, type, target) =>
  `<Relationships><Relationship Id="${id}" Type="x/${type}" Target="${target}"/></Relationships>`;

test("a workbook is found through its links, and conditional formats do not restyle its dates", async () => {
  const rows = [100, 101, 99, 102].map(
    (close, k) => `<x:row><x:c s="1"><x:v>${46_000 + k}</x:v></x:c><x:c><x:v>${close}</x:v></x:c></x:row>`,
  );
  const header = ["Date", "Close"]
    .map((name) => `<x:c t="inlineStr"><x:is><x:t>${name}</x:t></x:is></x:c>`)
    .join("");
  const parts = {
    "_rels/.rels": link("a", "officeDocument", "./book/main.xml"),
    "book/main.xml": '<workbook><sheets><sheet name="S" r:id="b"/></sheets></workbook>',
    "book/_rels/main.xml.rels": link("b", "worksheet", "../data/./one.xml").replace(
      "</R",
      '<Relationship Type="x/styles" Target="/looks.xml"/></R',
    ),
    "looks.xml":
      '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs><dxfs><dxf><numFmt numFmtId="14" formatCode="0.00%"/></dxf></dxfs></styleSheet>',
    "data/one.xml": `<x:worksheet><x:sheetData><x:row>${header}</x:row>${rows.join("")}</x:sheetData></x:worksheet>`,
  };
  const bytes = zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)])));
  expect(await loadHistory(bytes)).toMatchObject({
    closes: [100, 101, 99, 102],
    days: [20_431, 20_432, 20_433, 20_434],
  });
  await expect(loadHistory("Date,Close\n4655600%,1\n4655700%,2\n4655800%,3")).rejects.toThrow(/no date/);
});

test("a long workbook is read whole, with turns for the event loop", async () => {
  const rows = Array.from({ length: 8000 }, (_, k) => [`id ${k}`, "put", 100, 50 + k / 100, 1, 0, 0.2]);
  const bytes = await toWorkbook([
    { name: "book", rows: [["id", "type", "spot", "strike", "expiry", "rate", "volatility"], ...rows] },
  ]);
  let turns = 0;
  const timer = setInterval(() => turns++, 1);
  const sheet = await loadSheet(bytes).finally(() => clearInterval(timer));
  expect(sheet.rows.map(({ cells, contract }) => [cells[0], contract.strike])).toEqual(
    rows.map((row) => [row[0], row[3]]),
  );
  expect(turns).toBeGreaterThan(2);
});

test("book, chain and risk write workbooks, with numbers as numbers and text as text", async () => {
  const input = join(folder, "book.csv");
  writeFileSync(
    input,
    "id,code,quantity,type,spot,strike,expiry,rate,volatility\n=1+1,007,2,put,36,40,1,0.06,0.2",
  );
  for (const words of [`book ${input} --method mean`, "chain examples/chain.csv", `risk ${input}`]) {
    const out = join(folder, "out.xlsx");
    expect(mesoprice(`${words} --backend cpu --out ${out}`).status).toBe(0);
    const parts = unzipSync(readFileSync(out));
    const [sheet, strings, book] = ["worksheets/sheet1", "sharedStrings", "workbook"].map((name) =>
      strFromU8(parts[`xl/${name}.xml`]),
    );
    expect(sheet).not.toContain("<f>");
    expect(sheet).toMatch(/<c r="[A-Z]+2"(?: t="n")?><v>\d+\.\d{4}/);
    if (words.startsWith("book")) expect(strings).toMatch(/>=1\+1<[^]*>007</);
    if (words.startsWith("risk")) expect(book).toMatch(/"positions"[^]*"sensitivities"[^]*"scenarios"/);
  }
});

test("a long table becomes a workbook in the built library, and in the command", async () => {
  const rows = Array.from({ length: 5000 }, (_, k) => ["put", 30 + k / 500, 40, 1, 0.06, 0.2]);
  const header = ["type", "spot", "strike", "expiry", "rate", "volatility"];
  const built = await import("../../../dist/node.js");
  const [input, out] = ["in.xlsx", "long.xlsx"].map((name) => join(folder, name));
  writeFileSync(input, await built.toWorkbook([{ name: "book", rows: [header, ...rows] }]));
  expect(mesoprice(`book ${input} --method mean --backend cpu --out ${out}`).status).toBe(0);
  expect((await loadSheet(readFileSync(out))).rows).toHaveLength(rows.length);
  await expect(toWorkbook([{ name: "book", rows: Array(1e6).fill(header) }])).rejects.toThrow(/write CSV/);
});

const ROW = {
  id: "a7",
  quantity: 2,
  type: "put",
  spot: 36,
  strike: 40,
  expiry: 1,
  rate: 0.06,
  volatility: 0.2,
};
const byColumn = (index) =>
  JSON.stringify(Object.fromEntries(Object.entries(ROW).map(([name, value]) => [name, { [index]: value }])));

test.each([byColumn(0), byColumn(17), `${JSON.stringify(ROW)}\n`])(
  "pandas' frames and one line of JSON Lines are read: %s",
  (text) => {
    for (const kind of [undefined, "book"])
      expect(readSheet(text, { kind }).rows).toMatchObject([{ contract: { strike: 40 } }]);
    expect(readSheet(text, { kind: "positions" }).positions).toMatchObject([{ quantity: 2, strike: 40 }]);
  },
);

test("pandas' history keeps the dates of its index", async () => {
  const closes = { 1765843200000: 100, 1765929600000: 101, 1766016000000: 99 };
  for (const json of [closes, { Open: closes, Close: closes }])
    expect((await loadHistory(JSON.stringify(json))).days).toEqual([20_438, 20_439, 20_440]);
});

test("book --json gives the user's own columns back", () => {
  const { stdout } = mesoprice("book - --method mean --backend cpu --json", { input: JSON.stringify([ROW]) });
  expect(JSON.parse(stdout)[0].input.id).toBe("a7");
});

test("half a minute past midnight is a time, and not a date alone", () => {
  const [alone, early, later] = ["00:00:00", "00:00:30", "00:01:00"].map(
    (time) => 8760 * yearsBetween(`2026-03-30T${time}Z`, "2026-03-31"),
  );
  expect([alone, early - later]).toEqual([expect.closeTo(24, 9), expect.closeTo(1 / 120, 6)]);
});

test("a sheet of notes gives the same trades in another spelling, and a faulty row fails alone", async () => {
  const german = [
    "Trade ID;Qty;Notional;Underlyings;Issuer;Strike Date;Coupon times;Coupon Amount (%);Coupon Barrier;Autocall times;Redemption barrier;Desk",
    "Phoenix A;200;1.000;ABC|GHI;North Bank;16.03.2026;from 16.06.2026 every 3m until 16.09.2027;2,2;0,7;from 16.09.2026 every 3m until 16.06.2027;60%;=x",
    "Bad;many;1.000;ABC;North Bank;16.03.2026;16.06.2026|16.09.2026;2,2;0,7;;60%;y",
  ].join("\n");
  const read = async (data) => (await readPortfolio([{ name: "notes.csv", data }])).trades;
  const [[plain], [same, bad]] = [await read(readFileSync("examples/notes.csv")), await read(german)];
  expect(plain.product.coupon).toMatchObject({ amount: 0.022, barrier: 0.7 });
  expect(same).toEqual(plain);
  expect(bad).toMatchObject({ id: "Bad", line: 3, error: expect.stringMatching(/quantity must be/) });
  expect((await read(german.replace("60%", "#REF!")))[0].error).toMatch(/redemption.barrier must be a value/);
  await expect(read(german.replaceAll("2,2", "2.2"))).rejects.toThrow(/1\.000 on line 2 could have/);
  await expect(read(german.replace("Redemption barrier", "Knock-in"))).rejects.toThrow(
    /"Knock-in", which looks like a term/,
  );
});
