import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError, priceProduct } from "../../../src/node.js";
import { expectWithin, useEngine } from "../../support/index.js";

const [gpu, simd, exact] = [{ backend: "gpu" }, { backend: "cpu" }, { backend: "cpu", simd: false }].map(
  useEngine,
);
const MARKET = { spot: 100, rate: 0, volatility: 0.3 };
const priced = (script, engine = simd, more = {}) =>
  priceProduct(
    engine,
    {
      kind: "script",
      terms: { list: [1, 2, 3] },
      state: { x: 0 },
      events: [{ times: [0.5, 1], script }],
      ...more,
    },
    MARKET,
    { paths: 256 },
  );

test.each([
  ["pay(spot", /line 1, column 9: Unexpected token/],
  ["pay(1);\n  pay(spto);", /line 2, column 7: "spto" is not known: did you mean spot/],
  ["if (false) while (1) {}", /column 12: "while \(1\) {}" is not in the language/],
  ["pay(Math.random())", /cannot be called/],
  ["pay(Math.constructor(1))", /cannot be called/],
  ["pay(spot.constructor)", /not an item of a list/],
  ["pay(list['length'])", /not in the language/],
  ["pay(globalThis.process)", /not known/],
  ["import('fs')", /not in the language/],
  ["pay(`1`)", /not in the language/],
  ["pay(spot | 0)", /not in the language/],
  ["var y = 1", /use let or const/],
  ["spot = 1", /cannot be changed/],
  ["list[0] = 1", /cannot be changed/],
  ["const y = 1; y++", /cannot be changed/],
  ["{ pay(x); let x = 1; }", /before it is declared/],
  ["x = pay(1)", /gives no value/],
  ["pay()", /takes 1 to 2/],
  ["pay(spots)", /not a number/],
  ["pay(spots[1])", /has items 0 to 0, and no item 1/],
  ["pay(list[index - 1])", /no item -1/],
  ["pay(1, 0.75)", /pays at the time 0.75/],
  ["for (let k = 0; k < spot; k++) x++", /known beforehand/],
  ["for (let k = 0; k < 1; ) {}", /more than 10000 passes/],
  ["for (let k = 0; k < 9000; k++) x += spot * x + k", /more than 10000 operations/],
  [`pay(${"-(".repeat(200)}1${")".repeat(200)})`, /nested/],
  ["(".repeat(9000), /line 1/],
  [" ".repeat(10_001), /up to 10000 characters/],
  ["x = spot > 100 && 2; pay(x === 2)", /use == or !=/],
  ["x++;\npay(Math.log(spot - 100))", /line 2, column 1: this amount is not a finite number/],
  ["pay(1 / x)", /not a finite number/],
  ["x = Math.sqrt(100 - spot); pay(Math.max(x, 0))", /not a finite number/],
  ["let y; if (spot > 100) y = 1; pay(y)", /not a finite number/],
  ["pay(list[spot > 100 ? 1 : 7])", /not a finite number/],
])("%s is refused", async (script, message) => {
  for (const engine of [gpu, simd]) {
    const error = await priced(script, engine).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect([error.field, error.message]).toEqual(["events[0].script", expect.stringMatching(message)]);
  }
});

test("an infinity that is never paid is no fault, and one that is never used needs no f64", async () => {
  const rescued = await priced("pay(Math.min(1 / Math.floor(spot / 1e4), 3))", gpu);
  expect([rescued.price, rescued.notices[0].code]).toEqual([6, "ranInF64"]);
  const unused = await priced("const ratio = spot / x; if (index > 0) pay(ratio); x = spot;", gpu);
  expect([unused.run.backend, unused.warnings]).toEqual(["gpu", []]);
});

const pickOf = (...texts) => fc.constantFrom(...texts);
const joined = (...parts) =>
  fc
    .tuple(...parts.map((part) => (typeof part === "string" ? fc.constant(part) : part)))
    .map((texts) => texts.join(""));
const { program } = fc.letrec((tie) => {
  const [value, statement] = [tie("value"), tie("statement")];
  const variable = pickOf("a", "b", "kept[0]", "kept[index % 2]");
  return {
    value: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(
        variable,
        pickOf(
          "spot",
          "spots[1]",
          "spot",
          "time",
          "index",
          "list[index]",
          "strike",
          "0",
          "2",
          "0.375",
          "true",
          "list.length",
        ),
      ),
      joined("(", value, pickOf(" + ", " - ", " * ", " / ", " && ", " || "), value, ")"),
      joined("(", value, pickOf(" < ", " >= ", " != "), value, " + 0.123)"),
      joined("(", value, " ? ", value, " : ", value, ")"),
      joined(
        pickOf(
          "-(",
          "!(",
          "Math.abs(",
          "Math.sqrt(",
          "Math.exp(-1 / 9 * ",
          "Math.log(1.5 + ",
          "Math.floor(0.123 + ",
        ),
        value,
        ")",
      ),
      joined(pickOf("Math.min(", "Math.max("), value, ", ", value, ")"),
      joined("((", value, pickOf(") ** 2)", ") % 1.7)", ") ** 0.5)")),
    ),
    statement: fc.oneof(
      { maxDepth: 3 },
      joined(variable, pickOf(" = ", " += ", " -= ", " ||= "), value, ";"),
      joined("pay(", value, pickOf(");", ", 2);")),
      joined("if (", value, ") { ", statement, " } else { ", statement, " }"),
      joined("if (", value, " > 1.0123) { ", statement, " stop(); }"),
      joined("for (let k = 0; k < ", pickOf("2", "index"), "; k++) { a += k; ", statement, " }"),
      joined("{ const strike = b++; ", statement, " }"),
    ),
    program: fc
      .array(statement, { minLength: 2, maxLength: 5 })
      .map((statements) => `${statements.join("\n")}\npay(a - b + kept[1]);`),
  };
});

const TIMES = [0.25, 0.5, 1];
const productOf = (script) => ({
  kind: "script",
  terms: { strike: 1.1, list: [0.5, 0, 3] },
  state: { a: 0, b: 1, kept: [2, 0] },
  events: [{ times: TIMES, script }],
});
const marketAt = (volatility, level) => ({
  rate: 0,
  correlation: 0.3,
  assets: [
    { spot: 1.03 * level, volatility, dividendYield: 0.2 },
    { spot: 0.71 * level, volatility, dividendYield: -0.3 },
  ],
});
const longProductOf = (script) => ({
  ...productOf(script),
  terms: { strike: 110, list: Array.from({ length: 40 }, (_, k) => [0.5, 0, 3][k % 3]) },
  events: [{ times: Array.from({ length: 40 }, (_, k) => (k + 1) / 40), script }],
});
const outcomeOf = (engine, script, volatility, isLong = false) =>
  priceProduct(engine, (isLong ? longProductOf : productOf)(script), marketAt(volatility, isLong ? 100 : 1), {
    paths: 64,
  }).catch((error) => {
    if (!/not a finite number|beyond 1e38/.test(error.message)) throw error;
    return { price: NaN };
  });

function inJavaScript(script) {
  const body = `let [a, b, kept, strike, list, total] = [0, 1, [2, 0], 1.1, [0.5, 0, 3], 0];
    const pay = (amount) => { total += Number.isFinite(+amount) ? +amount : NaN; };
    for (const [index, time] of times.entries()) {
      const spots = [1.03 * Math.exp(-0.2 * time), 0.71 * Math.exp(0.3 * time)], spot = spots[0];
      ${script.replaceAll("stop();", "return total;")}
    }
    return total;`;
  return new Function("times", body)(TIMES);
}

test("a random program means what JavaScript means by it", () =>
  fc.assert(
    fc.asyncProperty(program, async (script) => {
      const [{ price }, right] = [await outcomeOf(exact, script, 0), inJavaScript(script)];
      if (Number.isNaN(right)) expect(price).toBeNaN();
      else expectWithin(price, right, 1e-6 * (1 + Math.abs(right)));
    }),
    { seed: 23, numRuns: 300 },
  ));

test.each([
  ["WebAssembly", simd, 150],
  ["WGSL", gpu, 20],
])("a random program pays the same in %s as in f64", (_, engine, numRuns) =>
  fc.assert(
    fc.asyncProperty(program, async (script) => {
      const [own, right] = await Promise.all([engine, exact].map((each) => outcomeOf(each, script, 0.3)));
      if (Number.isNaN(right.price)) expect(own.price).toBeNaN();
      else
        expectWithin(
          own.price,
          right.price,
          2e-4 * (1 + Math.abs(right.price) + right.distribution.standardDeviation),
        );
    }),
    { seed: 24, numRuns, endOnFailure: true },
  ),
);

test("over many dates and at ordinary spots, what f32 loses is within the bound", () =>
  fc.assert(
    fc.asyncProperty(program, async (script) => {
      // With no volatility, the bound has nothing but rounding in it.
      const [own, right] = await Promise.all([simd, exact].map((each) => outcomeOf(each, script, 0, true)));
      if (Number.isNaN(right.price)) expect(own.price).toBeNaN();
      else expectWithin(own.price, right.price, own.errorEstimate);
    }),
    { seed: 25, numRuns: 50, endOnFailure: true },
  ));
