/** Times are years of this many days. */
export const DAYS_A_YEAR = 365;
