// The sentence for any notice.
import { type Notice, type Voice, wordingOf } from "../../base/common/notices.js";
import { PROGRESS_NOTICES } from "../../base/common/progress.js";
import { READER_CATALOGUES } from "../../data/files/notices.js";
import { MARKET_NOTICES } from "../../finance/market/notices.js";
import { PRODUCT_NOTICES } from "../../finance/products/notices.js";
import { FIT_NOTICES } from "../../jobs/fit/notices.js";
import { HEDGE_NOTICES } from "../../jobs/hedge/notices.js";
import { RISK_NOTICES } from "../../jobs/risk/notices.js";

export const allCatalogues = (): Parameters<typeof wordingOf> => [
  ...READER_CATALOGUES,
  FIT_NOTICES,
  HEDGE_NOTICES,
  MARKET_NOTICES,
  PRODUCT_NOTICES,
  PROGRESS_NOTICES,
  RISK_NOTICES,
];

/**
 * A notice in words. `say` names an option as your own interface does.
 *
 * @example
 * describeNotice(sheet.notices[0], (option, value) => `the field "${option}"${value === undefined ? "" : ` to ${value}`}`);
 */
export function describeNotice(notice: Notice, say?: Voice): string {
  return wordingOf(...allCatalogues())(notice, say);
}
