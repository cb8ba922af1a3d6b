import { expect, test } from "vitest";
import { changedPart, needsMark, shortened } from "./changed-part";

test.each([
  ["the quick fox", "the slow fox", ["the ", "quick", " fox"]],
  ["a  b", "a b", ["a ", " ", "b"]],
  ["a b", "a  b", ["a ", "", "b"]],
  ["aaa", "aa", ["aa", "a", ""]],
  ["same", "same", ["same", "", ""]],
  ["a😀b", "a😁b", ["a", "😀", "b"]],
  ["a\u{1F600}", "a\u{1FA00}", ["a", "\u{1F600}", ""]],
])("%j beside %j is parted into %j", (text, other, [start, changed, end]) => {
  expect(changedPart(text, other)).toEqual({ start, changed, end });
});

test.each([
  ["Emma", "Oops", false],
  ["Jane Eyre", "Jane Doe", false],
  ["a b", "a  b ", true],
  ["a b", "ab", true],
  ["a b", "a\u00a0b", true],
  ["abc", "abd\n", true],
  [`${"word ".repeat(10)}one`, `${"word ".repeat(10)}two`, true],
])("whether %j and %j need a mark: %s", (text, other, needed) => {
  expect([needsMark(text, other), needsMark(other, text)]).toEqual([needed, needed]);
});

test("only what is far from the change is left out, in whole characters", () => {
  const near = "😀".repeat(30);
  const far = "😀".repeat(100);
  expect(shortened({ start: far, changed: far, end: far })).toEqual({
    start: `…${near}`,
    changed: far,
    end: `${near}…`,
  });
  expect(shortened({ start: near, changed: "a", end: "" })).toEqual({ start: near, changed: "a", end: "" });
});
