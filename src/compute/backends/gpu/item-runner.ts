// Runs independent items in paced submits.
import { BackendError } from "../../../base/common/errors.js";
import { eventLoop } from "../../../base/common/event-loop.js";
import { type ItemJob, nextParcel, type Parcel, type TakeResults } from "../items.js";
import type { Recorder, Session } from "./session.js";

/** In a submit. They keep it within WebGPU's default limits, and memory flat. */
const MOST = { items: 2 ** 19, results: 2 ** 21 };

/** Starts at the item `from`. The next submit runs while the host takes the results of the last. */
export async function runItemsOn(
  session: Session,
  job: ItemJob,
  from: number,
  take: TakeResults,
  signal?: AbortSignal,
): Promise<void> {
  const { gpu, width, items } = job;
  if (!gpu) throw new Error("The job has no WGSL.");
  const pipeline = await session.pipeline(gpu.name, () => gpu.source(session));
  const pacer = session.pacer(gpu.name);
  const most = Math.min(MOST.items, Math.floor(MOST.results / width), gpu.most ?? Infinity);
  const tables = (gpu.tables ?? []).map((table) => session.write(table));
  const submit = async (first: number): Promise<[Parcel, Float32Array]> => {
    signal?.throwIfAborted();
    const parcel = nextParcel(job, first, pacer.budget, most);
    const record = (recorder: Recorder): void => {
      const out = recorder.scratch(4 * width * parcel.count);
      const { buffers = [], ...dispatch } = gpu.dispatch(parcel, session);
      recorder.dispatch({
        pipeline,
        invocations: parcel.count,
        ...dispatch,
        buffers: [
          ...tables,
          ...buffers.map((own) => (typeof own === "number" ? recorder.scratch(own) : recorder.upload(own))),
          out,
        ],
      });
      recorder.read(out, width * parcel.count);
    };
    const results = await pacer.time(parcel.cost, () => session.submit(record));
    if (gpu.isFinished?.(results, parcel) === false)
      throw new BackendError("the adapter did not finish every loop");
    return [parcel, results];
  };
  let running = from < items ? submit(from) : undefined;
  try {
    while (running) {
      const [{ first, count }, results] = await running;
      running = first + count < items ? submit(first + count) : undefined;
      // Its failure is met in the next round.
      running?.catch(() => undefined);
      take(results, first);
      while (eventLoop.isStarved()) await eventLoop.pause();
    }
  } finally {
    await Promise.allSettled([running]);
    for (const table of tables) session.release(table);
  }
}
