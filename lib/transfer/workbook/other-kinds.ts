import { createReadStream } from "node:fs";
import { buffer } from "node:stream/consumers";
import { Unreadable } from "../reading/question";

const saveAs = "In your spreadsheet choose File, Save As, Excel Workbook (.xlsx).";
const encryptedStream = Buffer.from("EncryptedPackage", "utf16le");

/** Office's older container holds both .xls files and encrypted workbooks. The name of a stream tells them apart. */
export async function refuseOlderContainer(file: string): Promise<void> {
  if ((await buffer(createReadStream(file, { end: 3 }))).toString("hex") !== "d0cf11e0") return;
  // Names start at multiples of 128 bytes, so none lies across two chunks.
  for await (const chunk of createReadStream(file) as AsyncIterable<Buffer>) {
    if (chunk.includes(encryptedStream))
      throw new Unreadable("The workbook is encrypted. Save a copy without its password, and import that.");
  }
  throw new Unreadable(`This is a file of Office 97-2003, such as an .xls workbook. ${saveAs}`);
}

/** Says what a zip file is instead, by the names of its parts. */
export function notAWorkbook(names: string[]): Unreadable {
  if (names.includes("xl/workbook.bin")) return new Unreadable(`This is a binary workbook (.xlsb). ${saveAs}`);
  if (names.includes("content.xml")) return new Unreadable(`This is an OpenDocument file, such as .ods. ${saveAs}`);
  if (names.some((name) => name.endsWith(".iwa")))
    return new Unreadable("This is a file of Apple's Numbers. There, choose File, Export To, Excel.");
  return new Unreadable("This is a zip archive or a document, and not a workbook. Import takes .xlsx, CSV and JSON.");
}
