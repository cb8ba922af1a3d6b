import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { afterAll, expect, test } from "vitest";
import { workbook, workbookParts, zipped } from "@/test/workbooks";
import { openTable } from "../reading/open";
import { Unreadable } from "../reading/question";

const folder = await mkdtemp(path.join(tmpdir(), "salvage-workbooks-"));
afterAll(() => rm(folder, { recursive: true }));

async function read(content: Buffer) {
  const file = path.join(folder, "upload");
  await writeFile(file, content);
  const table = await openTable(file, ["name"], {});
  try {
    const rows = table.rows();
    while (!(await rows.next()).done);
  } finally {
    await table.close();
  }
}

const rows = [["name"], ["Ann"]];
const parts = workbookParts({ Data: { rows } });
const withSheet = (change: (xml: string) => string | Buffer) =>
  zipped({ ...parts, "xl/sheet0.xml": change(String(parts["xl/sheet0.xml"])) });

/** Overwrites a number in what the zip file's directory says of its first part, which is the sheet. */
async function declaring(field: "checksum" | "size", value: number) {
  const file = await workbook(rows);
  file.writeUInt32LE(value, file.indexOf("PK\x01\x02") + { checksum: 16, size: 24 }[field]);
  return file;
}

function olderContainer(stream: string) {
  const file = Buffer.alloc(1024);
  file.write("d0cf11e0a1b11ae1", "hex");
  file.write(stream, 640, "utf16le");
  return file;
}

const longText = { strings: [`<t>${"x".repeat(1_000_000)}</t>`] };
const shared = '<c t="s"><v>0</v></c>';

test.each([
  [/Office 97-2003, such as an .xls/, () => olderContainer("Workbook")],
  [/is encrypted/, () => olderContainer("EncryptedPackage")],
  [/binary workbook/, () => zipped({ "xl/workbook.bin": "" })],
  [/OpenDocument/, () => zipped({ mimetype: "", "content.xml": "" })],
  [/Apple's Numbers/, () => zipped({ "Index/Document.iwa": "" })],
  [/not a workbook/, () => zipped({ ...parts, "xl/workbook.xml": "<document/>" })],
  [/workbook is empty/, () => workbook([])],
  [/cut short/, async () => (await workbook(rows)).subarray(0, -30)],
  [/does not match its checksum/, () => declaring("checksum", 1)],
  [/unpacks to more than 1 GB/, () => declaring("size", 1_000_000_001)],
  [/unpacks to more than it declares/, () => declaring("size", 100)],
  [/cannot be unpacked/, () => declaring("size", 100_000)],
  [/not valid XML/, () => withSheet((xml) => xml.replace("</sheetData></worksheet>", ""))],
  [/not valid XML/, () => withSheet((xml) => `<!DOCTYPE x [<!ENTITY a "b">]>${xml.replace("Ann", "&a;")}`)],
  [/not valid UTF-8/, () => withSheet((xml) => Buffer.from(xml.replace("Ann", "Zoë"), "latin1"))],
  [/nested too deeply/, () => withSheet(() => "<a>".repeat(1000))],
  [/text of more than 16 MB/, () => withSheet((xml) => xml.replace("Ann", " ".repeat(17_000_000)))],
  [/Row 2 is longer than 16 MB/, () => workbook([["name"], Array(17).fill(shared)], longText)],
  [/unpacks to more than 1 GB/, () => workbook([["name"], ...Array(1001).fill([shared])], longText)],
  [/refers to a text that it lacks/, () => workbook([["name"], [shared]])],
  [/out of order/, () => workbook([...rows, '<row r="1"/>'])],
  [/more rows than fit in a sheet/, () => workbook([...rows, '<row r="1048577"/>'])],
  [/no place of its own/, () => workbook([["name"], ["Ann", '<c r="A2"><v>1</v></c>']])],
])("a file that cannot be read says why: %s", async (message, make) => {
  const error = await read(await make()).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(Unreadable);
  expect(error.message).toMatch(message);
});
