import { expect, test } from "vitest";
import { packResources, unpackResources } from "./packed-resources";
import { packRow, unpackRow } from "./packed-rows";

test("a row reaches the browser as it was, whatever its cells hold", () => {
  const link = { resource: "makers", key: "1", label: "Bolt & Co", discarded: false };
  const cells = [
    { text: null },
    { text: "" },
    { text: '["looks", "like", "a", "link"]' },
    { text: "The start of a long", cut: true },
    { text: "1", link },
    { text: null, link },
    { text: "1", link: { ...link, discarded: true } },
    { text: "1", link, cut: true },
  ];
  const rows = [
    { key: "7", label: "Part 7", cells, writable: true },
    { key: null, label: "", cells: [], writable: false, goesWith: "" },
  ];
  expect(rows.map((row) => unpackRow(JSON.parse(JSON.stringify(packRow(row)))))).toStrictEqual(rows);
});

test("so does each resource, and of a usual one only its id, name, label and group are sent", () => {
  const noun = { one: "order", many: "orders" };
  const orders = { id: 1, name: "orders", label: "Orders", shortLabel: "Orders", noun, group: null };
  const usual = { ...orders, readOnly: false, withheld: [] };
  const unusual = {
    id: 2,
    name: "hr.people",
    label: "HR people",
    shortLabel: "People",
    noun: { one: "person", many: "people" },
    group: "HR",
    readOnly: true,
    aside: "internal",
    withheld: ["export"],
  };
  expect(packResources([usual])).toBe('[[1,"orders","Orders",null]]');
  expect(unpackResources(packResources([usual, unusual]))).toStrictEqual([usual, unusual]);
  expect(unpackResources(packResources([unusual]))).toStrictEqual([unusual]);
});
