// The risk factors that a trade's market has, each under the name that a book reports it by.
import { groupBy } from "../../base/common/collections.js";
import type { Asset, MarketData } from "./market-data.js";
import { factorKey, type Moves } from "./shift.js";

export const SENSITIVITIES = [
  "delta",
  "gamma",
  "vega",
  "dividend",
  "correlation",
  "rho",
  "spread",
  "theta",
] as const;
export type SensitivityName = (typeof SENSITIVITIES)[number];

export interface SensitivityLabel {
  greek: SensitivityName;
  /** An asset, a pair, a currency or an issuer. */
  of?: string;
  /** The other asset of a correlation. */
  with?: string;
  /** In years, for the vega of one row of a grid. */
  expiry?: number;
}

/** A delta stands for its gamma too. */
export interface Factor extends SensitivityLabel {
  key: keyof Moves;
  /** The one that it moves, if it moves just one. */
  asset?: Asset;
}

/** A pair goes by the name under which the market states it. */
export const statedName = ({ key, pair }: Asset): string => pair?.inverseOf ?? key;

/** Its own, and then the exchange rates of its quantos. */
export const allAssetsOf = ({ assets }: MarketData): Asset[] => [
  ...assets,
  ...assets.flatMap(({ quanto }) => quanto?.pair ?? []),
];

function factorsOfAsset(asset: Asset, isRead: boolean): Factor[] {
  const { grid, pair, isFuture, volatility, currency } = asset;
  const of = statedName(asset);
  const rows = (grid?.rows ?? []).map(({ expiry }, row): Factor => ({
    greek: "vega",
    of,
    expiry,
    asset,
    key: factorKey("volatility", of, String(row)),
  }));
  const factors: (Factor | false)[] = [
    (isRead || typeof volatility === "object") && {
      greek: "delta",
      of,
      asset,
      key: factorKey("spot", asset.key),
    },
    { greek: "vega", of, asset, key: factorKey("volatility", of) },
    ...rows,
    !pair && !isFuture && { greek: "dividend", of, asset, key: factorKey("yield", of) },
    ...(isRead ? [currency, ...(pair ? [pair.foreign] : [])].map(rateFactor) : []),
  ];
  return factors.filter((factor) => factor !== false);
}

const rateFactor = (of?: string): Factor => ({ greek: "rho", of, key: of ? factorKey("rate", of) : "rate" });

function correlationFactor(...assets: Asset[]): Factor {
  const [of, other] = assets.map(statedName).sort();
  return { greek: "correlation", of, with: other, key: factorKey("correlation", of, other) };
}

export function riskFactorsOf(market: MarketData): Factor[] {
  const { assets, currency, issuer } = market;
  const all: Factor[] = [
    ...allAssetsOf(market).flatMap((asset, k) => factorsOfAsset(asset, k < assets.length)),
    ...assets.flatMap((asset, k) =>
      [...assets.slice(0, k), ...(asset.quanto ? [asset.quanto.pair] : [])].map((other) =>
        correlationFactor(asset, other),
      ),
    ),
    rateFactor(currency),
    ...(issuer === undefined
      ? []
      : [{ greek: "spread", of: issuer, key: factorKey("spread", issuer) } as const]),
    { greek: "theta", key: "time" },
  ];
  return groupBy(all, ({ key }) => key).flatMap(([factor]) =>
    factor.with !== undefined && factor.of === factor.with ? [] : factor,
  );
}
