import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import fc from "fast-check";
import iconv from "iconv-lite";
import { afterAll, expect, test } from "vitest";
import { defuse, undefuse } from "../csv/formulas";
import { openTable } from "./open";
import { survey } from "./survey";
import { readValue } from "./values";

const folder = await mkdtemp(path.join(tmpdir(), "salvage-csv-"));
afterAll(() => rm(folder, { recursive: true }));
const targets = Object.entries({ name: "text", unit_price: "decimal", stock: "integer", due: "date" }).map(
  ([name, kind]) => ({ name, label: name, kind }),
);

async function read(content, given = {}) {
  const file = path.join(folder, "file.csv");
  await writeFile(file, content);
  const table = await openTable(
    file,
    targets.map(({ name }) => name),
    given,
  );
  if ("option" in table) return table;
  const found = await survey(table, targets, given);
  if (found.questions.length > 0) return found.questions[0];
  const rows = [];
  for await (const { cells } of table.rows()) {
    rows.push(
      found.matches.flatMap((m, at) => (m ? [readValue(cells[at] ?? null, m.target.kind, m.spelling, "UTC")] : [])),
    );
  }
  return rows;
}

const clean = "name,unit_price,stock,due\nJosé Müller,1234.50,1200,2026-03-04\nZoë,-0.5,,2026-12-25\n";
const rows = [
  ["José Müller", "1234.50", "1200", "2026-03-04"],
  ["Zoë", "-0.5", null, "2026-12-25"],
];

test.each([
  ["a clean file", clean],
  ["a byte-order mark", `\ufeff${clean}`],
  ["every cell in quotes", clean.replace(/[^\n]+/g, (line) => `"${line.replaceAll(",", '","')}"`)],
  ["UTF-16", iconv.encode(clean, "utf-16le", { addBOM: true })],
  ["UTF-16 without a mark", iconv.encode(clean, "utf-16be")],
  ["Windows-1252", iconv.encode(clean, "windows-1252")],
  ["old Mac line ends", clean.replaceAll("\n", "\r")],
  ["tabs and Windows line ends", clean.replaceAll(",", "\t").replaceAll("\n", "\r\n")],
  ["spaces after the commas", clean.replaceAll(",", ", ")],
  ["a title and empty rows", `Stock, by name\n\n,,,\n${clean.replace("\nZ", "\n,,,\n\nZ")}\n\n`],
  ["German spelling", "sep=;\n NAME ;Unit Price;Stock;Due\nJosé Müller;1.234,50;1.200;4.3.2026\nZoë;-0,5;;25.12.2026"],
  ["US spelling", 'name,unitPrice,stock,due\nJosé Müller,"$1,234.50","1,200",3/4/26\nZoë,(0.5),,12/25/26'],
  ["month names", 'name,unit_price,stock,due\nJosé Müller,1 234.50,1200.0,4 März 2026\nZoë,−.5,,"Dec 25th, 2026"'],
])("%s gives the same rows", async (_, content) => {
  expect(await read(content)).toEqual(rows);
});

test.each([
  ["windows-1250", "Łukasz Wałęsa"],
  ["windows-1252", "François – “crème brûlée” 5 €"],
])("%s is recognised in %s", async (encoding, name) => {
  expect(await read(iconv.encode(`name\n${name}\n`, encoding))).toEqual([[name]]);
});

test("a code page that the bytes leave open is asked for, with a word in each spelling", async () => {
  const file = iconv.encode("name\nAntonín Dvořák\n", "windows-1250");
  expect((await read(file)).choices).toContainEqual({ value: "windows-1250", label: "Antonín" });
  expect(await read(file, { encoding: "windows-1250" })).toEqual([["Antonín Dvořák"]]);
});

test("what the file does not settle is asked, and the answer is used", async () => {
  expect(await read("due\n03/04/2026\n")).toEqual({
    option: "dates",
    message: '"03/04/2026" (line 2, due) can be read in two ways, and nothing in the file shows which is meant.',
    choices: [
      { value: "dmy", label: "2026-04-03" },
      { value: "mdy", label: "2026-03-04" },
    ],
  });
  expect(await read("due\n03/04/2026\n", { dates: "mdy" })).toEqual([["2026-03-04"]]);
  expect(await read("name;unit_price\na;1.234\n")).toMatchObject({ option: "decimal" });
  expect(await read('name,unit_price\na,"1,234"\n')).toMatchObject({ option: "decimal" });
  expect(await read("due\n25/12/95\n")).toMatchObject({ option: "century" });
  expect(await read("due\n25/12/95\n", { century: "1900" })).toEqual([["1995-12-25"]]);
});

test("NULL and the empty string stay distinct, and text keeps its spaces and line ends", async () => {
  expect(await read('name,stock\n,1\n"",2\n" a\r\nb ",3')).toEqual([
    [null, "1"],
    ["", "2"],
    [" a\r\nb ", "3"],
  ]);
});

test.each([
  ["<html><table><tr><td>name", /web page or XML/],
  ["", /empty/],
  ['name,stock\na,1\n"b,2', /never closes/],
  ["stock\n9.0072E+15", /not a whole number/],
])("a file that cannot be read says why (%#)", async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

test("defusing a formula can always be undone", () => {
  const text = fc.string({ unit: fc.constantFrom("'", "=", "-", "@", "\t", "a") });
  fc.assert(
    fc.property(text, (value) => undefuse(defuse(value)) === value && !/^[=@\t-]/.test(defuse(value))),
    { seed: 1 },
  );
});

test("a pair of quotes is the empty string, unless the file quotes everything", async () => {
  expect(await read('name,stock\n"",1\n,2')).toEqual([
    ["", "1"],
    [null, "2"],
  ]);
  expect(await read('"name","stock"\n"",1')).toEqual([["", "1"]]);
  expect(await read('"name","stock"\n"","1"')).toEqual([[null, "1"]]);
});

test("UTF-8 with a stray byte of a code page is refused by its line, and not read as that code page", async () => {
  await expect(read(Buffer.concat([Buffer.from(clean), iconv.encode("Renée,1,1,\n", "windows-1252")]))).rejects.toThrow(
    /line 4 is not/,
  );
});
