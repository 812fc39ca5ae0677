// From the market's form and the legs' forms to a valued strategy. A fault is shown beside its field.
import { contractFromFields, type Engine, InputError, type Position } from "mesoprice";
import { numbersIn } from "../fields.js";
import type { Form, Values } from "../form.js";
import { figure } from "../format.js";
import type { Legs } from "./legs.js";
import { Strategy } from "./outlook.js";

const FAILED = "Not valued";

function numberOf(
  values: Values,
  name: string,
  isAllowed: (value: number) => boolean,
  allowed: string,
): number | undefined {
  const value = numbersIn(values, [name])[name];
  if (value === undefined || (typeof value === "number" && Math.abs(value) <= 1e12 && isAllowed(value)))
    return value;
  throw new InputError(name, value, `must be ${allowed}`);
}

function positionOf(
  leg: Values,
  line: number,
  market: Values,
  spot: number,
  multiplier: number,
): Position & { paid?: number } {
  const quantity = numberOf(leg, "quantity", (value) => value !== 0, "a number other than 0") as number;
  const [price, paid = price] = ["price", "paid"].map((name) =>
    numberOf(leg, name, (value) => value >= 0, "a number of 0 or more"),
  );
  const basis = numberOf(leg, "basis", (value) => value > 0, "above 0") ?? 1;
  const held = { line, name: "", underlying: "", quantity, spot, paid };
  if (leg.type === "stock") return { ...held, kind: "stock", multiplier: 1 };
  return {
    ...held,
    kind: "option",
    multiplier,
    contract: contractFromFields({ ...market, ...leg, spot: basis * spot }),
    mark: leg.volatility ? undefined : price,
  };
}

export async function strategyFrom(engine: Engine, form: Form, legs: Legs): Promise<Strategy> {
  const [values, forms] = [form.read(), legs.forms];
  for (const each of [form, ...forms]) each.review();
  const [market, multiplier] = await form.guard(FAILED, () =>
    Promise.resolve([
      contractFromFields({ ...values, type: "call", strike: values.spot, expiry: "30d" }),
      numberOf(values, "multiplier", (value) => value > 0, "above 0") ?? 100,
    ] as const),
  );
  if (forms.length === 0) throw new Error("Add a leg, or choose a preset.");
  const positions = await Promise.all(
    legs
      .read()
      .map((leg, k) =>
        forms[k].guard(FAILED, () =>
          Promise.resolve(positionOf(leg, k + 1, values, market.spot, multiplier)),
        ),
      ),
  );
  const strategy = await Strategy.of(
    engine,
    positions,
    positions.map(({ paid }) => paid),
    market,
  );
  strategy.today.positions.forEach(({ error, price, volatility }, k) => {
    if (error === undefined)
      return legs.suggest(k, { price: figure(price), volatility: figure(volatility && 100 * volatility, 3) });
    const isExplained =
      error.startsWith("price ") &&
      forms[k].explain({ field: "price", problem: error.slice("price ".length) });
    throw new Error(isExplained ? `${FAILED}: see the marked field.` : `Leg ${k + 1}: ${error}.`);
  });
  return strategy;
}
