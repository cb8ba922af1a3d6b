import { expect, test } from "vitest";
import { importText } from "@/test/files";
import { attach } from "@/test/salvage";
import { workbookParts, zipped } from "@/test/workbooks";

const people = "create table people (id serial primary key, name text, team text)";
const everyone = "select concat_ws(' ', name, team) from people order by id";
const text = (address: string, value: string) => `<c r="${address}" t="str"><v>${value}</v></c>`;

test("the header is found under a merged title, rows may be sparse, and what may surprise is noted", async () => {
  const { system, column } = await attach(people);
  const rows = [
    `<row r="2">${text("B2", "People by team")}</row>`,
    `<row r="4">${text("B4", "Name")}${text("D4", "Team")}</row>`,
    `<row r="5">${text("D5", "Core")}${text("B5", "Ann")}${text("AA5", "ask her")}</row>`,
    `<row r="6"><c r="B6" s="0"/>${text("D6", " ")}</row>`,
    `<row r="7">${text("B7", "Name")}${text("D7", "Team")}</row>`,
    `<row r="900" hidden="1">${text("B900", "Bob")}</row>`,
    `<row>${text("B901", "Total")}<c r="D901"><f>SUM(D5:D900)</f><v>2</v></c></row>`,
  ];
  const after = '<mergeCells><mergeCell ref="B2:D3"/></mergeCells>';
  expect((await importText(system, "people", await zipped(workbookParts({ Data: { rows, after } })))).notes).toEqual([
    "Column AA has no header, so its cells are left out (row 5).",
    "Hidden rows are read like the others (row 900).",
    "A total is read like any other row (row 901).",
  ]);
  expect(await column(everyone)).toEqual(["Ann Core", "Bob", "Total 2"]);
});

test("a cell under a merged one is not taken for NULL, nor a remark beside the table for a record", async () => {
  const { system } = await attach(people);
  const rows = [["name", "team"], ["Ann", "Core"], ["Bob"], ["Cy"], [null, null, "checked"]];
  const after = '<mergeCells><mergeCell ref="B2:B3"/></mergeCells>';
  expect((await importText(system, "people", await zipped(workbookParts({ Data: { rows, after } })))).problems).toEqual(
    [
      { line: 3, column: "team", message: "The cell is merged with B2. Unmerge them, and give each row its value." },
      { line: 5, column: null, message: "None of its cells stands under a header." },
    ],
  );
});

test("prefixes, the namespaces of strict OOXML and UTF-16 change nothing", async () => {
  const { system, column } = await attach(people);
  const parts = workbookParts(
    {
      Data: {
        rows: [
          ["name", "team"],
          ['<c t="s"><v>0</v></c>', [7, "000"]],
        ],
      },
    },
    { strings: ["<t>Zoë</t>"] },
  );
  for (const [name, xml] of Object.entries(parts)) {
    const strict = String(xml).replaceAll(/schemas.openxmlformats.org\/(\w+)\/2006/g, "purl.oclc.org/ooxml/$1");
    const prefixed = strict
      .replace(/<(\/?)(?=\w)/g, "<$1x:")
      .replace("xmlns=", "xmlns:x=")
      .replace(/\br:id/, "rel:id");
    parts[name] = Buffer.from(`\ufeff${prefixed.replace("xmlns:r=", "xmlns:rel=")}`, "utf16le");
  }
  await importText(system, "people", await zipped(parts));
  expect(await column(everyone)).toEqual(["Zoë 007"]);
});

test("a sheet is chosen only where no other can be meant, and a hidden one only by name", async () => {
  const { system, column } = await attach(people);
  const sheets = {
    Chart: { rows: [], type: "chartsheet" },
    Old: { rows: [["name"], ["Old"]], state: "hidden" },
    Readme: { rows: [["Fill in the next sheet"]] },
    Empty: { rows: [] },
    North: { rows: [["name"], ["Ann"]] },
  };
  const imported = async (book, sheet?: string) =>
    importText(system, "people", await zipped(workbookParts(book)), { sheet });
  const offered = async (book) => (await imported(book)).questions[0].choices.map(({ value }) => value);

  expect(await imported(sheets)).toMatchObject({
    sheet: "North",
    sheets: [{ name: "Old", hidden: true }, { name: "Readme" }, { name: "Empty" }, { name: "North" }],
  });
  const both = {
    ...sheets,
    South: {
      rows: [
        ["name", "team"],
        ["Bob", "Web"],
      ],
    },
  };
  expect(await offered(both)).toEqual(["Readme", "North", "South"]);
  expect(await offered({ Old: sheets.Old, Empty: sheets.Empty })).toEqual(["Old"]);
  await imported(both, "south");
  await imported(both, "Old");
  expect(await column(everyone)).toEqual(["Ann", "Bob Web", "Old"]);

  expect((await imported(both, "Empty")).problems).toMatchObject([{ message: "The sheet is empty." }]);
  await expect(imported(sheets, "Chart")).rejects.toThrow('It has "Old", "Readme", "Empty" and "North".');
  await expect(importText(system, "people", "name\nx", { sheet: "North" })).rejects.toThrow(/not a workbook/);
});
