// Layouts in the manner of other brokers. Each lists what is held, as kind, quantity and multiplier, and how many rows are missing.
import { expect, test } from "vitest";
import { readSheet, riskOf } from "../../../src/node.js";
import { useEngine } from "../../support/index.js";

const engine = useEngine({ backend: "cpu", threads: 0 });
const read = (text) => readSheet(text, { kind: "positions", date: "2026-04-14" });
const QRS = ["stock", 200, 1];

test.each([
  [
    "shares on loan",
    "Holdings\nSymbol,Quantity,Price,Market Value\nQRS,200,80,16000\n\nShares On Loan\nSymbol,Quantity,Price,Market Value\nQRS,150,80,12000",
    [QRS],
    0,
  ],
  [
    "an untitled table of income",
    "Symbol,Shares,Last,Value\nQRS,200,80,16000\n\nSymbol,Shares,Rate,Gross\nQRS,200,0.3,60",
    [QRS],
    0,
  ],
  [
    "pending settlements",
    "Positions\nTicker,Qty,Close,Value\nQRS,200,80,16000\n\nUnsettled\nTicker,Qty,Price,Value\nQRS,50,79,3950",
    [QRS],
    0,
  ],
  [
    "a table of unknown purpose",
    "Positions\nTicker,Qty,Close,Value\nQRS,200,80,16000\n\nEncumbered\nTicker,Qty,Price,Value\nQRS,50,80,4000",
    [QRS],
    1,
  ],
  [
    "notes by their names",
    "Symbol,Description,Quantity,Price,Market Value\nQRS,QUARRY ROAD,200,80,16000\n09709X123,NORTH BK CONTINGENT COUPON NT LKD SPX,25,985,24625\nQRSWS,QUARRY ROAD WT EXP 2028,100,2,200",
    [QRS],
    2,
  ],
  [
    "a note with a plain name",
    "ISIN,Description,Quantity,Price,Market Value\nUS0000000010,Quarry Road,200,80,16000\nCH0000000015,7.5% Multi Defender QRS TUV 2027,10,990,9900",
    [QRS],
    1,
  ],
  [
    "German certificates",
    "Bezeichnung;Stück;Kurs;Kurswert\nQuarry Road AG;200;80,00;16.000,00\nDiscount-Zertifikat auf QRS;100;70,00;7.000,00\nExpress Anleihe QRS 27;5;990,00;4.950,00",
    [QRS],
    2,
  ],
  [
    "funds that only sound like options",
    "Symbol,Description,Quantity,Price,Market Value\nXYLD,S&P 500 COVERED CALL ETF,200,40,8000\nPUTW,S&P 500 PUT WRITE FUND,10,30,300\nAGG,CORE AGGREGATE BOND ETF,5,100,500",
    [QRS, ["stock", 10, 1], ["stock", 5, 1]],
    0,
  ],
  [
    "a future by its value",
    "Symbol,Description,Quantity,Price,Market Value\nFDAX,DAX JUN 26,2,20000,1000000\nQRS,QUARRY ROAD,200,80,16000",
    [QRS],
    1,
  ],
  [
    "a future by its profit",
    "Symbol,Type,Qty,Trade Price,Mark,P/L Open\n/LEM6,FUTURE,-3,200,202,-2400",
    [["future", -3, 400]],
    0,
  ],
  ["a future with no evidence", "Symbol,Type,Qty,Mark\n/LEM6,FUTURE,-3,202\nQRS,STOCK,200,80", [QRS], 1],
  [
    "an option on a future with no evidence",
    "Symbol,Qty,Underlying Price,Mark\n./LEM6 LEM6 260605C210,2,202,2.5",
    [],
    1,
  ],
  [
    "an option on a listed future",
    "Symbol,Qty,Underlying Price,Mark\n./CLM6 LOM6 260514P60,2,65,0.9",
    [["option", 2, 1000]],
    0,
  ],
  [
    "options in a future's group",
    'Instrument,Qty,Days,Trade Price,Mark,P/L Open\n/ES,,,,,$350\n"E-mini S&P 500, Jun-26",+1,65,5995,6000,$250\n1/50 JUN 26 /ESM26 6100 CALL,-1,65,122,120,$100',
    [
      ["future", 1, 50],
      ["option", -1, 50],
    ],
    0,
  ],
  [
    "an index option of unknown size",
    "Underlying,Type,Strike,Expiry,Quantity,Spot,Mark\nSMI,Put,12000,2026-09-18,3,12500,250",
    [],
    1,
  ],
  [
    "contracts for difference",
    "Asset Type,Symbol,Quantity,Price\nCFD,QRS,500,80\nStock,QRS,200,80",
    [QRS],
    1,
  ],
  ["a plain list", "ticker,quantity,price\nQRS,200,80\nTUV,-5,40", [QRS, ["stock", -5, 1]], 0],
])("%s", async (_, text, held, missing) => {
  const { positions, summary } = await riskOf(engine, read(text), { spotShifts: [0] });
  expect(
    positions.flatMap(({ kind, quantity, multiplier, error }) =>
      error ? [] : [[kind, quantity, multiplier]],
    ),
  ).toEqual(held);
  expect(summary.missing).toHaveLength(missing);
});

test.each([
  "Run Date,Action,Symbol,Quantity,Price ($),Commission ($),Amount ($)\n04/13/2026,YOU SOLD,QRS,-100,80,0,8000",
  "Date,Symbol,Side,Qty,Price\n2026-04-01,QRS,Buy,300,70\n2026-04-13,QRS,Sell,100,80",
  "Activity Date,Instrument,Description,Trans Code,Quantity,Price,Amount\n4/13/2026,QRS,Quarry Road,Sell,100,$80,$8000",
  "Symbol,Side,Quantity,Limit Price,Status\nQRS,Buy,100,79,Cancelled\nQRS,Sell,100,82,Working",
  '{"orders":[{"symbol":"QRS","qty":100,"side":"buy"}]}',
  '[{"symbol":"QRS","qty":100,"side":"buy","price":80,"transaction_time":"2026-04-13T14:00:00Z"}]',
])("a list of deals is refused: %s", (text) => expect(() => read(text)).toThrow(/export the positions/));

test.each([
  ["QRS,200,80,16000\nTUV,50,40,2000\nTotal,,,18000", true],
  ["QRS,200,80,16000\nTUV,50,40,2000", false],
  ["QRS,200,80,16000\nTUV,50,40,\nTotal,,,16000", false],
  ["QRS,200,80,16000\nTotal,,,16000\nTUV,50,40,2000", false],
  ["QRS,200,80,16000\nXS0000000017,1000,99,990\nTotal,,,16990", false],
])("only rows that were all checked and add up are reconciled: %j", (rows, isReconciled) => {
  const notes = read(`Symbol,Quantity,Last,Market Value\n${rows}`).notes.join(" ");
  expect([/Reconciled/.test(notes), /could be checked/.test(notes)]).toEqual([isReconciled, !isReconciled]);
});

test("no multiplier is advised for a size that may be in dollars", () => {
  expect(read("symbol,kind,size,mark_price\nBTCUSD_PERP,future,350,70000").positions[0].error).toMatch(
    /^(?!.*--multiplier).*in dollars/,
  );
});
