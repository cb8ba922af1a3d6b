import { expect, test } from "vitest";
import { importText } from "@/test/files";
import { attach } from "@/test/salvage";
import { workbook } from "@/test/workbooks";

const types = {
  note: "text",
  whole: "bigint",
  amount: "numeric",
  price: "numeric(10,2)",
  ratio: "float8",
  ok: "boolean",
  day: "date",
  local: "timestamp",
  at: "timestamptz",
  clock: "time",
  span: "interval",
};
const things = `create table things (id serial primary key, ${Object.entries(types).map((pair) => pair.join(" "))})`;
const noResult = expect.stringMatching(/formula with no stored result/);
const rounded = expect.stringMatching(/more than the 15 digits/);

/** Each case is a column, a cell, and what the column then holds. */
async function expectValues(cases, options?, timeZone = "UTC") {
  const { system, sql } = await attach(things);
  const file = await workbook([["id", ...Object.keys(types)], ...cases.map(rowOf)], options);
  expect(await importText({ ...system, timeZone }, "things", file)).toMatchObject({ problems: [], questions: [] });
  await sql`set timezone = 'UTC'`;
  const rows = await sql.unsafe(`select ${Object.keys(types).map((name) => `${name}::text`)} from things order by id`);
  expect(rows.map((row, at) => row[cases[at][0]])).toEqual(cases.map(([, , expected]) => expected));
}

/** Each case is a column, a cell, and the problem with it. */
async function expectProblems(cases, options?) {
  const { system, column } = await attach(things);
  const file = await workbook([["id", ...Object.keys(types)], ...cases.map(rowOf)], options);
  const { problems } = await importText(system, "things", file);
  expect(problems).toEqual(cases.map(([column, , message], at) => ({ line: at + 2, column, message })));
  expect(await column("select id from things")).toEqual([]);
}

function rowOf([column, cell], at: number) {
  return [at + 1, ...Object.keys(types).map((name) => (name === column ? cell : null))];
}

test("text is read exactly, however it is stored", async () => {
  const long = "é".repeat(5000);
  const strings = [
    '<t xml:space="preserve"> a &amp; &#x1F600; </t>',
    "<r><rPr><b/></rPr><t>Bold</t></r>\n  <r><t> plain</t></r>",
    '<t>東京</t><rPh sb="0" eb="2"><t>トウキョウ</t></rPh>',
    `<t>${long}</t>`,
    "<t>a_x000D_\r\nb _x005F_x0041_</t>",
    "<t/>",
  ];
  const shared = (index: number) => `<c t="s"><v>${index}</v></c>`;
  await expectValues(
    [
      ["note", shared(0), " a & 😀 "],
      ["note", shared(1), "Bold plain"],
      ["note", shared(2), "東京"],
      ["note", shared(4), "a\r\nb _x0041_"],
      ["note", shared(3), long],
      ["note", shared(5), ""],
      ["note", null, null],
      ["note", "'=kept", "'=kept"],
      ["note", "#N/A", "#N/A"],
      ["note", '<c t="inlineStr"><is><r><t>a</t></r><r><t><![CDATA[<b>]]></t></r><rPh><t>x</t></rPh></is></c>', "a<b>"],
      ["note", '<c t="b"><v>1</v></c>', "TRUE"],
      ["ok", '<c t="b"><v>0</v></c>', "false"],
      ["ok", 1, "true"],
    ],
    { strings },
  );
});

test("a number is the stored one to 15 digits, whatever its format and however the text beside it is spelled", async () => {
  await expectValues([
    ["amount", [1234.5678, "0.00"], "1234.5678"],
    ["amount", [1234.5, "0.00"], "1234.5"],
    ["amount", [0.155, "0%"], "0.155"],
    ["amount", [1234567, '#,##0,"k"'], "1234567"],
    ["amount", [3, '0 "days"'], "3"],
    ["amount", 1 / 3, "0.333333333333333"],
    ["amount", ["1.5E-7", 11], "0.00000015"],
    ["amount", 6.022e23, "602200000000000000000000"],
    ["amount", "1.234,50", "1234.50"],
    ["amount", 1.234, "1.234"],
    ["price", 0.1 + 0.2, "0.30"],
    ["whole", 999999999999999, "999999999999999"],
    ["whole", 2.9999999999999996, "3"],
    ["whole", 0, "0"],
    ["whole", -100, "-100"],
    ["whole", "9007199254740993", "9007199254740993"],
    ["ratio", 1.23456789012345e300, "1.23456789012345e+300"],
  ]);
});

test("a text column keeps the zeros of a format, and is never rounded by it", async () => {
  await expectValues([
    ["note", [501, "00000"], "00501"],
    ["note", [4915112345678, "+0"], "+4915112345678"],
    ["note", [42.5, "00000"], "00042.5"],
    ["note", [1.1, 2], "1.10"],
    ["note", [1.005, "0.00"], "1.005"],
    ["note", [12345678, "000\\-00\\-0000"], "012-34-5678"],
    ["note", [7, '"INV-"0000'], "INV-0007"],
    ["note", [7.5, '"INV-"0000'], "7.5"],
    ["note", [2125550100, "[<=9999999]###\\-####;\\(###\\)\\ ###\\-####"], "(212) 555-0100"],
    ["note", [1234567, "#,##0"], "1234567"],
    ["note", [0.5, "00%"], "0.5"],
    ["note", 123456789012345, "123456789012345"],
    ["whole", [501, "00000"], "501"],
  ]);
});

test("dates, times and durations are read from their serials, and an instant is in the user's zone", async () => {
  const iso = (text: string) => `<c t="d"><v>${text}</v></c>`;
  await expectValues(
    [
      ["day", [46085, 14], "2026-03-04"],
      ["day", [46085, '[$-411]ggge"年"m"月"d"日"'], "2026-03-04"],
      ["day", [46085, 31], "2026-03-04"],
      ["day", [1, 14], "1900-01-01"],
      ["day", [59, 14], "1900-02-28"],
      ["day", [61, 14], "1900-03-01"],
      ["day", [46084.99999999999, 14], "2026-03-04"],
      ["day", 20260304, "2026-03-04"],
      ["day", "12/25/2026", "2026-12-25"],
      ["note", [46085, "d/m/yy"], "2026-03-04"],
      ["local", [46085.5, "mmm-yy"], "2026-03-04 12:00:00"],
      ["local", ["46085.2125824421", 22], "2026-03-04 05:06:07.123"],
      ["local", [46085.75, "h:mm"], "2026-03-04 18:00:00"],
      ["at", [46085.5, 22], "2026-03-04 11:00:00+00"],
      ["at", [46207, 14], "2026-07-03 22:00:00+00"],
      ["clock", [0.75, 20], "18:00:00"],
      ["clock", [0, "h:mm AM/PM"], "00:00:00"],
      ["clock", [1.5 / 86400, 47], "00:00:01.5"],
      ["span", [1.5, 46], "36:00:00"],
      ["span", [-0.0625, "[mm]:ss"], "-01:30:00"],
      ["note", [1.5, "[h]:mm"], "36:00:00"],
      ["day", iso("2026-03-04T00:00:00.000Z"), "2026-03-04"],
      ["local", iso("2026-03-04T05:06:07.123456"), "2026-03-04 05:06:07.123456"],
      ["local", iso("2026-03-04T23:59:59.99999997"), "2026-03-05 00:00:00"],
      ["at", iso("2026-03-04T05:06:07+03:00"), "2026-03-04 02:06:07+00"],
      ["clock", iso("05:06:07.5"), "05:06:07.5"],
      ["clock", iso("1899-12-31T05:06:07"), "05:06:07"],
      ["span", iso("PT36H"), "36:00:00"],
    ],
    {},
    "Europe/Berlin",
  );
});

test("a workbook that counts from 1904 gives the same days", async () => {
  const cases = [
    ["day", [44623, 14], "2026-03-04"],
    ["day", [0, 14], "1904-01-01"],
    ["day", [60, 14], "1904-03-01"],
    ["clock", [0.25, 20], "06:00:00"],
  ];
  await expectValues(cases, { settings: '<workbookPr date1904="true"/>' });
});

test("LibreOffice's days before March 1900 are the ones that it shows", async () => {
  const cases = [
    ["day", [2, 14], "1900-01-01"],
    ["day", [-18260, 14], "1850-01-01"],
  ];
  await expectValues(cases, { settings: '<fileVersion appName="Calc"/>' });
});

test("a formula gives its stored result", async () => {
  await expectValues([
    ["whole", "<c><f>1-1</f><v>0</v></c>", "0"],
    ["whole", '<c><f t="shared" si="0"/><v>7</v></c>', "7"],
    ["note", '<c t="str"><f>A1&amp;"x"</f><v>1x</v></c>', "1x"],
    ["note", '<c t="str"><f>""</f><v></v></c>', null],
    ["ok", '<c t="b"><f>TRUE()</f><v>1</v></c>', "true"],
  ]);
});

test("a cell with no value that its column could hold exactly is a problem, by row and column", async () => {
  await expectProblems(
    [
      ["note", '<c t="e"><f>NA()</f><v>#N/A</v></c>', "The cell contains the error #N/A."],
      ["note", "<c><f>1+1</f><v/></c>", noResult],
      ["note", '<c t="str"><f>A1</f></c>', noResult],
      ["whole", "<c><f>1+1</f><v>0</v></c>", noResult],
      ["whole", ["1.23456789012345E+18", 1], rounded],
      ["note", 4111111111111110, rounded],
      ["amount", 4111111111111110, rounded],
      ["whole", [1.5, "0"], '"1.5" is not a whole number.'],
      ["price", [1 / 3, "0.00"], "Price may have at most 2 decimal places."],
      ["price", ["1E-3", 0], "Price may have at most 2 decimal places."],
      ["amount", [46143, "d-mmm"], "The cell contains the date 2026-05-01, and the column is of type numeric."],
      ["amount", "<c><v>0x10</v></c>", 'The cell contains "0x10", which is no value of its own type.'],
      ["day", [60, 14], "The cell is formatted as a date, and there is no 29 February 1900."],
      ["day", [0, 14], "The cell is formatted as a date, and there is no day 0."],
      ["day", [46085.5, 14], '"2026-03-04 12:00:00" is not a date.'],
      ["day", 46085, "The cell contains the number 46085. If that is a date, format it as one."],
      ["day", '<c t="d"><v>2026-02-30</v></c>', expect.stringMatching(/no value of its own type/)],
      ["clock", [46085.5, 20], expect.stringMatching(/contains the time 2026-03-04 12:00:00, and the column/)],
      ["local", [0.5, 22], expect.stringMatching(/contains the time 12:00:00, and the column/)],
      ["note", "a_x0000_", expect.stringMatching(/NUL/)],
    ],
    { settings: '<calcPr fullCalcOnLoad="1"/>' },
  );
});
