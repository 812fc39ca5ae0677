// A market's currencies: their rates, the exchange rates between them, and the spreads of issuers.
import type { Dates } from "../../base/calendar/years.js";
import { InputError, mustBe } from "../../base/common/errors.js";
import { isObject, unknownName } from "../../base/common/schemas.js";
import type { Rate } from "../contract/term-structure.js";
import { added, parseCurve } from "./curves.js";

type Fields = Record<string, unknown>;

export function parseCurrency(given: unknown, field: string): string | undefined {
  if (given === undefined || (typeof given === "string" && /^[A-Z]{3}$/.test(given))) return given;
  throw mustBe(field, given, 'a code of three capitals, such as "USD"');
}

function entriesOf(given: unknown, field: string, example: string): Fields {
  if (given === undefined) return {};
  if (!isObject(given)) throw mustBe(`market.${field}`, given, `an object such as ${example}`);
  return given;
}

export class Currencies {
  /** That of a book's figures, and the default of assets and products. */
  readonly home?: string;
  readonly pairs: Fields;
  private readonly rates: Fields;
  private readonly issuers: Fields;
  private readonly curves = new Map<string, Rate>();

  constructor(
    private readonly given: Fields,
    private readonly dates: Dates,
  ) {
    this.rates = entriesOf(given.rates, "rates", "{ USD: 0.04 }");
    this.pairs = entriesOf(given.fx, "fx", "{ EURUSD: { spot: 1.08, volatility: 0.08 } }");
    this.issuers = entriesOf(given.issuers, "issuers", '{ "North Bank": 0.008 }');
    const codes = Object.keys(this.rates).map((code) =>
      parseCurrency(code, `market.rates.${code.slice(0, 40)}`),
    );
    this.home =
      parseCurrency(given.currency, "market.currency") ??
      (codes.length === 1 && given.rate === undefined ? codes[0] : undefined);
    if (given.rate !== undefined && codes.includes(this.home))
      throw new InputError(
        "market.rate",
        given.rate,
        `is short for rates.${this.home}, which is given too: keep one`,
      );
    for (const name of Object.keys(this.pairs)) {
      const field = `market.fx.${name.slice(0, 40)}`;
      if (!/^([A-Z]{3})(?!\1)[A-Z]{3}$/.test(name))
        throw new InputError(field, name, "is no pair: name it by two currencies, as in EURUSD");
      if (Object.hasOwn(this.pairs, inverseName(name)))
        throw new InputError(field, name, `comes with ${inverseName(name)}, from which it follows: keep one`);
    }
  }

  private curve(given: unknown, field: string): Rate {
    if (!this.curves.has(field)) this.curves.set(field, parseCurve(given, field, this.dates.time));
    return this.curves.get(field) as Rate;
  }

  /** A currency that is not named is the market's own. */
  rateIn(currency = this.home): Rate {
    const { given, rates, home } = this;
    if (currency !== undefined && Object.hasOwn(rates, currency))
      return this.curve(rates[currency], `market.rates.${currency}`);
    if (currency === home && (given.rate !== undefined || given.rates === undefined))
      return this.curve(given.rate, "market.rate");
    if (home === undefined && (currency === undefined || given.rate !== undefined))
      throw mustBe("market.currency", undefined, "the currency of what names none, and of rate");
    throw mustBe(`market.rates.${currency}`, undefined, `the rate of ${currency}: a number or a curve`);
  }

  discountIn(currency?: string, issuer?: string): Rate {
    return issuer === undefined ? this.rateIn(currency) : added(this.rateIn(currency), this.spreadOf(issuer));
  }

  spreadOf(issuer: string): Rate {
    if (!Object.hasOwn(this.issuers, issuer))
      throw unknownName("issuer", issuer, Object.keys(this.issuers), "market.issuers");
    const [given, field] = [this.issuers[issuer], `market.issuers.${issuer}`];
    if (typeof given === "number" && Math.abs(given) >= 1)
      throw mustBe(field, given, "a fraction: 0.008 is 80 basis points");
    return this.curve(given, field);
  }

  /** The pair as the market states it, and 1 if `name` is that or −1 if it is its inverse. */
  statedPair(name: string): [name: string, power: number] | undefined {
    if (Object.hasOwn(this.pairs, name)) return [name, 1];
    return Object.hasOwn(this.pairs, inverseName(name)) ? [inverseName(name), -1] : undefined;
  }

  /** The same for the price of one currency in another. `why` says what needs it. */
  pairFor(from: string | undefined, to: string | undefined, why: string): [name: string, power: number] {
    if (!from || !to) throw mustBe("market.currency", undefined, "the currency of what names none");
    const stated = this.statedPair(from + to);
    if (stated) return stated;
    throw mustBe(
      `market.fx.${from}${to}`,
      undefined,
      `its spot and volatility, or those of ${to}${from}, ${why}`,
    );
  }
}

const inverseName = (name: string): string => name.slice(3) + name.slice(0, 3);
