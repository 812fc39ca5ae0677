import type { Notice, Position } from "mesoprice";
import { openFileWorker } from "../chain/open-file-worker.js";
import { holdingOf } from "./leg-values.js";
import type { StrategyState } from "./state.js";

const MOST_REMARKS = 8;

/** A file of positions by ticker, with the first one that has options. `sentence` words a notice. */
export async function readHoldings(
  file: File,
  sentence: (notice: Notice) => string,
): Promise<NonNullable<StrategyState["file"]>> {
  const worker = openFileWorker();
  const read = (spots?: Record<string, number>): Promise<{ positions: Position[]; notices: Notice[] }> =>
    worker.answer(worker.remote.positions(file, { name: file.name, spots }));
  try {
    const first = await read();
    // Brokers leave out the price of a stock that is not held. A strike stands in, until the user types it.
    const lacking = first.positions.filter(
      ({ spot, underlying, strike }) => spot === undefined && underlying && strike,
    );
    const guesses = Object.fromEntries(
      lacking.map(({ underlying, strike }) => [underlying, strike as number]),
    );
    const { positions, notices } = lacking.length > 0 ? await read(guesses) : first;
    const assumed = notices.filter(({ level }) => level !== "note").map(sentence);
    const sorted = positions.toSorted((a, b) => Number(b.kind === "option") - Number(a.kind === "option"));
    const tickers = [...new Set(sorted.map(({ underlying }) => underlying))];
    if (tickers.length === 0) throw new Error("It has no positions that can be valued.");
    const holdings = tickers.map((ticker) => {
      const holding = holdingOf(positions.filter(({ underlying }) => underlying === ticker));
      const isSpotGuessed = Object.hasOwn(guesses, ticker);
      const guessed = isSpotGuessed
        ? [`The file has no spot for ${ticker}: type it in, over the strike that stands in for it.`]
        : [];
      return [
        ticker,
        {
          ...holding,
          isSpotGuessed,
          remarks: [...holding.remarks.slice(0, MOST_REMARKS), ...guessed, ...assumed],
        },
      ] as const;
    });
    return { holdings: Object.fromEntries(holdings), ticker: tickers[0] };
  } finally {
    worker.close();
  }
}
