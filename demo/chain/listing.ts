// A file's valued rows, filtered, sorted and cut into pages. It runs in the worker, which keeps the rows.
import { type Sheet, type Smile, smilesOf, type ValuedRow } from "mesoprice";
import { figure } from "../ui/format.js";
import { type Column, columnsOf, termsOf } from "./columns.js";
import { listLayout, pairedLayout, type Head, type Layout, type ShownLine } from "./layouts.js";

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
  isPaired: boolean;
  heads: Head[];
  lines: ShownLine[];
  /** The first of these lines whose strike is above the forward, or −1. */
  money: number;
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
  private readonly isChain: boolean;
  private readonly hasBothTypes: boolean;
  private readonly byExpiry: ValuedRow[][];

  constructor(
    sheet: Sheet,
    readonly rows: ValuedRow[],
  ) {
    this.columns = columnsOf(sheet);
    this.isChain = sheet.kind === "chain";
    this.hasBothTypes = ["call", "put"].every((type) => rows.some((row) => termsOf(row).type === type));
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

  /** Columns that would repeat what the filters say are left out. */
  private layoutFor({ expiry, type }: Query): Layout {
    if (!this.isChain) return listLayout(this.columns, false);
    const shared = expiry < 0 ? ["strike", "expiry"] : ["strike"];
    if (type === "" && this.hasBothTypes) return pairedLayout(this.columns, shared);
    const isKnown = ({ title }: Column): boolean =>
      (title === "type" && type !== "") || (title === "expiry" && expiry >= 0);
    return listLayout(
      this.columns.filter((column) => !isKnown(column)),
      true,
    );
  }

  page(query: Query): Page {
    const { expiry, type, filter, sort, first } = query;
    const [layout, matches] = [this.layoutFor(query), matcherOf(filter.trim())];
    const lines = layout.linesOf(
      (this.byExpiry[expiry] ?? this.rows).filter(
        (row) => (type === "" || termsOf(row).type === type) && matches(row),
      ),
    );
    if (expiry >= 0) lines.sort((a, b) => (termsOf(a.any).strike ?? 0) - (termsOf(b.any).strike ?? 0));
    if (sort) {
      const sign = sort.isDescending ? -1 : 1;
      lines.sort((one, other) => {
        const [a, b] = [layout.keyOf(one, sort.column), layout.keyOf(other, sort.column)];
        return a === b ? 0 : a === undefined ? 1 : b === undefined ? -1 : a < b ? -sign : sign;
      });
    }
    const above = lines.findIndex(
      ({ any: { quote } }) => (quote?.strike ?? 0) >= (quote?.forward ?? Infinity),
    );
    const isAround = expiry >= 0 && !sort && first === undefined;
    const start = isAround
      ? Math.max(0, Math.min((above < 0 ? lines.length : above) - PAGE / 2, lines.length - PAGE))
      : (first ?? 0);
    return {
      first: start,
      total: lines.length,
      isPaired: layout.isPaired,
      heads: layout.heads,
      lines: lines.slice(start, start + PAGE).map((line) => layout.show(line)),
      money: isAround && above >= 0 ? above - start : -1,
    };
  }
}
