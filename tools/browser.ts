// Headless Chromium and a loopback server, for tests and measurements of the page.
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { delimiter, extname, join, normalize } from "node:path";
import { type Browser, chromium } from "playwright-core";
import { findChromium } from "./chromium.ts";

const QUIET = [
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];
const TYPES: Record<string, string> = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css" };

export function launchChromium(): Promise<Browser> {
  const args = [...QUIET, "--enable-unsafe-webgpu"];
  const { executablePath, libraries } = findChromium();
  const env = { ...process.env, ...(libraries.length > 0 && { LD_LIBRARY_PATH: libraries.join(delimiter) }) };
  return chromium.launch({ ...(executablePath ? { executablePath } : { channel: "chrome" }), args, env });
}

/** Serves a folder on the loopback address, under a sub-path and nowhere else. */
export async function serve(folder: string): Promise<{ url: string; close: () => void }> {
  const prefix = "/some/sub/path/";
  const server = createServer((request, response) => {
    const { pathname } = new URL(request.url ?? "", "http://127.0.0.1");
    const file = join(folder, normalize(`/${pathname.slice(prefix.length) || "index.html"}`));
    if (!pathname.startsWith(prefix) || !existsSync(file)) return void response.writeHead(404).end();
    response.writeHead(200, { "content-type": TYPES[extname(file)] ?? "text/plain" }).end(readFileSync(file));
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}${prefix}`,
    close: () => void server.close(),
  };
}
