import { expect, test } from "vitest";
import { nextRowKeys, noRowKeys } from "./row-keys";

const keysAfter = (...pages: string[]) => [
  ...pages.reduce((keys, ids) => nextRowKeys(keys, [...ids]), noRowKeys).byId.values(),
];

test("another page takes over the elements of the one before", () => {
  expect(keysAfter("abc", "defg")).toEqual([0, 1, 2, 3]);
});

test("a row that stays keeps its element, wherever it moves, and no other gets it", () => {
  expect(keysAfter("abc", "acd")).toEqual([0, 2, 3]);
  expect(keysAfter("abc", "xab")).toEqual([3, 0, 1]);
  expect(keysAfter("abc", "cxa")).toEqual([2, 1, 0]);
});

test("the same rows give the very same keys", () => {
  const keys = nextRowKeys(noRowKeys, ["a", "b"]);
  expect(nextRowKeys(keys, ["a", "b"])).toBe(keys);
});
