// The whole shape of each input, for editors and for OpenAPI. The checks take a field of several forms in a second step, and
// this puts those steps' own schemas in its place.
import * as z from "zod/mini";
import { scheduleSchema } from "../../base/calendar/schedule.js";
import { groupBy } from "../../base/common/collections.js";
import { flag, numberIn, oneOf, record } from "../../base/common/schemas.js";
import { BARRIERS, contractSchema, PAYOFFS } from "../../finance/input/parse-contract.js";
import { curveSchema } from "../../finance/market/curves.js";
import { MARKET_SHAPE, modelSchemaOf, tableSchema } from "../../finance/market/fields.js";
import { gridSchema } from "../../finance/market/implied-grid.js";
import { PAIR_FIELDS } from "../../finance/market/stated-asset.js";
import { MODELS } from "../../finance/models/registry.js";
import { NAMED_PRODUCTS } from "../../finance/products/catalogue.js";
import type { ProductField } from "../../finance/products/named/definition.js";
import { commonSchema, scriptSchema } from "../../finance/products/parse-product.js";

type Shape = Record<string, z.ZodMiniType>;

const described = (schema: z.ZodMiniType, description: string): z.ZodMiniType =>
  z.clone(schema).register(z.globalRegistry, { description });
const named = (id: string, schema: z.ZodMiniType): z.ZodMiniType => schema.register(z.globalRegistry, { id });
const optional = (shape: Shape): Shape =>
  Object.fromEntries(Object.entries(shape).map(([name, schema]) => [name, z.optional(schema)]));
const without = (shape: Shape, ...names: string[]): Shape =>
  Object.fromEntries(Object.entries(shape).filter(([name]) => !names.includes(name)));
const byName = (item: z.ZodMiniType): z.ZodMiniType => z.record(z.string(), item);
const oneOrList = (item: z.ZodMiniType): z.ZodMiniType => z.union([item, z.array(item)]);
const [text, number] = [z.string(), z.number()];

const when = named(
  "When",
  described(z.union([number, text]), 'Years from today, a span such as "3m", or a date such as "2027-06-18"'),
);
const calendar = described(oneOrList(text), "A market identifier code such as XNYS, or TARGET");
const date = described(z.nullable(text), "What dates count from");
const schedule = record({
  ...scheduleSchema.shape,
  every: when,
  until: when,
  ...optional({ from: when, except: z.array(when), calendar }),
});
const times = named("Times", z.union([z.array(when), schedule]));
const curve = named(
  "Curve",
  z.union([number, record({ ...curveSchema.shape, times: z.array(when), frequency: z.optional(number) })]),
);
const grid = named("ImpliedGrid", record({ ...gridSchema.shape, expiries: z.array(when) }));
const model = named(
  "Model",
  z.union(
    MODELS.map(({ kind, termParameter }) => {
      const shape = modelSchemaOf(kind).shape as Shape;
      const inTime = record({ times: z.array(number), values: z.array(number) });
      return record({
        ...shape,
        ...(termParameter && { [termParameter]: z.union([shape[termParameter], inTime]) }),
      });
    }),
  ),
);
const dynamics = optional({
  rate: curve,
  dividendYield: curve,
  volatility: named("Volatility", z.union([number, tableSchema])),
  impliedVolatility: grid,
  model,
});

const ofKinds = (kinds: Record<string, z.ZodMiniObject>, more: Shape = {}): z.ZodMiniType =>
  z.optional(
    z.union(
      Object.entries(kinds).map(([kind, { shape }]) => record({ ...shape, ...more, kind: z.literal(kind) })),
    ),
  );
const contractShape: Shape = {
  ...contractSchema.shape,
  ...dynamics,
  rate: curve,
  payoff: ofKinds(PAYOFFS),
  barrier: ofKinds(BARRIERS),
};
const contract = named("Contract", record(contractShape));

const assetShape: Shape = {
  ...MARKET_SHAPE,
  ...dynamics,
  ...optional({
    name: text,
    currency: text,
    calendar,
    decrement: described(number, "Index points a year"),
    dividends: z.array(record({ time: when, ...optional({ amount: number, fraction: number }) })),
  }),
};
const matrix = z.array(z.array(number));
const marketShape = optional({
  ...assetShape,
  date,
  rates: byName(curve),
  fx: byName(record(Object.fromEntries(PAIR_FIELDS.map((name) => [name, assetShape[name]])))),
  issuers: byName(curve),
  assets: z.array(named("Asset", record(assetShape))),
  correlation: z.union([
    number,
    matrix,
    record(optional({ pairs: z.array(z.array(when)), names: z.array(text), matrix, others: number })),
  ]),
  fixings: z.union([
    z.array(record({ time: when, ...optional({ spot: number, spots: z.array(number) }) })),
    byName(byName(number)),
  ]),
});
const market = named("Market", record(marketShape));

function shapeOfField(field: ProductField): z.ZodMiniType {
  const own = (): z.ZodMiniType => {
    if ("min" in field)
      return field.form === "number"
        ? numberIn(field.min, field.max)
        : oneOrList(numberIn(field.min, field.max));
    if ("choices" in field)
      return field.orNumbers ? z.union([oneOf(field.choices), z.array(number)]) : oneOf(field.choices);
    return field.form === "flag"
      ? flag
      : z.union([field.form === "time" ? when : times, ...(field.orWord ? [z.literal(field.orWord)] : [])]);
  };
  const schema = described(own(), field.about);
  return field.isOptional ? z.optional(schema) : schema;
}

const common = { ...commonSchema.shape, ...optional({ currency: text, calendar }) };
const values = byName(oneOrList(z.union([when, flag])));
const product = named(
  "Product",
  z.union([
    ...NAMED_PRODUCTS.map(({ kind, about, fields }) => {
      const groups = groupBy(Object.entries<ProductField>(fields), ([name]) => name.split(".")[0]).map(
        (own): [string, z.ZodMiniType] => {
          const [head, part] = own[0][0].split(".");
          const parts = own.map(([name, field]) => [name.split(".")[1], shapeOfField(field)] as const);
          return [head, part ? z.optional(record(Object.fromEntries(parts))) : parts[0][1]];
        },
      );
      return described(record({ ...common, ...Object.fromEntries(groups), kind: z.literal(kind) }), about);
    }),
    record({
      ...scriptSchema.shape,
      ...common,
      ...optional({ terms: values, state: values, extremesFrom: when }),
      kind: z.literal("script"),
      events: z.array(record({ times, script: text, paymentDates: z.optional(times) })),
    }),
  ]),
);

const optionTerms = record({
  ...Object.fromEntries(["type", "strike", "exercise", "payoff"].map((name) => [name, contractShape[name]])),
  expiry: when,
  exerciseTimes: z.optional(z.array(when)),
  barrier: ofKinds(BARRIERS, { times: z.optional(z.array(when)) }),
});
const trades = z.array(
  named(
    "Trade",
    z.looseObject(
      optional({ id: when, name: text, quantity: number, product, underlying: text, contract: optionTerms }),
    ),
  ),
);

/** JSON has no signal and no function. */
export const optionsOf = (...shapes: Shape[]): z.ZodMiniType => {
  const all: Shape = without(Object.assign({}, ...shapes) as Shape, "signal", "onProgress");
  const late = optional({ date, market, previous: market });
  return z.optional(
    record({ ...all, ...Object.fromEntries(Object.entries(late).filter(([name]) => name in all)) }),
  );
};

export const SHAPES = {
  contract,
  quoted: record(without(contractShape, "volatility", "impliedVolatility", "model", "barrier", "payoff")),
  product,
  market,
  trades,
};

const termSheet = z.looseObject({ product, ...optional({ name: text, date, market }) });
/** By the name of the schema's file. */
export const FILE_SHAPES: Shape = {
  "term-sheet": z.union([termSheet, z.array(termSheet)]),
  market: z.union([
    z.looseObject({ version: number, date: z.optional(date), market }),
    record({ ...marketShape, $schema: z.optional(text) }),
  ]),
  portfolio: z.looseObject({ trades, market: z.optional(market) }),
};

/** What a check says when it refuses a value is also its description. */
export function jsonSchemaOf(
  schema: z.ZodMiniType,
  target: "draft-7" | "draft-2020-12" = "draft-7",
): Record<string, unknown> {
  return z.toJSONSchema(schema, {
    target,
    unrepresentable: "any",
    override({ zodSchema, jsonSchema }) {
      const { error } = zodSchema._zod.def;
      const allowed = jsonSchema.type === "object" ? undefined : error?.({} as never);
      if (typeof allowed === "string") jsonSchema.description ??= allowed;
    },
  });
}
