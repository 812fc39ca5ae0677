// The ways in which Dawn can reach an adapter, in order of preference.
import { existsSync, readdirSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";

export interface Route {
  flags: string[];
  options: GPURequestAdapterOptions;
  /** Set while the driver loads. */
  env: Record<string, string>;
  /** A Vulkan loader to use where the system has none. */
  loader?: string;
}

const BROWSER_FOLDERS = [
  "/usr/lib/chromium",
  "/usr/lib/chromium-browser",
  "/usr/lib64/chromium-browser",
  "/opt/google/chrome",
];
const SWIFTSHADER_MANIFEST = "vk_swiftshader_icd.json";

function hasGpuDeviceFile(): boolean {
  return existsSync("/dev") && readdirSync("/dev").some((name) => /^(dri|dxg|nvidia|mali|kgsl)/.test(name));
}

function vulkanRoute(manifests?: string): Route {
  const loader = manifests && join(dirname(manifests.split(delimiter)[0]), "libvulkan.so.1");
  return {
    flags: ["backend=vulkan"],
    options: { powerPreference: "high-performance" },
    env: manifests ? { VK_ICD_FILENAMES: manifests } : {},
    loader: loader && existsSync(loader) ? loader : undefined,
  };
}

export function routes(): Route[] {
  if (process.platform !== "linux") {
    return [{ flags: [], options: { powerPreference: "high-performance" }, env: {} }];
  }
  const vulkan = vulkanRoute(process.env.VK_ICD_FILENAMES);
  const openGl: Route = {
    flags: ["backend=opengles"],
    options: { featureLevel: "compatibility" },
    env: { EGL_PLATFORM: process.env.EGL_PLATFORM ?? "surfaceless" },
  };
  const swiftShader = BROWSER_FOLDERS.map((folder) => join(folder, SWIFTSHADER_MANIFEST)).find(existsSync);
  const first = hasGpuDeviceFile() ? [vulkan, openGl] : [openGl, vulkan];
  return swiftShader ? [...first, vulkanRoute(swiftShader)] : first;
}

export function mayHaveHardware(): boolean {
  return process.platform !== "linux" || hasGpuDeviceFile();
}
