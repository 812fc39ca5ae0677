// Lays a table process out for shaders/table-steps.wgsl.
import tableSource from "../../../../shaders/table-steps.wgsl?raw";
import threefrySource from "../../../../shaders/threefry.wgsl?raw";
import { type Draw, drawFrom, mapDraw, stepCounts } from "../../process/draws.js";
import { nodeUpdates, perProcess, type TableProcess } from "../../process/process.js";
import type { Job } from "../backend.js";
import { type Session, UNIFORM_BYTES } from "./session.js";
import { type Stepper, STRETCH_FIELDS } from "./state-runner.js";
import { Struct } from "./struct.js";

const BAND = 0xfffffffe;
const BAND_ROWS = 0xffffffff;
/** llvmpipe silently leaves all loops after 65,535 iterations in an invocation. */
const LOOP_ITERATIONS = 60000;
/** The time that llvmpipe takes to compile a private array grows steeply: half a minute at 1,024. */
const MOST_PRIVATE_NODES = 128;

/** Lists of words, laid end to end. */
class Words {
  private readonly parts: Uint32Array[] = [];
  private length = 0;

  /** Returns where the part begins. */
  add(part: Uint32Array | Float32Array): number {
    this.parts.push(new Uint32Array(part.buffer));
    return (this.length += part.length) - part.length;
  }

  addDraw({ ceilings, guide, shift }: Draw, least: number): number[] {
    return [this.add(ceilings), this.add(guide), shift, least];
  }

  joined(): Uint32Array<ArrayBuffer> {
    const all = new Uint32Array(this.length);
    this.parts.reduce((at, part) => (all.set(part, at), at + part.length), 0);
    return all;
  }
}

const layOut = perProcess((process: TableProcess) => {
  const maps = new Uint32Array(4 * process.maps.length);
  const floats = new Float32Array(maps.buffer);
  const tables = new Words();
  const has = { SITES: false, BANDS: false, ROWS: false };
  process.maps.forEach((map, index) => {
    const { loss, gain } = map;
    has[map.kind === "site" ? "SITES" : "BANDS"] = true;
    maps.set(map.kind === "site" ? [map.source, map.target] : [BAND, map.offset], 4 * index);
    if (typeof loss === "number" && typeof gain === "number") return floats.set([loss, gain], 4 * index + 2);
    const row = (values: number | Float64Array): number =>
      tables.add(
        typeof values === "number" ? new Float32Array(process.length).fill(values) : new Float32Array(values),
      );
    has.ROWS = true;
    maps[4 * index] = BAND_ROWS;
    maps.set([row(loss), row(gain)], 4 * index + 2);
  });
  const draw = tables.addDraw(mapDraw(process), 0);
  const flags = Object.entries(has).map(([name, value]) => `const HAS_${name} = ${value};`);
  return { maps, tables: tables.joined(), draw, has, flags: flags.join(" ") };
});

const DISPATCH = new Struct("Dispatch", { ...STRETCH_FIELDS, mapDraw: "vec4u", countDraw: "vec4u" });

export async function tableStepper(session: Session, job: Job, process: TableProcess): Promise<Stepper> {
  const layout = layOut(process);
  const { least, weights } = stepCounts(process, job.steps);
  const words = new Words();
  words.add(layout.tables);
  const countDraw = words.addDraw(drawFrom(weights), least);
  const tables = words.joined();
  // Emulators read uniform buffers twice as fast as storage; a GPU serializes uniform reads that diverge.
  const isUniform =
    session.adapter.software && Math.max(tables.byteLength, layout.maps.byteLength) <= UNIFORM_BYTES;
  const isPrivate = process.length <= MOST_PRIVATE_NODES && nodeUpdates(job) > 1.5 * process.length;
  const prelude = [
    layout.flags,
    `const PRIVATE_NODES = ${isPrivate ? 64 * Math.ceil(process.length / 64) : 1}u;`,
    `alias Table = array<vec4u${isUniform ? `, ${UNIFORM_BYTES / 16}` : ""}>;`,
  ].join(" ");
  const source = (): string =>
    [
      prelude,
      DISPATCH.wgsl,
      threefrySource,
      tableSource.replaceAll("TABLE_SPACE", isUniform ? "uniform" : "storage"),
    ].join("\n");
  const pipeline = await session.pipeline(`table ${prelude}`, source);
  const iterationsAStep = 4 + Math.log2(process.maps.length) + (layout.has.BANDS ? process.length : 0);
  return {
    steps: least + weights.length - 1,
    grain: 2,
    longest: 2 * Math.max(1, Math.floor(LOOP_ITERATIONS / iterationsAStep / 2)),
    swaps: false,
    bind: (recorder) => {
      const buffers = [layout.maps, tables].map((data) =>
        recorder.upload(data, isUniform ? "uniformTable" : "storage"),
      );
      return (stretch, state) => {
        const uniforms = DISPATCH.pack({ ...stretch, mapDraw: layout.draw, countDraw });
        recorder.dispatch({ pipeline, uniforms, buffers: [...buffers, state], invocations: stretch.slots });
      };
    },
  };
}
