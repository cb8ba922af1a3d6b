import fc from "fast-check";
import { expect, test } from "vitest";
import { discard } from "@/lib/bin/discard/discard";
import { exportBytes, importText, written } from "@/test/files";
import { attach } from "@/test/salvage";
import { unzipped } from "@/test/workbooks";
import { exportActivity } from "../export/activity";
import { exportBin } from "../export/bin";
import { exportRecords } from "../export/records";
import { escapeText, unescapeText } from "./escapes";
import { writeWorkbook } from "./write";

/** The cells under the header: text in quotes, and anything else as its stored number. */
async function cellsOf(file: Buffer) {
  const sheet = (await unzipped(file))["xl/worksheets/sheet1.xml"];
  expect(sheet).not.toContain("<f>");
  const cells = [...sheet.matchAll(/<c r="[A-Z]+(\d+)"[^>]*>(?:<v>(.*?)<|<is><t[^>]*>(.*?)<)/gs)];
  return cells.flatMap(([, row, number, text]) => (row === "1" ? [] : (number ?? `"${text}"`)));
}

test.each([
  ["text", ["007", "=1+1", "", "\x01"], ['"007"', '"=1+1"', '""', '"_x0001_"']],
  ["bigint", ["-999999999999999", "1000000000000001"], ["-999999999999999", '"1000000000000001"']],
  ["numeric", ["1.50", "0.1234567890123456", "NaN"], ["1.50", '"0.1234567890123456"', '"NaN"']],
  ["float8", ["1e300", "5e-324", "-0", "Infinity"], ["1e+300", '"5e-324"', '"-0"', '"Infinity"']],
  ["date", ["2026-03-04", "1900-02-28", "10000-01-01"], ["46085", '"1900-02-28"', '"10000-01-01"']],
  ["timestamptz", ["2026-03-04 13:00+01", "2026-03-04 0:0:0.000001Z"], ["46085.5", '"2026-03-04 00:00:00.000001+00"']],
  ["time", ["18:00", "24:00"], ["0.75", '"24:00:00"']],
])("a value of type %s is a number only where a spreadsheet holds it exactly", async (type, values, cells) => {
  const { system } = await attach(`create table things (value ${type}, password text default 'secret');
    insert into things values ${values.map((value) => `('${value}')`)}, (null)`);
  expect(await cellsOf(await exportBytes(system, "things", "xlsx"))).toEqual(cells);
});

test.each(["xlsx", "json"])("random values come back exactly from %s, in another time zone", async (format) => {
  const { system, sql, checksums } = await attach(`create table things (id serial primary key, note text,
    whole bigint, amount numeric, ratio float8, small float4, at timestamptz, local timestamp, day date, clock time)`);
  const digits = (maxLength: number) =>
    fc.string({ unit: fc.constantFrom(..."0001239"), minLength: 1, maxLength, size: "max" });
  const moment = fc
    .date({ min: new Date("1890-01-01"), max: new Date("9999-12-31"), noInvalidDate: true })
    .map((date) => date.toISOString());
  const unit = fc.constantFrom(..."_x0041 \r\n\t\x01<&\"'=\ufeff\uffff😀\u2028\x85", "_x000D_", "_x0041");
  const row = fc.record({
    note: fc.option(fc.string({ unit })),
    whole: digits(18),
    amount: fc.tuple(fc.constantFrom("", "-"), digits(17), digits(33)).map(([sign, a, b]) => `${sign}${a}.${b}`),
    ratio: fc
      .oneof(
        fc.double(),
        fc.float().map((each) => each.toPrecision(9)),
      )
      .map(String),
    small: fc.float().map(String),
    at: moment,
    local: moment,
    day: moment,
    clock: moment.map((each) => each.slice(11, -1)),
  });
  const rows = fc.sample(row, { numRuns: 1500, seed: 1 }).map((each, id) => ({ id, ...each }));
  await sql`insert into things select * from json_populate_recordset(null::things, ${JSON.stringify(rows)}::text::json)`;
  const before = await checksums();

  const file = await exportBytes(system, "things", format);
  await sql`truncate things`;
  const outcome = await importText({ ...system, timeZone: "Asia/Kathmandu" }, "things", file);
  expect(outcome).toMatchObject({ problems: [], questions: [], created: 1500 });
  expect(await checksums()).toEqual(before);
});

test.each(["xlsx", "json"])("a record that looks blank, or like the header, comes back from %s", async (format) => {
  const { system, sql, checksums } = await attach(`create table words (code text primary key, name text);
    insert into words values ('code', 'name'), ('', null), (' ', '')`);
  const before = await checksums();
  const file = await exportBytes(system, "words", format);
  await sql`truncate words`;
  await importText(system, "words", file);
  expect(await checksums()).toEqual(before);
});

test("an escape can always be undone", () => {
  const text = fc.string({ unit: fc.constantFrom("_", "x0041", "_x005F", "\x01", "\uffff", "a") });
  fc.assert(
    fc.property(text, (value) => unescapeText(escapeText(value)) === value),
    { seed: 1, numRuns: 2000 },
  );
});

test("a text that no cell can hold refuses the export, and what was written opens nowhere", async () => {
  const { system, sql } = await attach(`create table notes (id int primary key, body text);
    insert into notes select n, repeat('x', case n when 300 then 32768 else 32767 end) from generate_series(1, 300) n`);
  const pieces = [];
  await expect(exportRecords(system, "notes", { format: "xlsx" }, async (piece) => pieces.push(piece))).rejects.toThrow(
    "A cell can contain at most 32,767 characters, and body in record 300 of the export has more.",
  );
  await expect(unzipped(Buffer.concat(pieces))).rejects.toThrow();
  await sql`delete from notes where id > 1`;
  expect((await cellsOf(await exportBytes(system, "notes", "xlsx")))[1]).toHaveLength(32_769);
});

test("a sheet is filled to its last row, and no further", async () => {
  async function* pages(count: number) {
    for (let left = count; left > 0; left -= 10_000) yield Array(Math.min(left, 10_000)).fill([]);
  }
  const write = (count: number) => writeWorkbook(async () => {}, { title: "many", headings: [], pages: pages(count) });
  expect(await write(1_048_575)).toBe(1_048_575);
  await expect(write(1_048_576)).rejects.toThrow("A sheet can contain at most 1,048,575 records.");
});

test("a reader that leaves ends the export with its own error", async () => {
  const { system } = await attach("create table notes as select md5(n::text) from generate_series(1, 50000) n");
  let received = 0;
  const leaving = async (piece) => {
    if ((received += piece.length) > 50_000) throw new Error("Gone");
  };
  await expect(exportRecords(system, "notes", { format: "xlsx" }, leaving)).rejects.toThrow("Gone");
});

test.each([
  ["history", "history_"],
  ["'a/b:[c]&d'", "_a_b__c_&amp;d_"],
  [`${"x".repeat(30)}😀`, `${"x".repeat(30)}_`],
])("the sheet of %s has a name that Excel accepts", async (title, name) => {
  const file = await written((sink) => writeWorkbook(sink, { title, headings: [], pages: (async function* () {})() }));
  expect((await unzipped(file))["xl/workbook.xml"]).toContain(`<sheet name="${name}" `);
});

test("the bin and the activity export as workbooks too", async () => {
  const { system } = await attach(
    "create table notes (id int primary key, title text); insert into notes values (1, 'Old')",
  );
  await discard(system, { resource: "notes", keys: ["1"], reason: "=why" });
  const bin = await cellsOf(await written((sink) => exportBin(system, "xlsx", {}, sink)));
  expect(bin).toEqual(expect.arrayContaining(['"Old"', '"=why"', "0"]));
  const activity = await cellsOf(await written((sink) => exportActivity(system, "xlsx", {}, sink)));
  expect(activity).toEqual(expect.arrayContaining(['"discarded"', '"=why"', "1"]));
});
