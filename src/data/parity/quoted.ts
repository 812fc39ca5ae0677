import type { OptionType } from "../../finance/contract/contract.js";

/** An option's quote, with whatever its source says of the market. */
export interface Quoted {
  quote: { type: OptionType; strike: number; expiry: number; price?: number; bid?: number; ask?: number };
  exercise?: string;
  /** Ask less bid, where the price is their middle and someone bids. */
  spread?: number;
  isBidless?: boolean;
  spot?: number;
  forward?: number;
  rate?: number;
  dividendYield?: number;
  vendorVolatility?: number;
  /** The symbol's own, which tells series on one underlying apart. */
  root?: string;
  /** The same for all that expire together. */
  expiryKey: number;
  /** Since 1970, where the expiry is a date. */
  expiryDay?: number;
}
