import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import tseslint from "typescript-eslint";

const unusedVariables = ["error", { ignoreRestSiblings: true, ignoreUsingDeclarations: true }];

export default defineConfig(
  { ignores: ["**/dist", "runs", "api", "src/generated"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: { "@typescript-eslint/no-unused-vars": unusedVariables },
  },
  { files: ["examples/browser/*.js", "test/report/*.peer.test.ts"], languageOptions: { globals: globals.browser } },
  {
    files: ["src/**/*.ts"],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/no-unused-vars": unusedVariables,
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
    },
  },
);
