// An error loses its class and its fields on the way from a worker, so a refusal travels as data.
import { InputError } from "mesoprice";

export interface Refusal {
  refusal: Pick<InputError, "field" | "problem" | "alsoMissing" | "unusedColumns" | "line" | "column">;
}

export async function refusing<T>(work: () => Promise<T>): Promise<T | Refusal> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const { field, problem, alsoMissing, unusedColumns, line, column } = error;
    return { refusal: { field, problem, alsoMissing, unusedColumns, line, column } };
  }
}
