import { readdirSync, readFileSync } from "node:fs";
import { strToU8, unzipSync, zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { parseSymbol } from "../../../src/data/files/symbols.js";
import { loadSheet, readSheet, sheetToCsv, smilesOf, valueSheet } from "../../../src/node.js";
import { expectWithin, fixture, MEAN, useEngine } from "../../support/index.js";

const engine = useEngine({ backend: "cpu" });
const bytesOf = (name) => readFileSync(`test/fixtures/quotes/${name}`);
const textOf = (name) => bytesOf(name).toString();
const chain = (text, options) => readSheet(text, { kind: "chain", ...options });
const warningsOf = ({ notes }) => notes.filter((note) => note.startsWith("Warning"));

async function valued(sheet) {
  const rows = [];
  for await (const row of valueSheet(engine, sheet, { ...MEAN, curves: false })) rows.push(row);
  return rows;
}

// The index counts whole days. These two are stamped during the day, which leaves so many minutes more.
const MINUTES = { "old-cboe": 4 * 60 + 40 - 60, xxu26: 9 * 60 + 50 };

test.each(fixture("quotes/index"))("$file: $lesson", async ({ file, command, flags, right }) => {
  const options = { kind: command, name: file };
  for (let i = 0; i < flags.length; i += 2)
    if (flags[i] !== "--method")
      options[flags[i].slice(2)] = flags[i] === "--spot" ? Number(flags[i + 1]) : flags[i + 1];
  const sheet = await loadSheet(bytesOf(file), options);
  const rows = await valued(sheet);
  const extra = (Object.entries(MINUTES).find(([start]) => file.startsWith(start))?.[1] ?? 0) / 525_600;
  expect(warningsOf(sheet)).toEqual([]);
  expect(rows.filter(({ result, isFaulty }) => result || isFaulty)).toHaveLength(right.length);
  right.forEach((wanted, i) => {
    if (wanted.error) return expect(rows[i].error).toMatch(/spot .*NaN/);
    const expiry = wanted.expiry + extra;
    const matches = ({ contract }) =>
      contract?.type === wanted.type &&
      contract.strike === wanted.strike &&
      Math.abs(contract.expiry - expiry) < 1e-7;
    const { contract, result, impliedVolatility } = command === "book" ? rows[i] : rows.find(matches);
    expectWithin(contract.spot / wanted.spot, 1, 1e-4);
    expectWithin(result.price, wanted.price, command === "book" ? 0.01 : 1e-5);
    if (command === "chain")
      expectWithin(impliedVolatility, wanted.impliedVolatility * Math.sqrt(wanted.expiry / expiry), 1e-4);
  });
});

// Invented quotes of Europeans at a volatility of 27% and a spot of 212.4, in the layouts of brokers and data services.
test.each(readdirSync("test/fixtures/layouts"))("%s needs no flags for its layout", async (name) => {
  const rows = await valued(
    await loadSheet(readFileSync(`test/fixtures/layouts/${name}`), { kind: "chain", exercise: "european" }),
  );
  expect(rows).toHaveLength(8);
  for (const { impliedVolatility, quote } of rows) {
    expectWithin(impliedVolatility, 0.27, 1e-4);
    expectWithin(quote.spot, 212.4, 0.01);
  }
});

test("a spot that is missing for want of readable types says so", () => {
  expect(() => chain("side,strike,mid,dte\ncäll,85,5.09,31\nput,85,1.73,31")).toThrow(
    /type "cäll" is neither/,
  );
});

describe("the time to expiry", () => {
  const hours = (stamp, expiry, options) =>
    8760 *
    chain(`quote time,expiry,type,strike,spot,last\n${stamp},${expiry},C,100,100,1`, options).rows[0].quote
      .expiry;
  test.each([
    ["2026-03-10 10:30", "2026-03-10", {}, 5.5],
    ["2026-03-10 10:30", "2026-03-10", { close: "17:30" }, 7],
    ["2026-03-10T14:30:00Z", "2026-03-10", { close: "16:00 America/New_York" }, 5.5],
    ["2026-03-10 2:30 PM CET", "2026-03-10 16:00 ET", {}, 6.5],
    ["2026-03-10T10:30:00-04:00", "2026-03-11", {}, 29.5],
    ["2026-03-06 15:00 EST", "2026-03-09", {}, 72],
    ["1773138600", "1773216000000", {}, 21.5],
    ["2026-03-10 20:00", "2026-03-11", {}, 24],
    ["2026-03-08", "2026-03-09", {}, 72],
    ["2026-03-08", "2026-03-09", { date: "2026-03-08" }, 24],
    ["2026-03-01", "2026-03-10", { date: "2026-03-10 15:59" }, 1 / 60],
    ["2026-03-10", "March-2026", {}, 240],
  ])("from %s to %s with %j is %d hours", (stamp, expiry, options, wanted) =>
    expectWithin(hours(stamp, expiry, options), wanted, 1e-9),
  );

  test("a coin trades on weekends", () => {
    const [{ quote }] = chain(
      "instrument,timestamp,spot,mark\nBTC-9MAR26-61000-P,2026-03-08 16:00Z,61000,700",
    ).rows;
    expectWithin(quote.expiry, 1 / 365, 1e-12);
  });
});

test.each([
  "ABCD 3/20/26 C85",
  "ABCD US 03/20/26 C85 Equity",
  "ABCD 03/20/2026 85.00 C",
  "ABCD 20MAR26 85 C",
  "ABCD MAR 20 2026 $85 CALL",
  "ABCD Mar 20 '26 $85 Call",
  "ABCD 100 20 MAR 26 85 CALL",
  "ABCD $85 Call 3/20/2026",
  "CALL (ABCD) EXAMPLE CORP MAR 20 26 $85 (100 SHS)",
  "ABCD_032026C85",
  "ABCD-260320-85-C",
  "26 Mar 85.00 (ABCD2620C85-E)",
])("the terms in %s", (text) => {
  expect(parseSymbol(text)).toMatchObject({
    root: "ABCD",
    type: "call",
    strike: 85,
    expiry: { "month-first": Date.UTC(2026, 2, 20) / 864e5 },
  });
});

describe("other layouts of the same quotes", () => {
  const quotes = [
    ["call", 85, 5.09],
    ["put", 85, 1.73],
    ["call", 90, 2.46],
    ["put", 90, 4.1],
  ];
  const csv = (header, line) => [header, ...quotes.map((quote) => line(...quote))].join("\n");
  const lines = quotes.map(([side, strike, mid]) => JSON.stringify({ side, strike, mid, dte: 31 }));
  const column = (at) => quotes.map((quote) => quote[at]);
  test.each([
    [
      "abbreviated words",
      csv("OptTyp,StrkPx,Time to Expiry (days),OptMidPx", (t, k, p) => `${t},${k},31,${p}`),
    ],
    [
      "German headers",
      csv(
        "Art;Basispreis;Verfall;Datum;Geld;Brief",
        (t, k, p) => `${t};${k};20.03.2026;17.02.2026;${p};${p}`,
      ),
    ],
    [
      "unknown headers over types and dates",
      csv("x,strike,y,z,mid", (t, k, p) => `${t},${k},2026-03-20,2026-02-17,${p}`),
    ],
    [
      "columns named by hand",
      csv("type,a,dte,b", (t, k, p) => `${t},${k},31,${p}`),
      { columns: { strike: "A", mid: "b" } },
    ],
    [
      "prices in cents",
      csv("type,strike,dte,mid,spot", (t, k, p) => `${t},${k},31,${Math.round(100 * p)},88.36`),
    ],
    [
      "strikes in thousandths and no spot",
      csv("type,strike,dte,mid", (t, k, p) => `${t},${1000 * k},31,${p}`),
    ],
    ["JSON Lines", lines.join("\n")],
    [
      "JSON by column",
      JSON.stringify({ s: "ok", side: column(0), strike: column(1), mid: column(2), dte: [31, 31, 31, 31] }),
    ],
    [
      "JSON with a call beside a put",
      JSON.stringify({
        records: {
          timestamp: "17-Feb-2026",
          data: [0, 2].map((i) => ({
            strikePrice: quotes[i][1],
            expiryDate: "20-Mar-2026",
            CE: { lastPrice: quotes[i][2] },
            PE: { lastPrice: quotes[i + 1][2] },
          })),
        },
      }),
    ],
    [
      "JSON with parts",
      JSON.stringify({
        results: quotes.map(([type, strike, mid]) => ({
          details: { contract_type: type, strike_price: strike, expiration_date: "2026-03-20" },
          last_quote: { bid: mid, ask: mid, last_updated: 1771362e12 },
          underlying_asset: { price: 88.36, ticker: "ABCD" },
        })),
      }),
    ],
  ])("%s", (_, text, options) => {
    const { rows } = chain(text, options);
    expect(rows.map(({ quote }) => [quote.type, quote.strike, quote.price])).toEqual(quotes);
    for (const { quote } of rows) {
      expectWithin(quote.expiry, 31 / 365, 1e-12);
      expectWithin(quote.spot, 88.36, 0.005);
    }
  });

  test("a bad line of JSON Lines fails alone", () => {
    const { rows } = chain([...lines.slice(0, 2), '{"side": ', ...lines.slice(2)].join("\n"));
    expect(rows.map(({ error }) => error)).toEqual([
      undefined,
      undefined,
      expect.stringContaining("row is not valid JSON"),
      undefined,
      undefined,
    ]);
  });
});

describe("several underlyings", () => {
  const text = textOf("positions-two-underlyings.csv");
  test("have their own smiles", async () => {
    expect(
      smilesOf(await valued(chain(text))).map(({ underlying, points }) => [underlying, points.length]),
    ).toEqual([
      ["ABCD", 2],
      ["WXYZ", 2],
    ]);
  });
  test("cannot share one spot", () =>
    expect(() => chain(text, { spot: 25 })).toThrow(/several underlyings.*ABCD, WXYZ/));
  test("fail alone where one has no spot", () => {
    const { rows } = chain(text.replace(/.*"STK","WXYZ".*\n/, ""));
    expect(rows.map(({ error }) => error?.slice(0, 24))).toEqual([
      undefined,
      undefined,
      "spot is missing for WXYZ",
      "spot is missing for WXYZ",
    ]);
  });
});

describe("a refusal", () => {
  test("names all that is missing, and the unused columns", () => {
    expect(() => chain("strike,bid,ask,Fälligkeitsmonat\n100,3,4,x")).toThrow(
      /--spot 100 --type call --expiry .*Fälligkeitsmonat/,
    );
  });
  test.each([
    [
      "strike,type,last\n100,C,3",
      { spot: 100, date: "2026-02-17", name: "quotes-2026-02-17.csv" },
      /expiry is missing/,
    ],
    ["strike,type,last,expiry\n100,C,3,4", { spot: 100 }, /--expiry-unit days/],
    ["strike,type,last,dte\n100,C,3,4", { spot: 1e5 }, /--strike-scale/],
    [
      "strike,type,last,dte\n100,C,3,4",
      { spot: 100, columns: { bid: "Geld" } },
      /one of the file's headers: strike/,
    ],
    ["strike,type,last,dte\n100,C,3,4", { spot: 100, columns: { bidd: "last" } }, /one of the fields/],
    ["strike,type,last,dte\n100,C,3,4", { spot: 100, close: "4 o'clock" }, /close must be a time of day/],
    ["strike,type,last,dte\n100,C,3,4\n90,P,1,4", {}, /spot is missing.*both a call and a put/],
    ['{"quotes": []}', {}, /no JSON object with a price/],
  ])("%#", (text, options, words) => expect(() => chain(text, options)).toThrow(words));
});

describe("a warning comes", () => {
  test("when calls and puts disagree", () => {
    expect(warningsOf(chain(textOf("call-put-disagree.csv"), { rate: 0, dividendYield: 0 })).join()).toMatch(
      /calls and puts disagree/,
    );
  });
  test("when the vendor's volatilities are far from ours", () => {
    expect(warningsOf(chain(textOf("bloomberg-ticker.csv"), { date: "2025-11-17" })).join()).toMatch(
      /the file's own are 31.0%/,
    );
  });
  test("when the spot is far from the forward", () => {
    expect(warningsOf(chain(textOf("bloomberg-ticker.csv"), { spot: 120 })).join()).toMatch(
      /far from the spot/,
    );
  });
  test("when nothing is solved, with the reason", async () => {
    const sheet = chain(textOf("saturday-download.csv"), { date: "2027-01-04" });
    await valued(sheet);
    expect(warningsOf(sheet).join()).toMatch(/nothing was solved.*expired before/);
  });
});

describe("a workbook", () => {
  const changed = (change) => {
    const parts = unzipSync(bytesOf("workbook.xlsx"));
    const name = "xl/worksheets/sheet1.xml";
    return zipSync({ ...parts, [name]: change(Buffer.from(parts[name]).toString()) }, { level: 1 });
  };
  test("that unpacks beyond the limit is refused", async () => {
    await expect(loadSheet(changed(() => new Uint8Array(129 * 2 ** 20)))).rejects.toThrow(/128 MiB unpacked/);
  });
  test("with cells in a far column is refused", async () => {
    await expect(
      loadSheet(
        changed((xml) =>
          strToU8(
            xml.replace("</sheetData>", `${'<row><c r="XFD9"><v>1</v></c></row>'.repeat(700)}</sheetData>`),
          ),
        ),
      ),
    ).rejects.toThrow(/cells/);
  });
  test("that is cut short is refused", async () => {
    await expect(loadSheet(bytesOf("workbook.xlsx").subarray(0, 2000))).rejects.toThrow(
      /cannot be read as an .xlsx/,
    );
  });
});

test("control characters do not reach the output, and new columns come last", async () => {
  const sheet = chain("note,type,strike,dte,last,spot\n\x1b[2J\x07\x9b,C,100,30,3,100");
  const csv = sheetToCsv(sheet, await valued(sheet));
  expect(csv).not.toMatch(/[^\P{Cc}\n]/u);
  expect(csv).toContain("error,mesoprice.spot,forward,discount\n\\u001b[2J\\u0007\\u009b,");
});
