import js from "@eslint/js";
import globals from "globals";

const PAGE = "xdc_tf/explain/page";
const AUDIO = ["AudioBufferSourceNode", "AudioContext", "GainNode", "OfflineAudioContext"];

export default [
  { ignores: [".*/", "build/"] },
  js.configs.recommended,
  {
    rules: {
      eqeqeq: "error",
      "prefer-const": "error",
      // Names and words are cleared of control characters and classed by code point, on purpose.
      "no-control-regex": "off",
      "no-misleading-character-class": "off",
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({
          property,
          message: "Users' text must stay text.",
        })),
      ],
    },
  },
  // Only the drawing may know the document, so all else can be tested without a browser.
  {
    files: [`${PAGE}/{sound,spectra,state,texts}/*.js`],
    languageOptions: { globals: globals["shared-node-browser"] },
    rules: { "no-restricted-imports": ["error", { patterns: ["../ui/*"] }] },
  },
  {
    files: [`${PAGE}/sound/*.js`],
    languageOptions: { globals: Object.fromEntries(AUDIO.map((name) => [name, "readonly"])) },
  },
  {
    files: [
      `${PAGE}/main.js`,
      `${PAGE}/ui/*.js`,
      "xdc_tf/server/page/*.js",
      "tests/explain/recorder.js",
    ],
    languageOptions: { globals: globals.browser },
  },
  { files: ["tests/explain/page/*.js"], languageOptions: { globals: globals.nodeBuiltin } },
];
