/** Numbers as the words of their f32, for a uniform buffer. */
export const bitsOf = (...values: number[]): number[] => [
  ...new Uint32Array(Float32Array.from(values).buffer),
];
