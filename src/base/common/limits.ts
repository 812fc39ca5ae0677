/** Every limit of size in one place; docs/api.md lists them for users. */
export const LIMITS = {
  expiry: 100,
  volatility: 100,
  rate: 100,
  money: 1e15,
  /** spot / strike and its inverse. */
  moneyness: 1e9,
  /** Standard deviation of ln S at expiry; beyond it the grid's spots overflow f64. */
  deviation: 25,
  /** |rate| × expiry and |dividendYield| × expiry. */
  growth: 100,
  /** Dividends, exercise times, and knots of a term structure or a volatility table. */
  dates: 4096,
  /** In one call of priceAll, whose results all hold a curve. */
  contracts: 100_000,
  /** In one call of priceColumns or impliedVolatilityColumns. */
  columnRows: 10_000_000,
  fileRows: 1_200_000,
  fileBytes: 256 * 2 ** 20,
  /** Unpacked. */
  workbookBytes: 128 * 2 ** 20,
  workbookCells: 10_000_000,
  fitQuotes: 100_000,
  fitExpiries: 200,
  positions: 100_000,
  scenarios: 100_000,
  historyDays: 5000,
  /** Positions × scenarios: through columns, and one by one. */
  revaluations: 20_000_000,
  slowRevaluations: 100_000,
  productRevaluations: 10_000_000,
  rebalances: 2000,
  returns: 50_000,
  /** Expected jumps in a hedged path. */
  jumpsAPath: 2000,
  paths: 1_000_000_000,
  /** Of a product. Its dates are the distinct ones of all its events. */
  assets: 50,
  /** Of a market, from which each product takes its own. */
  marketAssets: 2000,
  gridExpiries: 60,
  gridStrikes: 200,
  events: 200,
  productDates: 10_000,
  /** Dates of all events together, where each event counts its own. */
  eventRuns: 100_000,
  fixings: 100_000,
  /** Standard deviation of ln S by the last date. Paths cannot reach what lies beyond. */
  pathDeviation: 10,
  /** Instructions over all paths, where the caller set their number. */
  pathWork: 1e15,
  stateNumbers: 256,
  /** Characters of one event's script. */
  scriptLength: 10_000,
  scriptNesting: 100,
  scriptPasses: 10_000,
  /** With loops written out: those that depend on the path, and those that the host does over all dates. */
  scriptOperations: 10_000,
  scriptWork: 20_000_000,
  realizations: 100_000_000,
  nodes: 8192,
  batches: 1_000_000,
  steps: 1e9,
  /** Node updates in a run whose size the caller set, for an ensemble and for an exact mean. */
  work: 1e14,
  meanWork: 1e12,
  /** Node updates that the planner spends unasked, for an ensemble and for an exact mean. */
  plannedEnsembleWork: 1.5e11,
  plannedMeanWork: 2e9,
} as const;

/** A run that is expected to take longer says so first. */
export const LONG_RUN_SECONDS = 10;
