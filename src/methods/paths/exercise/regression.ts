// The kernels of a regression. They run on the CPU's threads even beside a GPU, since a lane's sums outweigh its data.
import type { Value } from "../../../compute/kernel/builder.js";
import { LANES } from "../../../compute/kernel/program.js";
import type { KernelRow, KernelRunner, ReadyKernel } from "../../../compute/kernel/runner.js";
import { Tables } from "../../../compute/kernel/tables.js";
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

function overPoints(tables: Tables<Points>, shape: RuleShape, write: Write): void {
  const { kernel } = tables;
  const [start, count] = [tables.whole(({ numbers }) => numbers), tables.whole((points) => points.count)];
  kernel.repeat(kernel.valueOf(POINTS_A_LANE, "u32"), (turn) => {
    const point = tables.item.mul(POINTS_A_LANE).add(turn).mul(LANES).add(kernel.lane());
    const at = point.mul(shape.features + 1).add(start.add(shape.width));
    const features = Array.from({ length: shape.features }, (_, k) => kernel.number(at, k));
    write({ features, target: kernel.number(at, shape.features), isReal: point.lt(count), turn }, (offset) =>
      kernel.number(start, offset),
    );
  });
}

/** The first `size` slots hold a point's columns, and the sums of their products follow as a square, filled below its diagonal. */
function writeProducts(
  tables: Tables<Points>,
  { shape, of }: { shape: RuleShape; of: "features" | "terms" },
): void {
  const { kernel } = tables;
  const size = shape[of] + 1;
  kernel.repeat(kernel.valueOf(size * size, "u32"), (done) => kernel.store(done.add(size), 0));
  overPoints(tables, shape, (point, read) => {
    const columns = [
      ...(of === "terms" ? shape.termsOf(point.features, read) : point.features),
      point.target,
    ];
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

function writeContinuations(tables: Tables<Points>, shape: RuleShape): void {
  overPoints(tables, shape, ({ features, turn }, read) =>
    tables.kernel.store(turn, shape.continuationOf(features, read)),
  );
}

type PointsKernel = ReadyKernel<Points, void>;

export class Regression {
  private constructor(
    private readonly shape: RuleShape,
    private readonly kernels: Record<"features" | "terms" | "continuation", PointsKernel>,
  ) {}

  static async open(shape: RuleShape, runner: KernelRunner): Promise<Regression> {
    return new Regression(shape, {
      features: await runner.open(writeProducts, { shape, of: "features" }),
      terms: await runner.open(writeProducts, { shape, of: "terms" }),
      continuation: await runner.open(writeContinuations, shape),
    });
  }

  private run(
    kernel: PointsKernel,
    given: Points,
    slots: number,
    take: KernelRow<Points>["take"],
  ): Promise<void> {
    const instructions = POINTS_A_LANE * (3 * slots + 3 * this.shape.width);
    return kernel.run({ given, items: given.items, slots, instructions, take });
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
