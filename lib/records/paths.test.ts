import { expect, test } from "vitest";
import { recordAt, recordPath } from "./paths";

test.each(["7", "new", "a/b %", "~", ""])("the pages of the record with the key %j name it", (key) => {
  expect(recordAt(recordPath("a.b", key))).toEqual({ resource: "a.b", key, rest: "" });
  expect(recordAt(`${recordPath("a.b", key)}/timeline`)).toEqual({ resource: "a.b", key, rest: "/timeline" });
});

test.each(["/", "/changes/7", "/r/books", "/r/books/new", "/r/books/%E0"])("%s is no record's page", (path) => {
  expect(recordAt(path)).toBeUndefined();
});
