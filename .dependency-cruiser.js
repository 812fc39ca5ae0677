/** A folder of src/ imports only from the lines above its own, types included. */
const LAYERS = [
  ["common", "numerics"],
  ["process"],
  ["backends", "contract"],
  ["calendar", "closed-form", "kernel"],
  ["models"],
  ["input", "host"],
  ["plan", "columns", "script", "parity"],
  ["products"],
  ["paths"],
  ["engine"],
  ["files"],
  ["sheets"],
  ["fit", "hedge", "risk"],
  ["paper", "benchmark", "wording"],
  ["public"],
  ["node", "browser"],
  ["cli"],
];

/** A folder, or the entry file of the same name. */
const within = (names) => `^src/(${names.join("|")})(/|\\.ts$)`;

const layerRules = LAYERS.flatMap((layer, depth) =>
  layer.map((name) => {
    // Models describe processes, and must not depend on what runs them.
    const above = LAYERS.slice(0, depth)
      .flat()
      .filter((other) => !(name === "models" && other === "backends"));
    return {
      name: `${name}-imports-only-from-above`,
      from: { path: within([name]) },
      to: { path: "^src/", pathNot: within([name, ...above]) },
    };
  }),
);

export default {
  forbidden: [
    ...layerRules,
    { name: "no-circle", from: {}, to: { circular: true } },
    { name: "every-folder-has-a-layer", from: { path: "^src/", pathNot: within(LAYERS.flat()) }, to: {} },
    {
      name: "node-modules-stay-in-node",
      from: { path: "^src/", pathNot: within(["node", "cli"]) },
      to: { dependencyTypes: ["core"] },
    },
    {
      name: "the-page-uses-only-the-package",
      from: { path: "^demo/" },
      to: { path: "^src/", pathNot: "^src/browser\\.ts$" },
    },
  ].map((rule) => ({ ...rule, severity: "error" })),
  options: {
    tsPreCompilationDeps: true,
    tsConfig: { fileName: "tsconfig.json" },
    doNotFollow: { path: "node_modules" },
    exclude: { path: "/dist/" },
  },
};
