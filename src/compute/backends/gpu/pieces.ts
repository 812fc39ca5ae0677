// Cuts ops into pieces that fit a submit, and lays the pieces of one submit out for shaders/batch-ops.wgsl.
import { sumOf } from "../../../base/numerics/arrays.js";
import { curveSize } from "../../process/process.js";
import { realizationsPerStream } from "../backend.js";
import type { Shaping } from "../items.js";
import { MOST_INVOCATIONS, type Op, OP, type OpKernel } from "./ops.js";
import type { Recorder } from "./session.js";

/** Numbers in the curves of one submit. Three times this keeps within WebGPU's default limits. */
export const MOST_FLOATS = 2 ** 22;
/** The cost of a piece at most: some tens of milliseconds on the slowest of its kind. */
const PIECE_COST = { wide: 1e8, narrow: 1e9 };

/** Some groups of one ensemble, taken through all of `ops` with some of their streams. */
export interface Piece {
  ops: readonly Op[];
  firstGroup: number;
  groups: number;
  skipped: number;
  streams: number;
  floats: number;
  invocations: number;
  cost: number;
  /** Its share of the whole. */
  share: number;
}

/** Each group's streams in one piece. Moves can go through a piece in a row only if that is all of them. */
export function streamsAPiece(ops: readonly Op[], { isWide }: Shaping): number {
  const cost = ops[0].job.ensemble.groups * sumOf(ops, ({ streamCost }) => streamCost);
  const affordable = Math.floor((isWide ? PIECE_COST.wide : PIECE_COST.narrow) / cost);
  return Math.min(
    Math.max(affordable, 1, ...ops.map(({ lanes }) => lanes)),
    ...ops.map(({ mostStreams }) => mostStreams),
  );
}

/** Depends on the ops and the kind of adapter alone, so that sums are always rounded the same way. */
export function* piecesOf(ops: readonly Op[], shaping: Shaping): Generator<Piece, void> {
  const { ensemble, process } = ops[0].job;
  const size = curveSize(process);
  const groupStreams = Math.ceil(ensemble.streams / ensemble.groups);
  const parts = Math.max(1, Math.ceil(groupStreams / streamsAPiece(ops, shaping)));
  const streams = Math.ceil(groupStreams / parts);
  const invocations = Math.max(...ops.map((op) => op.invocations));
  const cost = sumOf(ops, ({ streamCost, fixedCost }) => streams * streamCost + fixedCost);
  const room = Math.min(
    MOST_FLOATS / size,
    MOST_INVOCATIONS / invocations,
    (4 * PIECE_COST[shaping.isWide ? "wide" : "narrow"]) / cost,
  );
  const mostGroups = Math.max(1, Math.floor(room));
  for (let part = 0; part < parts; part++) {
    for (let firstGroup = 0; firstGroup < ensemble.groups; firstGroup += mostGroups) {
      const groups = Math.min(mostGroups, ensemble.groups - firstGroup);
      const share = groups / ensemble.groups / parts;
      yield {
        ops,
        firstGroup,
        groups,
        skipped: part * streams,
        streams,
        floats: groups * size,
        invocations: groups * invocations,
        cost: groups * cost,
        share,
      };
    }
  }
}

interface Dispatched {
  kernel: OpKernel;
  members: { piece: Piece; op: Op; at: number; workgroups: number }[];
}

/** The dispatches of each phase: one for all the ops that share a kernel. */
function dispatchesOf(pieces: readonly Piece[], workgroup: number): Dispatched[] {
  const phases: Map<string, Dispatched>[] = [];
  let at = 0;
  for (const piece of pieces) {
    piece.ops.forEach((op, phase) => {
      const byKernel = (phases[phase] ??= new Map<string, Dispatched>());
      if (!byKernel.has(op.kernel.name)) byKernel.set(op.kernel.name, { kernel: op.kernel, members: [] });
      byKernel
        .get(op.kernel.name)
        ?.members.push({ piece, op, at, workgroups: Math.ceil((piece.groups * op.invocations) / workgroup) });
    });
    at += piece.floats;
  }
  return phases.flatMap((byKernel) => [...byKernel.values()]);
}

/**
 * The submit returns what the pieces' nodes have moved, piece after piece, and then an alarm that must be zero.
 * In `state` those are followed by the curves, and by room for the curves after the next move.
 */
export function recordPieces(
  recorder: Recorder,
  pieces: readonly Piece[],
  workgroup: number,
  pipelineOf: (kernel: OpKernel) => GPUComputePipeline,
  /** Room for the curves in f32, and one number more. It is free again on return. */
  room: Float32Array<ArrayBuffer>,
): void {
  const total = sumOf(pieces, ({ floats }) => floats);
  const starts = room.subarray(0, total + 1).fill(0, 0, 1);
  pieces.reduce((at, { ops, firstGroup, groups, floats }) => {
    const from = (firstGroup * floats) / groups;
    starts.set(ops[0].job.curves.subarray(from, from + floats), at);
    return at + floats;
  }, 1);

  const dispatches = dispatchesOf(pieces, workgroup);
  const needed = sumOf(dispatches, ({ members }) =>
    sumOf(members, ({ op, workgroups }) => OP.words + op.data.length + workgroups),
  );
  const words = new Uint32Array(2 + dispatches.length + needed);
  const floats = new Float32Array(words.buffer);
  words.set([total, 0]);
  let end = 2 + dispatches.length;
  const sizes = dispatches.map(({ members }, index) => {
    const list = (words[2 + index] = end);
    end += sumOf(members, ({ workgroups }) => workgroups);
    return members.reduce((first, { piece, op, at, workgroups }) => {
      const { ensemble, key, steps, process } = op.job;
      const phase = piece.ops.indexOf(op);
      const curveAt = (turn: number): number => total + 1 + (turn % 2) * total + at;
      const next = phase + 1 < piece.ops.length ? curveAt(phase + 1) : 0;
      const strides =
        process.kind === "sweep" ? [process.nodeStride, process.lineStride] : [1, process.length];
      words.fill(end, list + first, list + first + workgroups);
      const packed = OP.pack({
        firstWorkgroup: first,
        source: curveAt(phase),
        next,
        moved: at,
        isFirst: phase === 0 ? 1 : 0,
        firstGroup: piece.firstGroup,
        groups: piece.groups,
        allGroups: ensemble.groups,
        streams: ensemble.streams,
        skipped: piece.skipped,
        most: piece.streams,
        copies: realizationsPerStream(ensemble),
        key0: key[0],
        key1: key[1],
        steps,
        length: process.length,
        lines: curveSize(process) / process.length,
        nodeStride: strides[0],
        lineStride: strides[1],
        data: end + OP.words,
        count: op.count,
        lanes: op.lanes,
      });
      words.set(packed, end);
      (op.data instanceof Float32Array ? floats : words).set(op.data, end + OP.words);
      end += OP.words + op.data.length;
      return first + workgroups;
    }, 0);
  });

  const state = recorder.scratch(4 * (3 * total + 1));
  recorder.write(state, 4 * total, starts);
  const buffers = [recorder.upload(words), state];
  dispatches.forEach(({ kernel }, index) =>
    recorder.dispatch({
      pipeline: pipelineOf(kernel),
      uniforms: index,
      buffers,
      invocations: sizes[index] * workgroup,
    }),
  );
  recorder.read(state, total + 1);
}
