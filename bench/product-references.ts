// The reference products that take too long for the tests, at the default tolerance.
import { readFileSync } from "node:fs";
import { significant } from "../src/base/common/format.js";
import { type Engine, priceProduct, type Product, type ProductMarket } from "../src/node.js";

type Reference = Record<"price" | "slack" | "size", number> & {
  kind: string;
  exercise?: boolean;
  product: Product;
  market: ProductMarket;
};

export const REFERENCE_HEADER = ["Product", "Assets", "Reference", "Ours", "Seconds"];

export async function referenceRows(
  engine: Engine,
  isWanted: (reference: Reference) => unknown,
): Promise<string[][]> {
  const references = JSON.parse(readFileSync("test/fixtures/products.json", "utf8")) as Reference[];
  const rows: string[][] = [];
  for (const { kind, product, market, price, slack, size } of references.filter(isWanted)) {
    const result = await priceProduct(engine, product, market);
    const { lower, upper } = result.bounds ?? {
      lower: result.price - result.errorEstimate,
      upper: result.price + result.errorEstimate,
    };
    const interval = (...ends: number[]): string =>
      ends.map((end) => end.toFixed(5 - Math.round(Math.log10(size)))).join(" to ");
    const verdict =
      lower > price + slack || upper < price - slack
        ? " (apart)"
        : result.warnings.length > 0
          ? " (warned)"
          : "";
    const assets = "assets" in market ? market.assets.length : 1;
    rows.push([
      kind,
      String(assets),
      interval(price - slack, price + slack),
      interval(lower, upper) + verdict,
      significant(result.run.milliseconds / 1000, 2),
    ]);
  }
  return rows;
}
