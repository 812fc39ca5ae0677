import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

export default defineConfig(
  { ignores: ["**/dist"] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  {
    files: ["{src,demo,bench,tools}/**/*.ts"],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }] },
  },
  {
    files: ["src/backends/**"],
    rules: {
      "no-restricted-imports": [
        "error",
        { patterns: [{ regex: "/(contract|models|plan|host)/", message: "Back ends know no finance." }] },
      ],
    },
  },
  {
    files: ["src/models/**"],
    rules: {
      "no-restricted-imports": [
        "error",
        { patterns: [{ regex: "/backends/", message: "Models know no GPU." }] },
      ],
    },
  },
  {
    files: ["demo/**"],
    rules: {
      "no-restricted-imports": [
        "error",
        { patterns: [{ regex: "/src/", message: 'The page imports only from "mesoprice".' }] },
      ],
    },
  },
);
