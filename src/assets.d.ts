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
