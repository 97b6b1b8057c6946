import js from "@eslint/js";
import vue from "eslint-plugin-vue";
import ts from "typescript-eslint";
import imports from "./scripts/import-rules.mjs";

const NODE_RED = { group: ["node-red", "@node-red/*"], message: "Only nodes/ knows Node-RED." };
const NODE_JS = { group: ["node:*"], message: "The editor's forms run base/ in the browser." };
const barring = (files, patterns) => ({ files, rules: { "no-restricted-imports": ["error", { patterns }] } });

const readonly = (names) => Object.fromEntries(names.map((name) => [name, "readonly"]));
const nodeGlobals = readonly([...Object.getOwnPropertyNames(globalThis), "__dirname", "__filename"]);
const FUNCTION_GLOBALS = ["msg", "node", "context", "flow", "env", "RED", "Buffer"];
const TIMERS = ["setTimeout", "clearTimeout", "setInterval", "clearInterval"];
const PAGE_GLOBALS = [
  "CustomEvent",
  "document",
  "localStorage",
  "performance",
  "require",
  "sessionStorage",
  ...TIMERS,
];

export default ts.config(
  { ignores: ["dist", ".node-red", ".cache"] },
  js.configs.recommended,
  { rules: { eqeqeq: "error", "prefer-const": "error" } },
  { files: ["**/*.{js,mjs}"], ignores: ["example-code/**"], languageOptions: { globals: nodeGlobals } },
  {
    files: ["test/**/*.js"],
    languageOptions: {
      sourceType: "commonjs",
      globals: readonly(["describe", "it", "before", "after", "beforeEach", "afterEach"]),
    },
  },
  {
    // Node-RED runs a Function node's code as the body of an async function, with few globals.
    files: ["example-code/**/*.js"],
    processor: {
      preprocess: (code) => [`module.exports = async () => {${code}};`],
      postprocess: (problems) => problems.flat(),
    },
    languageOptions: { sourceType: "commonjs", globals: readonly(FUNCTION_GLOBALS) },
  },
  {
    files: ["example-code/**/*.vue"],
    extends: [vue.configs["flat/essential"]],
    languageOptions: { globals: readonly(PAGE_GLOBALS) },
    rules: { "vue/multi-word-component-names": "off", "vue/no-v-html": "error" },
  },
  {
    files: ["**/*.ts"],
    extends: [ts.configs.strictTypeChecked],
    plugins: { imports },
    languageOptions: {
      parserOptions: {
        project: ["tsconfig.json", "tsconfig.editor.json"],
        tsconfigRootDir: import.meta.dirname,
      },
    },
    rules: {
      "no-duplicate-imports": "error",
      "imports/layers": "error",
      "imports/no-circles": "error",
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-confusing-void-expression": ["error", { ignoreArrowShorthand: true }],
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
      "@typescript-eslint/switch-exhaustiveness-check": [
        "error",
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  {
    files: ["{src,nodes}/**/*.ts"],
    ignores: ["src/base/{yield,text}.ts"],
    rules: {
      "no-restricted-globals": [
        "error",
        { name: "setImmediate", message: "Use src/base/yield.ts." },
        { name: "TextDecoder", message: "Use src/base/text.ts." },
      ],
    },
  },
  barring(["src/**"], [NODE_RED]),
  barring(["src/base/**"], [NODE_RED, NODE_JS]),
);
