// A typed market's assets, correlations and fixings: as the texts of their tables, and as a term sheet has them.
import { modelIn, numbersIn } from "../ui/fields.js";
import { textsFor, type Values, valuesOf } from "../ui/form.js";
import { assetGroups } from "./fields.js";
import { asValues, isRecord, parsedOr, textOf } from "./texts.js";

export type Asset = Record<string, unknown>;

export interface AssetRow {
  texts: Values;
  /** What no field can hold, such as a volatility table or a model. It stays as it came. */
  rest: Asset;
}

/** One text for all pairs, which may be JSON, or a text for each pair. */
export type Correlation = string | string[][];

/** Each is a date, and then each asset's spot. */
export type FixingRows = string[][];

export const BY_ASSET = ["spot", "volatility", "dividendYield"];
export const USUAL_CORRELATION = "0.5";
export const MOST_ASSETS = 50;

export function rowOf(asset: unknown): AssetRow {
  const entries = Object.entries(isRecord(asset) ? asset : {}).filter(([, value]) => value !== undefined);
  const [own, rest] = [true, false].map((wanted) =>
    Object.fromEntries(
      entries.filter(
        ([name, value]) => (["name", ...BY_ASSET].includes(name) && typeof value !== "object") === wanted,
      ),
    ),
  );
  return { texts: textsFor(assetGroups(true), asValues(own)), rest };
}

export function assetOf({ texts, rest }: AssetRow, usesVolatility: boolean): Asset {
  const values = valuesOf(assetGroups(usesVolatility), texts);
  return { ...rest, ...(values.name && { name: values.name }), ...numbersIn(values, BY_ASSET) };
}

export function assetsInLink(values: Values): unknown[] {
  const listed = values.assets && parsedOr(values.assets);
  if (Array.isArray(listed) && listed.length > 0) return listed;
  const lists = BY_ASSET.map((name) => values[name]?.split(",") ?? []);
  return Array.from({ length: Math.max(...lists.map(({ length }) => length)) }, (_, k) =>
    Object.fromEntries(BY_ASSET.map((name, n) => [name, lists[n][lists[n].length > 1 ? k : 0]])),
  );
}

/** Lists of numbers where those say it all, as on the command line. */
export function linkOfAssets(assets: Asset[], usesVolatility: boolean): Values {
  const names = Object.keys(assets[0]);
  const isPlain =
    names.includes("spot") &&
    names.includes("volatility") === usesVolatility &&
    assets.every(
      (asset) =>
        Object.keys(asset).join() === names.join() &&
        names.every((name) => BY_ASSET.includes(name) && typeof asset[name] === "number"),
    );
  return isPlain
    ? Object.fromEntries(names.map((name) => [name, assets.map((asset) => asset[name]).join()]))
    : { assets: JSON.stringify(assets) };
}

/** A model goes into the form if all assets have it, and its fields can hold it. */
export function sharedModel(assets: Asset[]): Values | undefined {
  const [{ model }] = assets;
  if (!isRecord(model) || assets.some((asset) => textOf(asset.model) !== textOf(model))) return undefined;
  const { kind, ...parameters } = model;
  const described = modelIn({ model: textOf(kind) });
  const fits = Object.entries(parameters).every(
    ([name, value]) => typeof value === "number" && described?.parameters[name],
  );
  const isLeveraged = !described?.usesVolatility && assets.some(({ volatility }) => volatility !== undefined);
  return described && fits && !isLeveraged ? asValues({ model: kind, ...parameters }) : undefined;
}

/** Anything but a number or JSON stays a text, for the library to refuse. */
function valueOf(text: string): unknown {
  if (text.trim() === "") return undefined;
  return Number.isNaN(Number(text)) ? parsedOr(text) : Number(text);
}

const cellOf = (value: unknown): string =>
  typeof value === "string" ? value : value === null ? "" : (JSON.stringify(value) ?? "");

export function correlationTexts(value: unknown, assets: number): Correlation {
  const fits = (list: unknown): list is unknown[] => Array.isArray(list) && list.length === assets;
  if (assets < 2) return USUAL_CORRELATION;
  return fits(value) && value.every(fits) ? value.map((row) => row.map(cellOf)) : cellOf(value);
}

export function correlationOf(texts: Correlation): unknown {
  if (typeof texts === "string") return valueOf(texts);
  const matrix = texts.map((row) => row.map((text) => valueOf(text) ?? null));
  const pairs = new Set(matrix.flatMap((row, i) => row.filter((_, j) => j !== i)));
  return pairs.size === 1 && matrix.every((row, i) => row[i] === 1) ? ([...pairs][0] ?? undefined) : matrix;
}

export const matrixOf = (texts: Correlation, assets: number): string[][] =>
  typeof texts === "string"
    ? Array.from({ length: assets }, (_, i) =>
        Array.from({ length: assets }, (__, j) => (i === j ? "1" : texts)),
      )
    : texts;

/** `kept` has each asset's earlier place, or −1 for a new one. */
export function rearranged(texts: Correlation, kept: number[]): Correlation {
  if (kept.length < 2) return USUAL_CORRELATION;
  return typeof texts === "string"
    ? texts
    : kept.map((i, a) => kept.map((j, b) => (a === b ? "1" : (texts[i]?.[j] ?? USUAL_CORRELATION))));
}

/** Undefined for fixings that are no list, or that name other assets. */
export function fixingRows(fixings: unknown, names: string[]): FixingRows | undefined {
  if (Array.isArray(fixings))
    return fixings.every(isRecord)
      ? fixings.map(({ time, spot, spots }) => [time, ...[spots ?? spot].flat()].map(cellOf))
      : undefined;
  if (
    !isRecord(fixings) ||
    !Object.entries(fixings).every(([name, own]) => names.includes(name) && isRecord(own))
  )
    return undefined;
  const byName = fixings as Partial<Record<string, Record<string, unknown>>>;
  const dates = [...new Set(Object.values(byName).flatMap((own) => Object.keys(own ?? {})))].sort();
  return dates.map((date) => [date, ...names.map((name) => cellOf(byName[name]?.[date]))]);
}

/** A list where every row is full. With gaps they go by name. */
export function fixingsOf(rows: FixingRows, names: string[], isByName: boolean): unknown {
  const used = rows.filter((row) => row.some((text) => text.trim() !== ""));
  if (used.length === 0) return undefined;
  const spotsOf = (row: string[]): unknown[] =>
    Array.from(
      { length: Math.max(names.length, row.length - 1) },
      (_, k) => valueOf(row[k + 1] ?? "") ?? null,
    );
  if (!isByName && (names.includes("") || used.every((row) => !spotsOf(row).includes(null))))
    return used.map((row) => {
      const [time, spots] = [
        /^-?[\d.]{1,7}$/.test(row[0].trim()) ? Number(row[0]) : row[0].trim(),
        spotsOf(row),
      ];
      return spots.length === 1 ? { time, spot: spots[0] } : { time, spots };
    });
  const byDate = (k: number): object =>
    Object.fromEntries(
      used.map((row) => [row[0].trim(), spotsOf(row)[k]] as const).filter(([, spot]) => spot !== null),
    );
  return Object.fromEntries(names.map((name, k) => [name, byDate(k)]));
}
