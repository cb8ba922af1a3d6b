import { longestRow, Unreadable } from "../reading/question";
import type { StoredCell } from "../reading/table";
import { columnIn, columnLetters, mostColumns, mostRows } from "./addresses";
import { damaged, mostUnpackedBytes, unpacksTooFar, type Archive } from "./archive";
import { storedCell, type Lookups, type RawCell } from "./cells";
import type { Sheet } from "./contents";
import { unescapeText } from "./escapes";
import { isTextRun } from "./shared-strings";
import { isTrue, streamXml, type Attributes, type Listener } from "./xml";

export interface SheetRow {
  line: number;
  /** It has holes where the sheet has no value. */
  cells: (StoredCell | null)[];
  hidden: boolean;
  /** One of its formulas adds up the cells above it. */
  isTotal: boolean;
}

interface RawRow {
  line: number;
  hidden: boolean;
  cells: RawCell[];
}

/** The rows that a sheet stores, blank ones too, read in flat memory. */
export async function* sheetRows(archive: Archive, sheet: Sheet, lookups: Lookups): AsyncGenerator<SheetRow> {
  const gatherer = new RowGatherer(sheet.name);
  let sheetLength = 0;
  for await (const rows of streamXml(archive, sheet.part, gatherer, gatherer.finished)) {
    // Shared texts are looked up a row at a time, since a little XML can refer to a great deal of them.
    for (const { line, hidden, cells } of rows) {
      const row: SheetRow = { line, hidden, cells: [], isTotal: cells.some(addsUpColumn) };
      let rowLength = 0;
      for (const raw of cells) {
        const cell = storedCell(raw, lookups);
        if (!cell) continue;
        if (row.cells[raw.column]) throw misplaced(line, sheet.name);
        row.cells[raw.column] = cell;
        if ((rowLength += cell.text.length) > longestRow) throw tooLong(line);
      }
      if ((sheetLength += rowLength) > mostUnpackedBytes) throw new Unreadable(unpacksTooFar);
      yield row;
    }
  }
}

class RowGatherer implements Listener {
  readonly finished: RawRow[] = [];
  private row: RawRow = { line: 0, hidden: false, cells: [] };
  private cell: RawCell | undefined;
  private rowLength = 0;

  constructor(private readonly sheetName: string) {}

  open(name: string, attributes: Attributes, parent: string | undefined): void {
    if (name === "c" && parent === "row") this.startCell(attributes);
    else if (name === "row" && parent === "sheetData") this.startRow(attributes);
  }

  close(name: string, text: string, parent: string | undefined): void {
    const { cell } = this;
    if (name === "row" && parent === "sheetData") this.finished.push(this.row);
    if (!cell) return;
    if (name === "c") this.cell = undefined;
    else if (name === "v") cell.value = text;
    else if (name === "f") cell.formula = text;
    else if (isTextRun(name, parent)) cell.inlineText = (cell.inlineText ?? "") + unescapeText(text);
    if ((this.rowLength += text.length) > longestRow) throw tooLong(this.row.line);
  }

  /** A row or a cell without an address follows the one before it. */
  private startRow({ r: address, hidden }: Attributes): void {
    const line = address === undefined ? this.row.line + 1 : Number(address);
    if (!(line > this.row.line)) throw damaged(`the rows of "${this.sheetName}" are out of order`);
    if (line > mostRows) throw damaged(`"${this.sheetName}" has more rows than fit in a sheet`);
    this.row = { line, hidden: isTrue(hidden), cells: [] };
    this.rowLength = 0;
  }

  private startCell({ r: address, t: type = "n", s: style }: Attributes): void {
    const { line, cells } = this.row;
    const column = address === undefined ? (cells.at(-1)?.column ?? -1) + 1 : columnIn(address);
    this.cell = { column, type, style: Number(style ?? 0) };
    if (column < 0 || column >= mostColumns || cells.push(this.cell) > mostColumns)
      throw misplaced(line, this.sheetName);
  }
}

function addsUpColumn({ formula, column }: RawCell): boolean {
  if (!formula) return false;
  const summed = /^SUM\(\$?([A-Z]+)\$?\d+:\$?\1\$?\d+\)$/.exec(formula)?.[1];
  return summed === columnLetters(column) || /^SUBTOTAL\((10)?9,/.test(formula);
}

function misplaced(line: number, sheetName: string): Unreadable {
  return damaged(`a cell in row ${line} of "${sheetName}" has no place of its own`);
}

function tooLong(line: number): Unreadable {
  return new Unreadable(`Row ${line} is longer than 16 MB.`);
}
