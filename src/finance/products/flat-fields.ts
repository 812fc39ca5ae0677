// A term sheet from flat named texts, as flags and a page's link have them.
import { InputError, mustBe } from "../../base/common/errors.js";
import { withValueAt } from "../../base/common/field-paths.js";
import { plainNumber } from "../../base/common/number-text.js";
import { isObject } from "../../base/common/schemas.js";
import { type FlatFields, listItems, nestFields, usesVolatility } from "../input/flat-fields.js";
import { MODELS } from "../models/registry.js";
import { COMMON_FIELDS, NAMED_PRODUCTS } from "./catalogue.js";
import type { ProductField } from "./named/definition.js";
import type { Product, ProductMarket } from "./product.js";

/** A product with its market: what `mesoprice product` reads, and the page saves. */
export interface TermSheet {
  product: Product;
  market: ProductMarket;
  /** What its dates count from. */
  date?: string | null;
}

type Fields = Record<string, unknown>;

/** All fields of all named products. */
export const productFields = (): Record<string, ProductField> =>
  Object.assign({}, ...NAMED_PRODUCTS.toReversed().map(({ fields }) => fields)) as Record<
    string,
    ProductField
  >;

const itemsOf = (text: string): string[] => listItems(text.replaceAll(",", ";"));
const numberOrText = (text: string): unknown => (/^\d{8}$/.test(text) ? text : plainNumber(text));

function fromText(name: string, text: string, form: ProductField["form"]): unknown {
  if (/^[[{]/.test(text)) {
    try {
      return JSON.parse(text);
    } catch {
      throw mustBe(name, text, "valid JSON");
    }
  }
  const [, from, every, until] = /^(?:from (\S+) )?every (\S+) until (\S+)$/.exec(text) ?? [];
  if (form === "times" && text === "continuous") return text;
  if (form === "choice" && /^[-\d.]+[%,; ]/.test(text)) return itemsOf(text).map(numberOrText);
  if (form === "times") return every ? { from, every, until } : itemsOf(text).map(numberOrText);
  if (form === "numbers") return /[,; ]/.test(text) ? itemsOf(text).map(numberOrText) : numberOrText(text);
  if (form === "flag") return { true: true, false: false }[text] ?? text;
  return form === "choice" ? text.toLowerCase() : form === "time" ? numberOrText(text) : plainNumber(text);
}

function given(fields: FlatFields, forms: Record<string, ProductField["form"]>): Fields {
  return Object.fromEntries(
    Object.entries(forms).flatMap(([name, form]) => {
      const text = String(fields[name] ?? "").trim();
      return text === "" ? [] : [[name, fromText(name, text, form)]];
    }),
  );
}

/** One asset with the fields on top. A parameter alone moves that of its model, and another model replaces its volatility. */
function assetWith(asset: Fields, own: Fields, fields: FlatFields): Fields {
  const flat = {
    ...fields,
    spot: undefined,
    volatility: undefined,
    dividendYield: undefined,
    expiry: undefined,
    barrier: undefined,
  };
  const keepText = (text: string, field: string): unknown =>
    field.startsWith("time") ? numberOrText(text) : plainNumber(text);
  const { dividends, dividendModel, underlying, model } = nestFields(
    { ...flat, barrierTimes: undefined, exerciseTimes: undefined },
    keepText,
  ) as Fields;
  const parameters = given(
    fields,
    Object.fromEntries(
      MODELS.flatMap((each) => Object.keys(each.parameters).map((name) => [name, "number"])),
    ),
  );
  const base = fields.model === undefined ? asset.model : model;
  const [stray] = Object.keys(parameters).filter((name) => !isObject(base) || !(name in base));
  if (stray)
    throw new InputError(
      stray,
      parameters[stray],
      "belongs to another model: choose that model, or leave it out",
    );
  const stated = Object.entries({ dividends, dividendModel, underlying }).filter(
    ([, value]) => value !== undefined,
  );
  return {
    ...asset,
    ...(!usesVolatility(model) && { volatility: undefined }),
    ...((own.volatility ?? model) !== undefined &&
      asset.impliedVolatility !== undefined && { impliedVolatility: undefined }),
    ...Object.fromEntries(stated),
    ...own,
    model: isObject(base) ? { ...base, ...parameters } : base,
  };
}

function marketWith(market: Fields, fields: FlatFields): Fields {
  const whole = given(fields, { rate: "number", correlation: "number", assets: "number", fixings: "number" });
  const each = given(fields, { spot: "numbers", volatility: "numbers", dividendYield: "numbers" });
  const { rate, fixings, correlation, assets, ...rest } = { ...market, ...whole };
  const ofAll = ([name]: [string, unknown]): boolean =>
    ["date", "currency", "rates", "fx", "issuers"].includes(name);
  const [shared, single] = [true, false].map((wanted) =>
    Object.fromEntries(Object.entries(rest).filter((entry) => ofAll(entry) === wanted)),
  );
  // A rate that is typed takes the place of the curve of the market's own currency.
  if (whole.rate !== undefined && isObject(shared.rates)) {
    const codes = Object.keys(shared.rates);
    shared.currency ??= codes.length === 1 ? codes[0] : undefined;
    shared.rates = Object.fromEntries(
      Object.entries(shared.rates).filter(([code]) => code !== shared.currency),
    );
  }
  if (shared.fx !== undefined && assets === undefined && { ...single, ...each }.spot === undefined)
    return { ...shared, rate, fixings, correlation };
  const count = Array.isArray(assets) ? assets.length : Array.isArray(each.spot) ? each.spot.length : 1;
  const ownOf = (k: number): Fields =>
    Object.fromEntries(
      Object.entries(each).map(([name, value]) => {
        if (Array.isArray(value) && value.length !== count)
          throw mustBe(name, value, `one number, or ${count}, one for each spot`);
        return [name, Array.isArray(value) ? value[k] : value];
      }),
    );
  if (assets === undefined && count === 1)
    return {
      ...shared,
      rate,
      fixings,
      ...(correlation !== undefined && { correlation }),
      ...assetWith(single, ownOf(0), fields),
    };
  if (assets !== undefined && !(Array.isArray(assets) && assets.every(isObject)))
    return { ...market, ...whole };
  const listed = assets ?? Array<Fields>(count).fill(single);
  return {
    ...shared,
    ...(assets && single),
    rate,
    fixings,
    correlation,
    assets: listed.map((asset, k) => assetWith(asset, ownOf(k), fields)),
  };
}

/**
 * Builds a term sheet from texts, on top of one that is given. It is checked when it is priced. Lists are `100,95`, and
 * times may also be `every 3m until 2y`. Several spots make several assets. Other names are ignored.
 */
export function termSheetFromFields(
  fields: FlatFields,
  { product, market, date }: Partial<TermSheet> = {},
): TermSheet {
  const forms = Object.fromEntries(Object.entries(productFields()).map(([name, { form }]) => [name, form]));
  const own = given(fields, { kind: "choice", ...forms, terms: "number", state: "number", events: "number" });
  const common = Object.keys(COMMON_FIELDS).flatMap((name): [string, unknown][] => {
    const text = String(fields[name] ?? "").trim();
    const isList = name === "underlyings" || name === "calendar";
    return text === ""
      ? []
      : [[name, isList ? text.split(/\s*[,;]\s*/) : name === "paymentLag" ? plainNumber(text) : text]];
  });
  const merged = [...Object.entries(own), ...common].reduce<Fields>(
    (all, [name, value]) => withValueAt(all, name, value),
    { ...product },
  );
  // A flag for one of a script's terms sets that term.
  for (const name of Object.keys(own).filter(
    (each) => isObject(merged.terms) && Object.hasOwn(merged.terms, each),
  )) {
    merged.terms = { ...(merged.terms as Fields), [name]: own[name] };
    if (name !== "notional") delete merged[name];
  }
  return {
    product: merged as unknown as Product,
    market: marketWith({ ...market }, fields) as unknown as ProductMarket,
    date: fields.date === undefined || fields.date === "" ? date : String(fields.date),
  };
}
