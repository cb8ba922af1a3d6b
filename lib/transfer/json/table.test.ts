import { expect, test } from "vitest";
import { importText } from "@/test/files";
import { attach } from "@/test/salvage";

const things = "create table things (id bigint primary key, note text, amount numeric, price numeric(6,2), ok boolean)";

test("numbers keep every digit, with or without quotes, and NULL is not the empty string", async () => {
  const { system, column } = await attach(things);
  const file = `\ufeff [{"id": 9007199254740993, "note": "", "amount": 0.10000000000000000000010, "ok": true},
    {"ok": null, "amount": "1.234", "note": null, "id": "2"}, {"id": 3e2, "note": 1.50, "amount": -15e-4, "ok": "false"}]`;
  expect(await importText(system, "things", Buffer.from(file, "utf16le"))).toMatchObject({
    format: "json",
    created: 3,
  });
  expect(await column("select things::text from things order by id")).toEqual([
    "(2,,1.234,,)",
    "(300,1.50,-0.0015,,f)",
    '(9007199254740993,"",0.10000000000000000000010,,t)',
  ]);
});

test("a record must have the names of the first, and plain values", async () => {
  const { system } = await attach(things);
  const file = `[{"id": 1, "price": 1e-3}, {"id": 2}, {"id": 3, "price": 1, "note": "x"}, {"id": 4, "price": 1, "price": 2},
    {"id": 5, "price": {"net": [1]}}, {"id": 6, "price": 1}]`;
  expect((await importText(system, "things", file)).problems).toEqual([
    { line: 1, column: "price", message: "Price may have at most 2 decimal places." },
    { line: 2, column: null, message: 'It lacks "price", which the first record has.' },
    { line: 3, column: null, message: 'It has "note", which the first record lacks.' },
    { line: 4, column: null, message: "It has a name twice." },
    { line: 5, column: "price", message: expect.stringMatching(/an object or a list/) },
  ]);
});

test("JSON that is cut short, or is no list of records, is refused whole", async () => {
  const { system, column } = await attach(things);
  const refusals = {
    '[{"id": 1}, {"id": 2}': /not valid JSON/,
    '[{"id": 1}]\n[{"id": 2}]': /not valid JSON/,
    '[{"id": 1}, 2]': /not a list of records/,
    '{"table": "things", "record": {"id": "1"}}': /not a list of records/,
    "[\n]\n": /contains no records/,
    [`[{"id": 1, "note": "${"x".repeat(17_000_000)}"}]`]: /longer than 16 MB/,
  };
  for (const [file, message] of Object.entries(refusals))
    await expect(importText(system, "things", file)).rejects.toThrow(message);
  expect(await column("select id from things")).toEqual([]);
  expect(await importText(system, "things", "[id],[note]\n1,a")).toMatchObject({ format: "csv", created: 1 });
});
