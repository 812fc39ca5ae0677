// What one trade takes from a market: its underlyings in its own order, seen from the currency that it pays in.
import { InputError } from "../../base/common/errors.js";
import { hashOf } from "../../base/common/hash.js";
import { LIMITS } from "../../base/common/limits.js";
import type { Notice } from "../../base/common/notices.js";
import { modelOf } from "../models/registry.js";
import { usableCorrelation } from "./correlation.js";
import type { Fixings } from "./fixings.js";
import type { Asset, MarketData } from "./market-data.js";
import { MARKET_NOTICES } from "./notices.js";
import type { StatedAsset } from "./stated-asset.js";
import type { StatedMarket } from "./stated-market.js";

export interface Needs {
  underlyings?: readonly string[];
  currency?: string;
  issuer?: string;
}

export interface TradeMarket {
  whole: StatedMarket;
  data: MarketData;
  /** By asset. */
  fixings: Fixings[];
  paths: string[];
  /** Those of all its assets. */
  calendar: string[];
  warnings: Notice[];
}

async function paidIn(
  currency: string | undefined,
  { asset }: StatedAsset,
  whole: StatedMarket,
  warnings: Notice[],
): Promise<Asset> {
  if (asset.currency === currency) return asset;
  const why = `which the quanto on ${asset.key} needs`;
  const [name, side] = whole.currencies.pairFor(asset.currency, currency, why);
  const { asset: pair, path, warnings: own } = await whole.asset(name);
  if (pair.model)
    throw new InputError(
      `${path}.model`,
      pair.model,
      "cannot serve a quanto: give the pair a volatility or a grid",
    );
  warnings.push(
    ...own,
    ...(typeof pair.volatility === "object" ? [MARKET_NOTICES.quantoAtTheMoney({ pair: name })] : []),
  );
  return {
    ...asset,
    quanto: { pair, side, correlation: await whole.correlation(asset.key, name, `, ${why}`) },
  };
}

function checkRandomRates(stated: StatedAsset[], currency?: string): void {
  const moving = stated.find(({ asset: { model } }) => model && modelOf(model).randomRates);
  if (moving && (stated.length > 1 || moving.asset.currency !== currency))
    throw new InputError(
      `${moving.path}.model`,
      moving.asset.model,
      `moves the rate, which works for one asset only${stated.length > 1 ? "" : ", and not for a quanto"}: choose another model`,
    );
}

export async function tradeMarketOf(
  whole: StatedMarket,
  { underlyings, currency = whole.currencies.home, issuer }: Needs,
): Promise<TradeMarket> {
  const keys = underlyings ?? whole.keys;
  if (keys.length === 0 || keys.length > LIMITS.assets)
    throw new InputError(
      "market.assets",
      keys,
      `has ${keys.length}, and a product reads 1 to ${LIMITS.assets} assets: name its own under underlyings`,
    );
  const stated: StatedAsset[] = [];
  for (const [k, key] of keys.entries()) {
    whole.stated(key, `underlyings[${k}]`);
    if (keys.indexOf(key) < k)
      throw new InputError(`underlyings[${k}]`, key, `names ${key} again: list each once`);
    stated.push(await whole.asset(key));
  }
  checkRandomRates(stated, currency);
  const discount = whole.currencies.discountIn(currency, issuer);
  const warnings = stated.flatMap((each) => each.warnings);
  const [assets, matrix, fixings]: [Asset[], number[][], Fixings[]] = [[], [], []];
  for (const [k, key] of keys.entries()) {
    assets.push(await paidIn(currency, stated[k], whole, warnings));
    matrix.push(await Promise.all(keys.map((other) => whole.correlation(key, other))));
    fixings.push(await whole.fixings(key));
  }
  const names = keys.map((key) => key.replace(/^#/, ""));
  const correlation = usableCorrelation(matrix, names, (notice) => warnings.push(notice));
  const hash = hashOf([whole.hash, keys, currency, issuer]) as string;
  return {
    whole,
    data: { hash, discount, currency, issuer, assets, correlation, elapsed: 0 },
    fixings,
    paths: stated.map(({ path }) => path),
    calendar: [...new Set(stated.flatMap(({ calendar }) => calendar))],
    warnings,
  };
}
