import { expect, test } from "vitest";
import { indentJson } from "./json-text";

test("long numbers, repeated keys and punctuation inside strings survive indenting", () => {
  expect(indentJson('{"n":12345678901234567890,  "n" :[],"s":["a\\",{b",1.50]}')).toBe(
    ["{", '  "n": 12345678901234567890,', '  "n": [],', '  "s": [', '    "a\\",{b",', "    1.50", "  ]", "}"].join(
      "\n",
    ),
  );
});
