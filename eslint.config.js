import js from "@eslint/js";
import reactHooks from "eslint-plugin-react-hooks";
import { defineConfig, globalIgnores } from "eslint/config";
import typescript from "typescript-eslint";

const tests = ["**/*.test.ts", "test/**", "e2e/**"];
const role = "Literal[value=/^(admin|manager|support|viewer)$/]";

const upperCaseName = {
  selector: "VariableDeclarator > Identifier.id[name=/^[A-Z][A-Z0-9_]*$/]:not([name=/^(GET|POST|PUT|PATCH|DELETE)$/])",
  message: "Write a constant in camelCase.",
};
const roleComparison = {
  selector: [
    `BinaryExpression[operator=/^[!=]==?$/] > ${role}`,
    `SwitchCase > ${role}`,
    `CallExpression[callee.property.name="includes"] > ${role}`,
    `MemberExpression[property.name="includes"] ArrayExpression > ${role}`,
  ].join(", "),
  message: "Ask `can` or `roleCan` of lib/access/operations.ts, which alone says what a role may do.",
};
const castRows = {
  selector:
    "CallExpression[typeArguments]:matches([callee.name=/^(rows|oneRow)$/], [callee.property.name=/^(rows|row)$/])",
  message: "Let the query give its rows their type, as `query` of db/query.ts does.",
};
const pairedDeclaration = {
  selector: "VariableDeclarator[id.type='ArrayPattern'][init.type='ArrayExpression']",
  message: "Declare one name to a line.",
};
const looseRegExp = {
  selector:
    "CallExpression[callee.property.name=/^(toMatchObject|objectContaining)$/] :matches(Property, ArrayExpression) > Literal[regex]",
  message: "Here a RegExp matches any string. Use expect.stringMatching.",
};
const inSource = [upperCaseName, castRows, pairedDeclaration];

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
  { rules: { "no-restricted-syntax": ["error", ...inSource, roleComparison] } },
  // The demo's config is written as an owner's would be, and an owner has only the user's role to go by.
  { files: ["lib/access/operations.ts", "demo/config.ts"], rules: { "no-restricted-syntax": ["error", ...inSource] } },
  { files: tests, rules: { "no-restricted-syntax": ["error", upperCaseName, looseRegExp] } },
);
