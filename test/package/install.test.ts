// The package, installed outside the checkout.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { gzipSync } from "node:zlib";
import { build } from "vite";
import { beforeAll, expect, test } from "vitest";
import { launchChromium, serve } from "../../tools/browser.ts";
import { expectWithin, PUT, PUT_VALUE, useFolder } from "../support/index.js";

const folder = useFolder();
const source = join(folder, "source");
// The variables of an enclosing `npm test` would point the inner npm back at the checkout.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_config_(local_)?prefix|npm_package_|NODE_ENV|GIT_)/.test(name),
  ),
);
const run = (cwd, command, ...words) =>
  execFileSync(command, words, { cwd, env, encoding: "utf8", stdio: "pipe" });
const SCRIPT = `import { createEngine } from "mesoprice";
const engine = await createEngine({ backend: "gpu" });
const { price, run } = await engine.price(${JSON.stringify(PUT)});
console.log(JSON.stringify({ price, backend: run.backend }));`;

function install(name, specifier, ...flags) {
  const project = join(folder, name);
  mkdirSync(project);
  writeFileSync(join(project, "package.json"), '{ "type": "module" }');
  run(project, "npm", "install", "--prefer-offline", "--no-audit", ...flags, specifier);
  return project;
}

function expectThePut(output) {
  const { price, backend } = JSON.parse(output);
  expect(backend).toBe("gpu");
  expectWithin(price, PUT_VALUE, 1e-4 * PUT.strike);
}

let packed, tarball;
beforeAll(() => {
  // A copy, with what is not yet committed. It is packed with the checkout's build, and built anew from its git URL.
  const files = run(".", "git", "ls-files", "--cached", "--others", "--exclude-standard").trim().split("\n");
  for (const file of files.filter((name) => existsSync(name))) cpSync(file, join(source, file));
  for (const words of [
    "init -q",
    "add .",
    "-c user.name=test -c user.email=test@example.com -c commit.gpgsign=false commit -qm copy",
  ])
    run(source, "git", ...words.split(" "));
  cpSync("dist", join(source, "dist"), { recursive: true });
  tarball = join(source, run(source, "npm", "pack", "--silent").trim());
  packed = install("packed", tarball);
});

test("from npm pack: the library, which exits without dispose, the command and the types", () => {
  expectThePut(run(packed, process.execPath, "--input-type=module", "--eval", SCRIPT));
  expect(
    run(
      packed,
      join(packed, "node_modules/.bin/mesoprice"),
      "book",
      "node_modules/mesoprice/examples/book.csv",
      "--backend",
      "cpu",
    ),
  ).toMatch(/American put.*4\.48/);
  const misuse =
    '// @ts-expect-error\nawait engine.price({ type: "put", spot: 1, strike: 1, expiry: 1, rate: 0, model: { kind: "heston", v0: 1 } });';
  const program = SCRIPT.replace("const engine", "using engine").replace(/console.*/, "");
  writeFileSync(join(packed, "use.ts"), `${program}\n${misuse}`);
  expect(
    run(
      packed,
      resolve("node_modules/.bin/tsc"),
      ..."--noEmit --strict --module nodenext --target es2022 --lib es2022,esnext.disposable use.ts".split(
        " ",
      ),
    ),
  ).toBe("");
});

test.each(["vendor/licenses.md", "cli/licenses.md", "standalone-licenses.md"])(
  "%s has the notice of each package built in",
  (name) => {
    const notices = readFileSync(join(packed, "node_modules/mesoprice/dist", name), "utf8")
      .split(/^## (?=\S+ \d)/m)
      .slice(1);
    expect(notices.map((notice) => notice.split(" ")[0])).toEqual(
      expect.arrayContaining(["fft.js", "fflate", ...(name.startsWith("vendor") ? [] : ["zod"])]),
    );
    expect(notices.filter((notice) => !/copyright/i.test(notice))).toEqual([]);
  },
);

test.runIf(process.platform === "linux" && process.arch === "x64")(
  "the archive for a machine with no network checks its adapter with its own Node",
  () => {
    run(".", process.execPath, "tools/pack.js", join(folder, "offline.tar.gz"));
    run(folder, "tar", "-xzf", "offline.tar.gz");
    expect(run(folder, "mesoprice/mesoprice", "check", "--only", "rows")).toContain("All 1 checks passed");
  },
);

test("from a git URL", () => {
  expectThePut(
    run(install("cloned", `git+file://${source}`), process.execPath, "--input-type=module", "--eval", SCRIPT),
  );
});

test("in Chromium from a Vite build, a plain price fetches at most 100 KB", async ({ onTestFinished }) => {
  writeFileSync(
    join(packed, "index.html"),
    '<link rel="icon" href="data:,"><script type="module" src="./main.js"></script>',
  );
  writeFileSync(join(packed, "main.js"), SCRIPT);
  await build({ root: packed, base: "./", configFile: false, logLevel: "error" });
  const [server, browser] = [await serve(join(packed, "dist")), await launchChromium()];
  onTestFinished(() => browser.close().finally(server.close));
  const page = await browser.newPage();
  const scripts = [];
  page.on("response", (response) => /\.js$/.test(response.url()) && scripts.push(response.body()));
  const [message] = await Promise.all([
    page.waitForEvent("console", { timeout: 120_000, predicate: (event) => event.type() === "log" }),
    page.goto(server.url),
  ]);
  expectThePut(message.text());
  expect(scripts.length).toBeGreaterThan(0);
  const sizes = (await Promise.all(scripts)).map((script) => gzipSync(script).length);
  expect(sizes.reduce((a, b) => a + b)).toBeLessThanOrEqual(100_000);
});

test("without optional dependencies it is small, prices on the CPU, and says what is missing", () => {
  const project = install("lean", tarball, "--omit=optional");
  const modules = join(project, "node_modules");
  const bytes = readdirSync(modules, { recursive: true }).reduce(
    (sum, name) => sum + statSync(join(modules, name)).size,
    0,
  );
  expect(bytes).toBeLessThan(15e6);
  const { price, backend } = JSON.parse(
    run(project, process.execPath, "--input-type=module", "--eval", SCRIPT.replace('"gpu"', '"auto"')),
  );
  expect(backend).toBe("cpu");
  expectWithin(price, PUT_VALUE, 1e-4 * PUT.strike);
  const advice = run(project, join(modules, ".bin/mesoprice"), "devices");
  expect(advice).toContain("npm install webgpu");
  expect(advice).not.toContain("driver");
});

test("one file works from a script tag, columns included", async ({ onTestFinished }) => {
  const site = join(folder, "site");
  cpSync(join(packed, "node_modules/mesoprice/dist/standalone.js"), join(site, "standalone.js"));
  const script = SCRIPT.replace('"mesoprice"', '"./standalone.js"').replace(
    /const \{ price.*/,
    `const { price: [price], run } = await engine.priceColumns(${JSON.stringify(PUT)});`,
  );
  writeFileSync(
    join(site, "index.html"),
    `<link rel="icon" href="data:,"><script type="module">${script}</script>`,
  );
  const [server, browser] = [await serve(site), await launchChromium()];
  onTestFinished(() => browser.close().finally(server.close));
  const page = await browser.newPage();
  const [message] = await Promise.all([
    page.waitForEvent("console", { timeout: 120_000, predicate: (event) => event.type() === "log" }),
    page.goto(server.url),
  ]);
  expectThePut(message.text());
});
