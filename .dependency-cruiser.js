/** A wing of src/ imports only from itself and from the wings before it, types included. */
const WINGS = ["base", "compute", "finance", "methods", "engine", "data", "jobs", "apps"];
const ENTRIES = "^src/[^/]+\\.ts$";

const within = (names) => `^src/(${names.join("|")})/`;

const rules = {
  ...Object.fromEntries(
    WINGS.map((wing, k) => [
      `${wing}-imports-only-from-below`,
      { from: { path: within([wing]) }, to: { path: "^src/", pathNot: within(WINGS.slice(0, k + 1)) } },
    ]),
  ),
  "everything-is-in-a-wing": { from: { path: "^src/", pathNot: [within(WINGS), ENTRIES] }, to: {} },
  "no-circle-of-files": { from: {}, to: { circular: true } },
  "no-circle-of-folders": { scope: "folder", from: { path: "^src/[^/]+/[^/]+$" }, to: { circular: true } },
  "finance-knows-no-back-end": {
    from: { path: within(["finance"]) },
    to: { path: "^src/compute/backends/" },
  },
  "node-modules-stay-in-node": {
    from: {
      path: "^src/",
      pathNot: [within(["apps/node", "apps/cli", "apps/server", "apps/queue"]), "^src/cli\\.ts$"],
    },
    to: { dependencyTypes: ["core"] },
  },
  "the-page-uses-only-the-package": {
    from: { path: "^demo/" },
    to: { path: "^src/", pathNot: "^src/browser\\.ts$" },
  },
};

export default {
  forbidden: Object.entries(rules).map(([name, rule]) => ({ name, severity: "error", ...rule })),
  options: {
    tsPreCompilationDeps: true,
    tsConfig: { fileName: "tsconfig.json" },
    doNotFollow: { path: "node_modules" },
    exclude: { path: "/dist/" },
  },
};
