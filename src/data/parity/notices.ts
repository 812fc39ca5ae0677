// What looks wrong in a chain's market. `label` names a snapshot, in a file with several.
import { percent, significant } from "../../base/common/format.js";
import { catalogue, warning } from "../../base/common/notices.js";
import { DAYS_A_YEAR } from "../../base/calendar/day-count.js";

type Labelled = { label: string };

export const prefix = (label: string): string => label && `${label}: `;
const days = (expiry: number): string => `${significant(DAYS_A_YEAR * expiry, 4)} days`;

export const PARITY_NOTICES = catalogue({
  callsAgainstPuts: warning(
    ({ label, call, put, expiry }: Labelled & Record<"call" | "put" | "expiry", number>) =>
      `${prefix(label)}calls and puts disagree near the money: ${percent(call)} against ${percent(put)} at ${days(expiry)}. Check the spot, the rate, the yield and the exercise style, or leave rate and yield to the quotes.`,
  ),
  oursAgainstVendor: warning(
    ({ label, ours, vendor }: Labelled & Record<"ours" | "vendor", number>) =>
      `${prefix(label)}volatilities near the money are typically ${percent(ours)}, but the file's own are ${percent(vendor)}. Check the spot, the quote date, the expiry and the units.`,
  ),
  forwardAgainstSpot: warning(
    ({ label, forward, spot, expiry }: Labelled & Record<"forward" | "spot" | "expiry", number>) =>
      `${prefix(label)}the quotes imply a forward of ${significant(forward, 5)} at ${days(expiry)}, far from the spot of ${significant(spot, 5)}. Check the spot, and that these are options on one underlying.`,
    "spot",
  ),
});
