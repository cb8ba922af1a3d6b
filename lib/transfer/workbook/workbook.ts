import { Archive } from "./archive";
import type { Lookups } from "./cells";
import { readContents, type Sheet } from "./contents";
import { findMerges, mergeMarker, type Merges } from "./merges";
import { readFormats } from "./number-formats";
import { refuseOlderContainer } from "./other-kinds";
import { ownProgram } from "./own-formats";
import { SharedStrings } from "./shared-strings";
import { sheetRows, type SheetRow } from "./sheet-rows";

export interface Workbook {
  sheets: Sheet[];
  /** It is our own export, untouched, so each of its rows is a record whatever it looks like. */
  isOwn: boolean;
  /** The rows of a sheet that are not blank. */
  rows(sheet: Sheet): AsyncGenerator<SheetRow>;
  close(): Promise<void>;
}

export async function openWorkbook(file: string): Promise<Workbook> {
  await refuseOlderContainer(file);
  const archive = await Archive.open(file);
  try {
    const { sheets, program, stylesPart, stringsPart, dateSystem, uncalculated } = await readContents(archive);
    const formats = await readFormats(archive, stylesPart);
    const strings = await SharedStrings.read(archive, stringsPart);
    const lookups: Lookups = { formats, strings, dateSystem, uncalculated };
    const isOwn = program === ownProgram;
    const mergesBySheet = new Map<Sheet, Merges>();

    async function* rows(sheet: Sheet): AsyncGenerator<SheetRow> {
      const merges = mergesBySheet.get(sheet) ?? (await findMerges(archive, sheet.part));
      mergesBySheet.set(sheet, merges);
      const markMerged = mergeMarker(merges);
      for await (const row of sheetRows(archive, sheet, lookups)) {
        if (!isOwn && !row.cells.some((cell) => cell?.text.trim())) continue;
        markMerged(row.line, row.cells);
        yield row;
      }
    }

    function close(): Promise<void> {
      archive.close();
      return strings.close();
    }
    return { sheets, isOwn, rows, close };
  } catch (error) {
    archive.close();
    throw error;
  }
}
