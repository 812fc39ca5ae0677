// Imports that the build turns into strings; see tools/plugins.ts.
declare module "*?raw" {
  const text: string;
  export default text;
}
declare module "*?wasm" {
  const base64: string;
  export default base64;
}
declare module "*?bundled" {
  const source: string;
  export default source;
}

// The part of this package that the workbook reader uses. It ships no types.
declare module "saxen" {
  export class Parser {
    on(event: "openTag", listener: (name: string, attributes: () => Record<string, string>) => unknown): void;
    on(
      event: "text" | "cdata" | "closeTag",
      listener: (text: string, decode: (text: string) => string) => unknown,
    ): void;
    parse(xml: string): void;
  }
}

declare module "*?build" {
  const name: string;
  export default name;
}
