// What a ticker or an option's symbol implies, by the exchanges' contract specifications. A file's own columns outrank it.
import type { OptionSymbol } from "./symbols.js";

export interface Conventions {
  /** Of the underlying, without the mark of a series. */
  ticker: string;
  kind: "stock" | "index" | "future" | "coin";
  /** Undefined where only a ticker is known, which may be listed anywhere. */
  exercise?: "european" | "american";
  /** Of an option, or of the future itself. Undefined if it is not known. */
  multiplier?: number;
  /** Whether the monthly options are settled from the opening prices. */
  settlesAtOpen: boolean;
  /** After a merger or a split, a contract delivers something other than 100 shares. */
  isAdjusted: boolean;
}

const INDICES: Record<string, { multiplier?: number; settlesAtOpen?: boolean; isAmerican?: boolean }> = {
  ...Object.fromEntries(
    ["SPX", "NDX", "RUT", "DJX", "VIX"].map((name) => [name, { multiplier: 100, settlesAtOpen: true }]),
  ),
  ...Object.fromEntries(["XSP", "XND", "MRUT", "XEO"].map((name) => [name, { multiplier: 100 }])),
  ...{ OEX: { multiplier: 100, isAmerican: true }, DAX: { multiplier: 5 }, ODAX: { multiplier: 5 } },
  ...{ SX5E: { multiplier: 10 }, OESX: { multiplier: 10 } },
  // Each of these has contracts of several sizes, so the file must say which.
  ...Object.fromEntries(
    "FTSE UKX SMI OSMI CAC CAC40 AEX N225 NKY HSI XJO IBEX MIB ESTX50 OMXS30"
      .split(" ")
      .map((name) => [name, {}]),
  ),
  // Indian brokers count units, not lots.
  ...Object.fromEntries(
    ["NIFTY", "BANKNIFTY", "FINNIFTY", "SENSEX"].map((name) => [name, { multiplier: 1 }]),
  ),
};

/** Money for one point of the price as it is quoted. */
// prettier-ignore
const FUTURES: Record<string, number> = {
  ES: 50, MES: 5, NQ: 20, MNQ: 2, RTY: 50, M2K: 5, YM: 5, MYM: 0.5, VX: 1000, CL: 1000, MCL: 100, NG: 10_000,
  GC: 100, MGC: 10, SI: 5000, HG: 25_000, ZB: 1000, ZN: 1000, ZF: 1000, ZT: 2000, ZC: 50, ZS: 50, ZW: 50, "6E": 125_000,
};

const COIN = /^(BTC|ETH|SOL|XRP|BNB|DOGE)(?:$|[-_/]?USD)/i;
const CONTRACT_MONTH = /^\/?([a-z0-9]{2,3}?)[FGHJKMNQUVXZ]\d\d?(?![a-z0-9])/i;
export const USUAL_MULTIPLIER = 100;
const MINI_MULTIPLIER = 10;

/** A root, a month's letter and a year, as in ESU22, or anything after a slash. */
export const isFutureSymbol = (text: string): boolean => text.startsWith("/") || CONTRACT_MONTH.test(text);
export const isCoinTicker = (text: string): boolean => COIN.test(text);

/** SPXW is a series on SPX, and brokers write ^SPX, $SPX.X or BRK/B as they please. */
export function tickerOf(text = ""): string {
  return text
    .toUpperCase()
    .replace(/^\$(.*)\.X$|^[$^.]/, "$1")
    .replace(/^(SPX|NDX|RUT|VIX)(?:[WPQ]|PM)$/, "$1")
    .replace(/^([A-Z]+)[./ -]([A-C])$/, "$1$2");
}

export function futureMultiplierOf(name: string): number | undefined {
  const root = (CONTRACT_MONTH.exec(name)?.[1] ?? name.replace(/^\//, "")).toUpperCase();
  return Object.hasOwn(FUTURES, root) ? FUTURES[root] : undefined;
}

/** For an option on `underlying`, with its own symbol if it has one. */
export function conventionsOf(underlying: string, symbol?: OptionSymbol): Conventions {
  const root = symbol?.root.toUpperCase() ?? "";
  const isFuture = isFutureSymbol(underlying) && symbol?.venue !== "us";
  const digit =
    symbol?.venue === "us" && !Object.hasOwn(INDICES, root) ? /^[A-Z.]+(\d)$/.exec(root)?.[1] : undefined;
  const ticker = tickerOf(digit && underlying === root ? root.slice(0, -1) : underlying);
  const plain = { ticker, settlesAtOpen: false, isAdjusted: false };
  if (Object.hasOwn(INDICES, ticker)) {
    const { multiplier, settlesAtOpen = false, isAmerican } = INDICES[ticker];
    return {
      ...plain,
      kind: "index",
      multiplier,
      exercise: isAmerican ? "american" : "european",
      settlesAtOpen: settlesAtOpen && root === ticker,
    };
  }
  if (symbol?.venue === "coin" || (symbol?.venue !== "us" && isCoinTicker(ticker)))
    return { ...plain, kind: "coin", multiplier: 1, exercise: "european" };
  const exercise = symbol && (symbol.venue === "india" ? "european" : "american");
  if (isFuture) return { ...plain, kind: "future", multiplier: futureMultiplierOf(underlying), exercise };
  const multiplier = digit === "7" ? MINI_MULTIPLIER : symbol?.venue === "india" ? 1 : undefined;
  return { ...plain, kind: "stock", exercise, multiplier, isAdjusted: digit !== undefined && digit !== "7" };
}
