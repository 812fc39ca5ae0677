import base64 from "../../../../assembly/index.ts?wasm";

let compiled: Promise<WebAssembly.Module> | undefined;

/** Rejects where WebAssembly SIMD is missing or forbidden. */
export async function simdModule(): Promise<WebAssembly.Module> {
  return (compiled ??= WebAssembly.compile(
    Uint8Array.from(atob(base64), (character) => character.charCodeAt(0)),
  ));
}
