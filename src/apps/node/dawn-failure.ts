// Why Dawn, the native half of the package `webgpu`, did not load, in words that say what to do.
import { messageOf } from "../../base/common/errors.js";

const NEEDS: Partial<Record<NodeJS.Platform, string>> = {
  linux: "On Linux it needs glibc 2.34 or later, and does not run on musl (Alpine).",
  win32: "On Windows it needs the Visual C++ runtime.",
  darwin: "It needs macOS 15 or later.",
};

function remedyFor(error: unknown): string {
  const text = messageOf(error);
  if (/Cannot find (?:package|module) '(?:webgpu|[^']*[\\/]webgpu[\\/]index\.js)'/.test(text))
    return "It is an optional dependency: `npm install webgpu` adds it.";
  if (/dawn\.node/.test(text) && !/Cannot find module/.test(text)) return NEEDS[process.platform] ?? "";
  if (/[\\/]webgpu[\\/]dist[\\/]/.test(text))
    return `It has no binary for ${process.platform} on ${process.arch}.`;
  // Inlined, it looks for its binary beside the bundle, or does not know where it is at all.
  if (/dawn\.node|import\.meta|createRequire|is not a function|must be .*URL/.test(text))
    return "A bundler seems to have inlined it: mark `webgpu` and `koffi` as external, and ship them in node_modules.";
  return NEEDS[process.platform] ?? "";
}

export function describeDawnFailure(error: unknown): string {
  return `The package webgpu (Dawn) could not be loaded: ${messageOf(error).split("\n")[0].replace(/\.$/, "")}. ${remedyFor(error)}`.trim();
}
