import js from "@eslint/js";
import reactHooks from "eslint-plugin-react-hooks";
import { defineConfig, globalIgnores } from "eslint/config";
import typescript from "typescript-eslint";

const tests = ["**/*.test.ts", "test/**", "e2e/**"];
const framework = {
  regex: "^(next|next-auth|react|react-dom)(/|$)",
  message: "Only lib's request and sign-in adapters know of Next.js and React.",
};

export default defineConfig(
  globalIgnores([".next", ".salvage", "dist", "next-env.d.ts", "playwright-report", "test-results"]),
  js.configs.recommended,
  typescript.configs.recommended,
  { files: ["**/*.tsx", "components/**/*.ts"], extends: [reactHooks.configs.flat.recommended] },
  { files: ["**/*.js"], languageOptions: { globals: { console: "readonly", process: "readonly", URL: "readonly" } } },
  {
    rules: {
      "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_", ignoreRestSiblings: true }],
    },
  },
  {
    files: ["**/*.{ts,tsx}"],
    ignores: tests,
    rules: { "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }] },
  },
  {
    files: tests,
    rules: {
      "no-restricted-syntax": [
        "error",
        {
          selector:
            "CallExpression[callee.property.name=/^(toMatchObject|objectContaining)$/] :matches(Property, ArrayExpression) > Literal[regex]",
          message: "Here a RegExp matches any string. Use expect.stringMatching.",
        },
      ],
    },
  },
  forbid(["db/**"], [folders("lib", "app", "cli", "components", "demo"), framework]),
  forbid(["lib/**"], [folders("app", "cli", "components", "demo"), framework]),
  forbid(["lib/runtime/request.ts", "lib/runtime/next-auth.ts"], [folders("app", "cli", "components", "demo")]),
  forbid(["app/**", "components/**"], [folders("cli", "demo")]),
  forbid(["cli/**", "demo/**"], [folders("app", "components")]),
);

function forbid(files, patterns) {
  return { files, ignores: tests, rules: { "no-restricted-imports": ["error", { patterns }] } };
}

function folders(...names) {
  return {
    regex: `^(@/|(\\.\\./)+)(${names.join("|")})(/|$)`,
    message: "Imports run one way: app and cli use lib, and lib uses db.",
  };
}
