import { readFileSync } from "node:fs";
import Papa from "papaparse";
import { describe, expect, test } from "vitest";
import { findDate, isoDate } from "../../../src/base/calendar/dates.js";
import { readSheet, sheetToCsv, smilesOf, valueSheet } from "../../../src/node.js";
import { expectWithin, MEAN, useEngine } from "../../support/index.js";

const engine = useEngine({ backend: "cpu" });

async function valued(sheet) {
  const rows = [];
  for await (const row of valueSheet(engine, sheet, MEAN)) rows.push(row);
  return rows;
}

test.each([
  ["titled-side-by-side.csv", {}, 12],
  ["symbols-only.csv", { spot: 100, date: "2026-03-13" }, 12],
  ["stacked-with-footer.csv", { spot: 100 }, 12],
  ["mirrored-17-Apr-2026.csv", { spot: 100_000, date: "13 March 2026" }, 6],
  ["sections.csv", {}, 12],
])("%s gives back the volatility that made it", async (name, options, count) => {
  const sheet = readSheet(readFileSync(`test/fixtures/chains/${name}`), { name, ...options });
  const rows = await valued(sheet);
  expect(sheet.kind).toBe("chain");
  expect(rows.filter(({ quote }) => quote.type === "put")).toHaveLength(count / 2);
  expect(rows).toHaveLength(count);
  for (const row of rows) expectWithin(row.impliedVolatility, 0.25, 2e-4, row.error);
  expect(smilesOf(rows).map(({ expiry, points }) => [Math.round(expiry * 365), points.length])).toEqual(
    [
      [35, 3],
      [98, 3],
    ].slice(0, count / 6),
  );
});

describe("other forms of a file give the same result", () => {
  const clean =
    "Name,Type,Spot,Strike,Expiry,Rate,Volatility\nCafé €,put,1236.5,1300,2026-06-19,0.051,0.2\nB,call,99.25,100,2026-12-18,0.03,0.35\n";
  const options = { date: "2026-03-13" };
  const utf16 = Buffer.from(`\ufeff${clean}`, "utf16le");
  const forms = {
    "a byte-order mark and CRLF": Buffer.from(`\ufeff${clean.replaceAll("\n", "\r\n")}`),
    "UTF-16": utf16,
    "big-endian UTF-16 without a mark": Buffer.from(utf16.subarray(2)).swap16(),
    "Windows-1252": Buffer.from(clean.replace("€", "\x80"), "latin1"),
    "semicolons and decimal commas": clean.replaceAll(",", ";").replaceAll(".", ",").replace("1236", "1.236"),
    "tabs and old Mac line ends": clean.replaceAll(",", "\t").replaceAll("\n", "\r"),
    "other letter case and spaces": clean
      .replace("Type,Spot", " TYPE , spot_price")
      .replace("put", "PUT")
      .replace("call", " C "),
    "titles, empty rows, a repeated header and a total": `sep=,\nMy book\n\n${clean.replace("\nB", `\n,,,,,,\n${clean.split("\n")[0]}\nB`)}Total,,1335.75,1400,,,\n`,
    "percent signs, currency and thousands": clean
      .replace("1236.5", '"$1,236.50"')
      .replace("0.051,0.2", "5.1%,20 %"),
    "percent in the header": clean
      .replace("Volatility", "Vol (%)")
      .replace("0.2\n", "20\n")
      .replace("0.35", "35"),
    "full-width letters and digits": clean.replace("put,1236", "ｐｕｔ,１２３６"),
    "spelt dates": clean.replace("2026-06-19", '"June 19, 2026"').replace("2026-12-18", "18-DEC-26"),
    "day-first dates": clean.replace("2026-06-19", "19/06/2026").replace("2026-12-18", "18/12/2026"),
    "serial and compact dates": clean.replace("2026-06-19", "46192").replace("2026-12-18", "20261218"),
  };

  test.each(Object.keys(forms))("%s", (form) => {
    const { rows, kind } = readSheet(forms[form], options);
    expect(kind).toBe("book");
    expect(rows.map(({ contract }) => contract)).toEqual(
      readSheet(clean, options).rows.map(({ contract }) => contract),
    );
    expect(rows[0]).toMatchObject({
      cells: { 0: "Café €" },
      contract: { type: "put", spot: 1236.5, expiry: 98 / 365, rate: 0.051, volatility: 0.2 },
    });
  });
});

test.each([
  [
    "prefixed headers",
    "[QUOTE_DATE], [UNDERLYING_LAST], [EXPIRE_DATE], [C_BID], [C_ASK], [STRIKE], [P_BID], [P_ASK]\n2026-03-13, 100, 2026-04-17, 3, 4, 100, 1, 2",
  ],
  ["suffixed headers", "spot,days,strike,bid_call,ask_call,bid_put,ask_put\n100,35,100,3,4,1,2"],
  ["the strike first", "Underlying price: 100\nStrike,DTE,Bid,Ask,Bid.1,Ask.1\n100,35,3,4,1,2"],
  ["puts on the left", "Spot,100\nPuts,,,,Calls\nBid,Ask,Strike,Days,Bid,Ask\n1,2,100,35,3,4"],
  [
    "sections by type",
    "As of 2026-03-13\nSpot: 100\nExpiration: April 17, 2026\nCalls\nStrike,Bid,Ask\n100,3,4\nPuts\nStrike,Ask,Bid\n100,2,1",
  ],
  [
    "a ticker under `underlying`",
    "underlying,underlying_last,option_type,expiration,quotedate,strike,bid,ask\nXYZ,100,C,04/17/2026,03/13/2026,100,3,4\nXYZ,100,P,04/17/2026,03/13/2026,100,1,2",
  ],
])("a chain with %s", (_, text) => {
  const quotes = readSheet(text, { kind: "chain" }).rows.map(({ quote, contract }) => [
    quote.type,
    quote.price,
    contract.spot,
    contract.strike,
    Math.round(contract.expiry * 365),
  ]);
  expect(quotes.sort()).toEqual([
    ["call", 3.5, 100, 100, 35],
    ["put", 1.5, 100, 100, 35],
  ]);
});

test("the price is the mid of bid and ask, else the last, and the row says which", () => {
  const text =
    "type,strike,expiry,bid,ask,last\nC,100,1,3,4,9\nC,100,1,0,0.1,9\nC,100,1,0,0,9\nC,100,1,N/A,4,9\nC,100,1,5,4,9\nC,100,1,-,-,-\nC,100,-0.1,3,4,9";
  const { rows } = readSheet(text, { spot: 100 });
  expect(rows.map(({ quote }) => `${quote.price} ${quote.priceSource}`).slice(0, 5)).toEqual([
    "3.5 mid",
    "0.05 mid",
    "9 last",
    "9 last",
    "9 last",
  ]);
  expect(rows.slice(5).map(({ error, isFaulty }) => [error.split(/[: ]/, 2).join(" "), isFaulty])).toEqual([
    ["no quote", undefined],
    ["expired before", undefined],
  ]);
});

describe("what is ambiguous or missing names the flag that settles it", () => {
  const book = (row, header = "type,spot,strike,expiry,rate,volatility") => `${header}\n${row}`;
  test.each([
    [
      book("put,36,40,03/04/2027,0.06,0.2"),
      { date: "2027-01-01" },
      /--date-order/,
      { dateOrder: "day-first" },
      { expiry: 92 / 365 },
    ],
    [
      "type,spot,strike,expiry,last\nput,36,40,2027-04-03,5",
      { kind: "chain" },
      /--date /,
      { date: "2027-01-01" },
      { expiry: 92 / 365 },
    ],
    [
      book("put,36,40,1,6,20"),
      {},
      /--percent rate,volatility/,
      { percent: ["rate", "volatility"] },
      { rate: 0.06, volatility: 0.2 },
    ],
    [book("put,40,1,0.06,0.2", "type,strike,expiry,rate,vol"), {}, /--spot/, { spot: 36 }, { spot: 36 }],
    [book("36,40,1,0.06,0.2", "spot,strike,expiry,rate,vol"), {}, /--type/, { type: "put" }, { type: "put" }],
    [
      book("put;1,250;40;1;5%;20%", "type;spot;strike;expiry;rate;vol"),
      {},
      /--decimal/,
      { decimal: "comma" },
      { spot: 1.25 },
    ],
  ])("%#", (text, options, flag, remedy, expected) => {
    expect(() => readSheet(text, options)).toThrow(flag);
    expect(readSheet(text, { ...options, ...remedy }).rows[0].contract).toMatchObject(expected);
  });

  test.each([
    ["", /it is empty/],
    ["a,b\n1,2", /no header row/],
    [book(""), /no rows/],
    [book("put,36,40,1,0.06,0.2,0.3", "type,spot,strike,expiry,rate,vol,vol"), /two columns named "vol"/],
    ["PK\x03\x04\0\0", /save it as CSV/],
    ['[{"type": ', /not valid JSON/],
    ["\n".repeat(1_200_001), /limit is 1200000/],
  ])("an unusable file %# is refused", (text, words) => expect(() => readSheet(text)).toThrow(words));
});

test("a bad row is reported with its line, and the others are still read", () => {
  const lines = [
    "note,type,spot,strike,expiry,rate,volatility",
    '"two\nlines",put,36,40,1,0.06,0.2',
    "",
    "x,put,abc,40,1,0.06,0.2",
    '"open,put,36,40,1,0.06,0.2',
    "x,put,1,036,40,1,0.06,0.2",
    "x,put,36",
    "x,pot,36,forty,1,0.06,0.2",
    "x,call,36,40,1,0.06,0.2",
  ];
  const { rows } = readSheet(lines.join("\n"));
  expect(rows.map(({ line, error }) => [line, error?.split(" ")[0]])).toEqual([
    [2, undefined],
    [5, "spot"],
    [6, "row"],
    [7, "row"],
    [8, "expiry"],
    [9, "type"],
    [10, undefined],
  ]);
});

test("a JSON book forgives case, quotes and labels, but not a misspelt field", () => {
  const item = { id: 7, type: " PUT", spot: "36", strike: 40, expiry: 1, rate: "6%", volatility: 0.2 };
  const [tidy, misspelt] = readSheet(JSON.stringify([item, { ...item, dividendYeild: 0.1 }])).rows;
  expect(tidy.contract).toMatchObject({ type: "put", spot: 36, rate: 0.06 });
  expect(misspelt.error).toMatch(/did you mean dividendYield/);
});

test("a book's columns reach every kind of contract", () => {
  const contracts = readSheet(readFileSync("examples/book.csv")).rows.map(({ contract }) => contract);
  expect(contracts.slice(2)).toMatchObject([
    { exerciseTimes: [0.25, 0.5, 0.75, 1] },
    {
      dividends: [
        { time: 0.25, amount: 1.5 },
        { time: 0.75, amount: 1.5 },
      ],
    },
    { barrier: { kind: "down-out", level: 85, rebate: 1 } },
    { model: { kind: "merton", intensity: 0.3, meanLogJump: -0.2, jumpVolatility: 0.1 } },
  ]);
});

test("CSV output keeps the input's columns, and text stays text", async () => {
  const notes = ["=1+1", "+cmd|x", "-2+3", "@SUM(A1)", " =x", "-91.99%", "--", 'a,"b"'];
  const sheet = readSheet(
    Papa.unparse([
      ["=head", "price", "type", "spot", "strike", "expiry", "rate", "vol"],
      ...notes.map((note) => [note, 1, "put", 36, 40, 1, -0.01, 0.2]),
    ]),
    { kind: "book" },
  );
  const [header, ...rows] = Papa.parse(sheetToCsv(sheet, await valued(sheet)).trim()).data;
  expect(header.slice(0, 2)).toEqual(["'=head", "price"]);
  expect(rows.map(([note]) => note)).toEqual([
    ...notes.slice(0, 5).map((note) => `'${note}`),
    ...notes.slice(5),
  ]);
  expect(Number(rows[0][header.indexOf("delta")])).toBeLessThan(0);
  expect(Number(rows[0][header.indexOf("mesoprice.price")])).toBeGreaterThan(4);
});

test.each([
  "Fri Jun 10 2022",
  "10 JUN 22",
  "10-Jun-2022",
  "10JUN22",
  "June 10th, 2022 8:47 PM",
  "2022/6/10",
  "2022-06-10T16:00:00Z",
  "10. June 2022",
  "2022-Jun-10",
])("the date %s", (text) => {
  expect(isoDate(findDate(text)["month-first"])).toBe("2022-06-10");
});
