// The market of a product or a book, from an untrusted source. Each part is checked when a trade first needs it, so a faulty
// one fails only its own trades. A market that was seen lately is not checked again.

import * as z from "zod/mini";
import { Dates } from "../../base/calendar/years.js";
import { Recent } from "../../base/common/collections.js";
import { InputError, mustBe, underPath } from "../../base/common/errors.js";
import { paced } from "../../base/common/event-loop.js";
import { hashOf } from "../../base/common/hash.js";
import { LIMITS } from "../../base/common/limits.js";
import {
  checkedLater,
  isObject,
  listOf,
  nearestName,
  parse,
  record,
  unknownName,
} from "../../base/common/schemas.js";
import { type Correlations, parseCorrelations } from "./correlation.js";
import { Currencies, parseCurrency } from "./currencies.js";
import { NUMBER_FIELDS } from "./fields.js";
import { Fixings, parseDatedFixings, parseFixingList } from "./fixings.js";
import type { Asset } from "./market-data.js";
import { ASSET_FIELDS, inverted, PAIR_FIELDS, parseAsset, type StatedAsset } from "./stated-asset.js";

type Fields = Record<string, unknown>;

const allowing = (names: readonly string[]): Record<string, typeof checkedLater> =>
  Object.fromEntries(names.map((name) => [name, checkedLater]));
const COMMON_FIELDS = ["date", "currency", "rate", "rates", "fx", "issuers", "correlation", "fixings"];
const [assetSchema, pairSchema] = [record(allowing(ASSET_FIELDS)), record(allowing(PAIR_FIELDS))];
const singleSchema = record(allowing([...ASSET_FIELDS, ...COMMON_FIELDS]));
const listSchema = record({ assets: checkedLater, ...allowing(COMMON_FIELDS) });
export const PRODUCT_MARKET_FIELDS = Object.keys({ ...singleSchema.shape, ...listSchema.shape });

export class StatedMarket {
  /** Whether it was given with `assets`, so that Greeks are lists. */
  readonly isList: boolean;
  readonly currencies: Currencies;
  /** Of its `assets`: each one's name, or `#` and its place if it has none of its own. */
  readonly keys: readonly string[];
  private readonly listed: Fields[];
  private readonly places: Map<string, number>;
  private readonly parts = new Map<string, Promise<unknown>>();

  constructor(
    readonly given: Fields,
    readonly dates: Dates,
    readonly hash: string,
  ) {
    const isOfPairs =
      given.fx !== undefined &&
      ASSET_FIELDS.every((name) => COMMON_FIELDS.includes(name) || given[name] === undefined);
    this.isList = given.assets !== undefined || isOfPairs;
    parse(this.isList ? listSchema : singleSchema, given, "market", "market");
    this.currencies = new Currencies(given, dates);
    const assets = listOf(
      z.custom<Fields>(isObject, { error: "an object with a name and a spot" }),
      Number(!given.fx && !given.rates),
      LIMITS.marketAssets,
      "assets",
    );
    this.listed = this.isList
      ? parse(assets, given.assets ?? [], "market.assets", "market.assets")
      : [Object.fromEntries(Object.entries(given).filter(([name]) => !COMMON_FIELDS.includes(name)))];
    const counts = new Map<unknown, number>();
    for (const { name } of this.listed) counts.set(name, (counts.get(name) ?? 0) + 1);
    this.keys = this.listed.map(({ name }, k) =>
      typeof name === "string" && counts.get(name) === 1 ? name : `#${k}`,
    );
    this.places = new Map(this.keys.map((key, k) => [key, k]));
    const twice = this.keys.find((key) => this.currencies.statedPair(key));
    if (twice)
      throw new InputError(
        `market.assets[${this.places.get(twice)}].name`,
        twice,
        "is also a pair in fx: keep one of the two",
      );
  }

  private once<T>(name: string, make: () => Promise<T>): Promise<T> {
    if (!this.parts.has(name)) this.parts.set(name, make());
    return this.parts.get(name) as Promise<T>;
  }

  has(name: string): boolean {
    return this.places.has(name) || this.currencies.statedPair(name) !== undefined;
  }

  /** The key under which the market states an asset, and −1 if `name` is the inverse of that. It refuses an unknown name. */
  readonly stated = (name: string, field: string): [key: string, power: number] => {
    const found = this.places.has(name) ? ([name, 1] as [string, number]) : this.currencies.statedPair(name);
    if (found) return found;
    if (this.listed.some((asset) => asset.name === name))
      throw new InputError(
        field,
        name,
        `names ${name}, which several assets are called: give each its own name`,
      );
    throw unknownName(
      field,
      name,
      [...this.keys.filter((key) => key[0] !== "#"), ...Object.keys(this.currencies.pairs)],
      "the market",
    );
  };

  /** By a key that the market has. */
  asset(key: string): Promise<StatedAsset> {
    return this.once(`asset ${key}`, () =>
      this.places.has(key) ? this.listedAsset(key) : this.exchangeRate(key),
    );
  }

  private async listedAsset(key: string): Promise<StatedAsset> {
    const { currencies, dates, isList } = this;
    const place = this.places.get(key) as number;
    const path = isList ? `market.assets[${place}]` : "market";
    const fields = parse(assetSchema, this.listed[place], path, path);
    const currency = parseCurrency(fields.currency, `${path}.currency`) ?? currencies.home;
    // A fitted market brings the rate that its forwards were fitted with.
    const rate = fields.rate ?? (fields.spot === undefined ? 0 : currencies.rateIn(currency));
    return parseAsset({ ...fields, rate }, { key, currency }, dates, path).catch((error: unknown) => {
      throw underPath((field) => `${path}.${field}`, error);
    });
  }

  private async exchangeRate(key: string): Promise<StatedAsset> {
    const { currencies, dates } = this;
    const [name, power] = this.stated(key, "underlyings");
    const [path, foreign, currency] = [`market.fx.${name}`, key.slice(0, 3), key.slice(3)];
    const fields = parse(pairSchema, currencies.pairs[name], path, path);
    const rates = { rate: currencies.rateIn(currency), dividendYield: currencies.rateIn(foreign) };
    if (power < 0) await this.asset(name);
    try {
      const pair = { foreign, inverseOf: power < 0 ? name : undefined };
      return await parseAsset(
        { ...(power < 0 ? inverted(fields) : fields), ...rates },
        { key, currency, pair },
        dates,
        path,
      );
    } catch (error) {
      throw underPath((field) => `${path}.${field}`, error);
    }
  }

  /** For one who only holds it, and so needs neither its volatility nor a rate. */
  async heldAsset(key: string): Promise<Asset> {
    const [spot, place, [name, power]] = [
      this.spotOf(key),
      this.places.get(key),
      this.stated(key, "underlying"),
    ];
    const { dividends, underlying } = place === undefined ? ({} as Fields) : this.listed[place];
    const pair =
      place === undefined ? { foreign: key.slice(0, 3), inverseOf: power < 0 ? name : undefined } : undefined;
    const path = this.isList ? `market.assets[${place}]` : "market";
    const fields = { spot, dividends, underlying, rate: 0, volatility: 0 };
    try {
      return (await parseAsset(fields, { key, currency: this.currencyOf(key), pair }, this.dates, path))
        .asset;
    } catch (error) {
      throw underPath((field) => `${path}.${field}`, error);
    }
  }

  /** Of an asset or a pair, for which nothing else need be stated. */
  spotOf(key: string): number {
    const [name, power] = this.stated(key, "underlying");
    const place = this.places.get(name);
    const [fields, path] =
      place === undefined
        ? [this.currencies.pairs[name], `market.fx.${name}`]
        : [this.listed[place], this.isList ? `market.assets[${place}]` : "market"];
    return parse(NUMBER_FIELDS.money, isObject(fields) ? fields.spot : undefined, `${path}.spot`) ** power;
  }

  currencyOf(key: string): string | undefined {
    const place = this.places.get(key);
    if (place === undefined) return key.slice(3);
    return (
      parseCurrency(this.listed[place].currency, `market.assets[${place}].currency`) ?? this.currencies.home
    );
  }

  /** `why` ends the refusal of a pair that is missing. */
  async correlation(first: string, second: string, why = ""): Promise<number> {
    const [[one, sign], [other, otherSign]] = [first, second].map((key) => this.stated(key, "underlyings"));
    const { correlation } = this.given;
    const known = await this.once<Correlations>("correlation", () =>
      paced(parseCorrelations(correlation, this.keys, this.stated)),
    );
    const value = one === other ? 1 : known(one, other);
    if (value !== undefined) return value * sign * otherSign;
    const { length } = this.keys;
    if (one[0] === "#" && other[0] === "#")
      throw mustBe(
        "market.correlation",
        undefined,
        `one number for all pairs, or ${length} rows of ${length} numbers`,
      );
    const remedy = `add ["${one}", "${other}", …] to its pairs, or set others`;
    throw correlation === undefined
      ? mustBe(
          "market.correlation",
          undefined,
          `that of ${one} with ${other}${why}, as one number for all pairs or as { pairs, others }`,
        )
      : new InputError("market.correlation", correlation, `lacks ${one} with ${other}${why}: ${remedy}`);
  }

  /** Whether they stand under each asset's name, and not in one list for all. */
  get hasDatedFixings(): boolean {
    return isObject(this.given.fixings);
  }

  async fixings(key: string): Promise<Fixings> {
    const { given, dates, keys } = this;
    if (!isObject(given.fixings)) {
      const all = await this.once("fixings", () => paced(parseFixingList(given.fixings, keys.length, dates)));
      return all[this.places.get(key) ?? -1] ?? new Fixings(dates);
    }
    const { fixings } = given;
    const [name, power] = Object.hasOwn(fixings, key) ? [key, 1] : this.stated(key, "underlyings");
    const own = Object.hasOwn(fixings, name) ? fixings[name] : undefined;
    return this.once(`fixings ${key}`, () =>
      paced(parseDatedFixings(own, `market.fixings.${name}`, dates, power)),
    );
  }

  /** A name among the fixings that no asset has, and that may be this one misspelt. */
  strayFixingsLike(key: string): string | undefined {
    const { fixings } = this.given;
    return nearestName(
      key,
      Object.keys(isObject(fixings) ? fixings : {}).filter((name) => !this.has(name)),
    );
  }
}

const seen = new Recent<string, StatedMarket>(16);
let unhashed = 0;

/** `date` outranks the market's own. */
export function parseStatedMarket(input: unknown, date?: unknown): StatedMarket {
  if (!isObject(input))
    throw mustBe(
      "market",
      input,
      "an object with spot, rate and volatility, or with rate, assets and correlation",
    );
  const dates =
    date === undefined || date === null ? new Dates(input.date ?? undefined, "market.date") : new Dates(date);
  const hash = hashOf([input, dates.today]) ?? `no plain data ${unhashed++}`;
  return seen.get(hash, () => new StatedMarket(input, dates, hash));
}
