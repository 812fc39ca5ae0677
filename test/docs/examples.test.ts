// Every example in the manual runs as it is written, and gives the figures in its comment.
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { expectWithin, mesoprice, useFolder } from "../support/index.js";

const cwd = useFolder();
cpSync("examples", join(cwd, "examples"), { recursive: true });
mkdirSync(join(cwd, "node_modules"));
symlinkSync(resolve("."), join(cwd, "node_modules/mesoprice"), "junction");

const PAGES = [
  "README.md",
  ...readdirSync("docs").flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : [])),
];
const blocksOf = (language) =>
  PAGES.flatMap((page) =>
    [...readFileSync(page, "utf8").matchAll(new RegExp(`^\`\`\`${language}\\n([^]*?)^\`\`\``, "gm"))].map(
      ([, code]) => ({ page, code }),
    ),
  );

test.each(blocksOf("ts").filter(({ code }) => code.startsWith("import")))(
  "the program in $page",
  ({ code }) => {
    const { outputText } = ts.transpileModule(code, {
      compilerOptions: { module: "esnext", target: "es2022" },
    });
    const { stdout, stderr, status } = spawnSync(
      process.execPath,
      ["--input-type=module", "--eval", outputText],
      { cwd, encoding: "utf8" },
    );
    expect(status, stderr).toBe(0);
    const [printed, promised] = [
      stdout.replace(/\p{Cc}\[\d+m/gu, "").trim(),
      /console\.log.*\/\/ (.*)/.exec(code)[1],
    ].map((text) => text.split(" "));
    expect(printed).toHaveLength(promised.length);
    promised.forEach((figure, k) =>
      expectWithin(Number(printed[k]), Number(figure), 0.6 * 10 ** -(figure.split(".")[1]?.length ?? 0)),
    );
  },
);

// The paper's experiments take minutes, and have their own test.
test.each(blocksOf("sh").filter(({ code }) => /^mesoprice (?!paper)/.test(code)))(
  "the commands in $page",
  ({ code }) => {
    for (const line of code.trim().split("\n")) {
      const { stdout, stderr, status } = mesoprice(line.replace("mesoprice ", ""), { cwd });
      expect([status, stdout], stderr).toEqual([0, expect.stringMatching(/\d\.\d/)]);
    }
  },
);

test.each(PAGES)("the links in %s lead somewhere", (page) => {
  const anchorsOf = (file) =>
    [...readFileSync(file, "utf8").matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = [...readFileSync(page, "utf8").matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)].filter(
    ([, path, anchor]) => {
      const file = path ? join(dirname(page), path) : page;
      return !existsSync(file) || (anchor !== "" && !anchorsOf(file).includes(anchor));
    },
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});
