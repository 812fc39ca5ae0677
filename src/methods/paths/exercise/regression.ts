// The kernels of a regression. They run on the CPU's threads even beside a GPU, since a lane's sums outweigh its data.
import { Kernel, type Value } from "../../../compute/kernel/builder.js";
import { LANES, type Program, type Target } from "../../../compute/kernel/program.js";
import type { KernelRunner, RunKernel, TakeItem } from "../../../compute/kernel/runner.js";
import type { Read, RuleShape } from "./rule.js";

/** Sums in f32 stay precise over so many. */
const POINTS_A_LANE = 32;
const POINTS_AN_ITEM = LANES * POINTS_A_LANE;
/** Rows of the triangle of sums that share one loop. */
const BAND = 8;

/** A rule's row, and then each point's features and target. */
export class Points {
  readonly numbers: Float64Array;
  readonly row: Float64Array;
  readonly items: number;

  constructor(
    private readonly shape: RuleShape,
    readonly count: number,
  ) {
    this.items = Math.ceil(count / POINTS_AN_ITEM);
    this.numbers = new Float64Array(this.placeOf(this.items * POINTS_AN_ITEM));
    this.row = this.numbers.subarray(0, shape.width);
  }

  placeOf(point: number): number {
    return this.shape.width + point * (this.shape.features + 1);
  }
}

type Write = (point: { features: Value[]; target: Value; isReal: Value; turn: Value }, read: Read) => void;

function overPoints(kernel: Kernel, shape: RuleShape, write: Write): Program {
  kernel.repeat(kernel.valueOf(POINTS_A_LANE, "u32"), (turn) => {
    const point = kernel.item().mul(POINTS_A_LANE).add(turn).mul(LANES).add(kernel.lane());
    const at = point.mul(shape.features + 1).add(shape.width);
    const features = Array.from({ length: shape.features }, (_, k) => kernel.number(at, k));
    const isReal = point.toFloat().lt(kernel.word(0).toFloat());
    write({ features, target: kernel.number(at, shape.features), isReal, turn }, (offset) =>
      kernel.number(0, offset),
    );
  });
  return kernel.finish();
}

/** The first `size` slots hold a point's columns, and the sums of their products follow as a square, filled below its diagonal. */
function productsKernel(
  target: Target,
  shape: RuleShape,
  size: number,
  columnsOf: (features: Value[], read: Read) => Value[],
): Program {
  const kernel = new Kernel(target);
  kernel.repeat(kernel.valueOf(size * size, "u32"), (done) => kernel.store(done.add(size), 0));
  return overPoints(kernel, shape, (point, read) => {
    const columns = [...columnsOf(point.features, read), point.target];
    columns.forEach((column, k) => kernel.store(k, point.isReal.select(column, 0)));
    for (let first = 0; first < size; first += BAND) {
      const end = Math.min(size, first + BAND);
      kernel.repeat(kernel.valueOf(end - first, "u32"), (done) => {
        const [own, sums] = [kernel.load(done.add(first)), done.add(first + 1).mul(size)];
        for (const [k, column] of columns.slice(0, end).entries()) {
          const slot = sums.add(k);
          kernel.store(slot, kernel.load(slot).add(own.mul(column)));
        }
      });
    }
  });
}

export class Regression {
  private constructor(
    private readonly shape: RuleShape,
    private readonly kernels: Record<"features" | "terms" | "continuation", RunKernel>,
    private readonly signal?: AbortSignal,
  ) {}

  static async open(shape: RuleShape, runner: KernelRunner, signal?: AbortSignal): Promise<Regression> {
    const { target } = runner;
    const compiled = (write: () => Program): Promise<RunKernel> => runner.compile(runner.timed(write));
    const kernels = {
      features: await compiled(() =>
        productsKernel(target, shape, shape.features + 1, (features) => features),
      ),
      terms: await compiled(() =>
        productsKernel(target, shape, shape.terms + 1, (features, read) => shape.termsOf(features, read)),
      ),
      continuation: await compiled(() =>
        overPoints(new Kernel(target), shape, ({ features, turn }, read) =>
          turn.kernel.store(turn, shape.continuationOf(features, read)),
        ),
      ),
    };
    return new Regression(shape, kernels, signal);
  }

  private async run(
    kernel: RunKernel,
    { numbers, count, items }: Points,
    slots: number,
    take: TakeItem,
  ): Promise<void> {
    const instructions = POINTS_A_LANE * (3 * slots + 3 * this.shape.width);
    await kernel({ numbers, words: Uint32Array.of(count), items, slots, instructions }, take, this.signal);
  }

  /** The means of the products of the features, or of the rule's terms, with each other and last with the target. */
  async products(of: "features" | "terms", points: Points): Promise<Float64Array[]> {
    const size = this.shape[of] + 1;
    const means = Array.from({ length: size }, () => new Float64Array(size));
    await this.run(this.kernels[of], points, size + size * size, (slots) => {
      for (let i = 0; i < size; i++)
        for (let j = 0; j <= i; j++) {
          let sum = 0;
          for (let at = LANES * (size * (i + 1) + j), end = at + LANES; at < end; at++) sum += slots[at];
          means[j][i] = means[i][j] += sum / points.count;
        }
    });
    return means;
  }

  /** What the points' row estimates at each. */
  async continuations(points: Points): Promise<Float32Array> {
    const values = new Float32Array(points.items * POINTS_AN_ITEM);
    await this.run(this.kernels.continuation, points, POINTS_A_LANE, (slots, item) =>
      values.set(slots.subarray(0, POINTS_AN_ITEM), item * POINTS_AN_ITEM),
    );
    return values;
  }
}
