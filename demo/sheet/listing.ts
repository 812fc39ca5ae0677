// A file's valued rows, filtered, sorted and cut into pages. It runs in the worker, which keeps the rows.
import { type Sheet, type Smile, smilesOf, type ValuedRow } from "mesoprice";
import { figure, sentencesOf } from "../format.js";
import { expiryText, marketValues } from "../strategy/leg-values.js";
import type { QuotedLeg } from "../tabs.js";
import { type Column, columnsOf, termsOf } from "./columns.js";

export const PAGE = 40;
/** In the list to choose from. The filter finds the rest, among all rows. */
const MOST_EXPIRIES = 1000;
const MOST_SMILES = 6;
/** Further out than this delta, a volatility is mostly the tick. */
const LIQUID_DELTA = 0.02;

export interface Expiry {
  label: string;
  years: number;
  snapshot: string;
  /** Whether any of its quotes has a volatility. */
  isLive: boolean;
  isAmerican: boolean;
}

export interface Query {
  /** An index into the expiries, or −1 for all. */
  expiry: number;
  type: string;
  /** Strikes as in 95-105, or text that a cell holds. */
  filter: string;
  sort?: { column: number; isDescending: boolean };
  /** Default: around the money. */
  first?: number;
}

export interface Page {
  first: number;
  total: number;
  rows: { cells: string[]; remark: string; isInTheMoney: boolean; quoted?: QuotedLeg }[];
}

function quotedLegOf({ contract, quote, listing, impliedVolatility }: ValuedRow): QuotedLeg | undefined {
  if (!contract || !quote || impliedVolatility === undefined) return undefined;
  const { type, strike, expiry } = contract;
  return {
    leg: { type, strike: String(strike), expiry: expiryText(expiry, listing), price: String(quote.price) },
    market: { ...marketValues(contract, listing?.date), multiplier: String(listing?.multiplier ?? 100) },
    // Each expiry of futures options may have its own future.
    origin: [
      listing?.date,
      listing?.snapshot,
      listing?.multiplier,
      contract.underlying === "future" || contract.spot,
    ].join(),
  };
}

function matcherOf(filter: string): (row: ValuedRow) => boolean {
  const [, low, high = low] = /^([\d.]+)(?:\s*(?:-|–|to|\.\.)\s*([\d.]+))?$/.exec(filter) ?? [];
  if (low)
    return (row) =>
      (termsOf(row).strike ?? NaN) >= Number(low) && (termsOf(row).strike ?? NaN) <= Number(high);
  const wanted = filter.toLowerCase();
  return ({ cells, error = "", listing }) =>
    filter === "" || `${cells.join(" ")} ${error} ${listing?.expiryDate}`.toLowerCase().includes(wanted);
}

export class Listing {
  readonly expiries: Expiry[];
  private readonly columns: Column[];
  private readonly byExpiry: ValuedRow[][];

  constructor(
    sheet: Sheet,
    readonly rows: ValuedRow[],
  ) {
    this.columns = columnsOf(sheet);
    const groups = new Map<number, ValuedRow[]>();
    for (const row of rows)
      if (row.smile !== undefined && !groups.get(row.smile)?.push(row)) groups.set(row.smile, [row]);
    this.byExpiry = [...groups]
      .sort(([a], [b]) => a - b)
      .slice(0, MOST_EXPIRIES)
      .map(([, own]) => own);
    this.expiries = this.byExpiry.map((own) => {
      const [{ snapshot = "", expiryDate } = {}, years = 0] = [own[0].listing, termsOf(own[0]).expiry];
      const days = `${figure(365 * years)} d`;
      return {
        label: `${snapshot} ${expiryDate ? `${expiryDate} (${days})` : days}`.trim(),
        years,
        snapshot,
        isLive: own.some(({ result }) => result),
        isAmerican: own.some(({ contract }) => contract?.exercise === "american"),
      };
    });
  }

  get titles(): string[] {
    return this.columns.map(({ title }) => title);
  }

  /** The chosen expiry first, and some others of its underlying. */
  smiles(chosen: number): (Smile & { label: string })[] {
    const { snapshot } = this.expiries[Math.max(0, chosen)] ?? {};
    const others = [...this.expiries.keys()].filter(
      (k) => k !== chosen && this.expiries[k].isLive && this.expiries[k].snapshot === snapshot,
    );
    // Far expiries reach much further, and would squeeze the chosen one.
    const near =
      chosen < 0
        ? others
        : others
            .toSorted((a, b) => Math.abs(a - chosen) - Math.abs(b - chosen))
            .slice(0, 2 * (MOST_SMILES - 1))
            .sort((a, b) => a - b);
    const drawn = near.filter((_, k) => k % Math.ceil(near.length / (MOST_SMILES - 1)) === 0);
    return [...(chosen < 0 ? [] : [chosen]), ...drawn].flatMap((k) => {
      const own = this.byExpiry[k];
      const hasBothTypes = own.some(({ quote }) => quote?.type !== own[0].quote?.type);
      const liquid = own.filter(({ result, quote }) => {
        const delta = Math.abs(result?.greeks.delta ?? 0);
        return quote?.bid !== 0 && delta > LIQUID_DELTA && delta < (hasBothTypes ? 0.7 : 1 - LIQUID_DELTA);
      });
      const [smile] = smilesOf(liquid.length > 1 ? liquid : own);
      return smile ? { ...smile, label: own[0].listing?.expiryDate ?? this.expiries[k].label } : [];
    });
  }

  page({ expiry, type, filter, sort, first }: Query): Page {
    const matches = matcherOf(filter.trim());
    const rows = (this.byExpiry[expiry] ?? this.rows).filter(
      (row) => (type === "" || termsOf(row).type === type) && matches(row),
    );
    if (expiry >= 0) rows.sort((a, b) => (termsOf(a).strike ?? 0) - (termsOf(b).strike ?? 0));
    if (sort) {
      const [column, sign] = [this.columns[sort.column], sort.isDescending ? -1 : 1];
      rows.sort((first, second) => {
        const [a, b] = [column.key(first), column.key(second)];
        return a === b ? 0 : a === undefined ? 1 : b === undefined ? -1 : a < b ? -sign : sign;
      });
    }
    const above = rows.findIndex(({ quote }) => (quote?.strike ?? 0) >= (quote?.forward ?? Infinity));
    const around =
      expiry < 0 || sort
        ? 0
        : Math.max(0, Math.min((above < 0 ? rows.length : above) - PAGE / 2, rows.length - PAGE));
    const start = first ?? around;
    return {
      first: start,
      total: rows.length,
      rows: rows.slice(start, start + PAGE).map((row) => {
        const { type: own, strike = 0, spot = strike } = row.quote ?? {};
        return {
          cells: this.columns
            .filter(({ isResult }) => !(isResult && row.error))
            .map((column) => column.text(row)),
          remark: row.error ?? sentencesOf(row.result?.notices),
          isInTheMoney: own === "call" ? strike < spot : strike > spot,
          quoted: quotedLegOf(row),
        };
      }),
    };
  }
}
