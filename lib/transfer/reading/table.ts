import type { Format } from "../export/table";

/** A file of any format, as a header and the rows under it. */
export interface Table {
  origin: Origin;
  headerLine: number;
  headers: string[];
  /** A bare 1.234 is a fraction unless other cells say otherwise, because our own export writes it so. */
  favoursPoint: boolean;
  /** Each call reads the file anew. */
  rows(): AsyncGenerator<Row>;
  close?(): Promise<void>;
}

/** What was read, for the user to check. */
export interface Origin {
  format: Format;
  /** Null for a workbook. */
  encoding: string | null;
  sheet: string | null;
  /** Every sheet that could be chosen. */
  sheets: { name: string; hidden: boolean }[];
}

export interface Row {
  /** Where the row starts: a line of text, a row of a sheet, or a record's place in a JSON list. */
  line: number;
  cells: Cell[];
  /** Why the row as a whole cannot be read. */
  problem?: string;
  /** What the user may not expect of it, though it stops nothing. */
  remarks?: string[];
}

/** A string is a cell of a CSV file, which says nothing of its type. Null is a cell with nothing in it. */
export type Cell = string | StoredCell | null;

/** A cell whose file knows its type. `text` spells the value as PostgreSQL would. */
export type StoredCell =
  | { type: "text" | "date"; text: string }
  | { type: "boolean"; text: string; shown: string }
  | NumberCell
  /** Hours, minutes and seconds. If they may stand for a day too, `date` is that reading. */
  | { type: "time"; text: string; date?: string }
  /** It has no value that could be imported. */
  | { type: "fault"; text: string; reason: string };

export interface NumberCell {
  type: "number";
  text: string;
  /** With the zeros that its format adds, for a text column. */
  shown?: string;
  /** It is so large that a spreadsheet would have put zeros in place of its last digits. */
  mayBeRounded?: boolean;
}

export function textIn(cell: Cell | undefined): string | null {
  return typeof cell === "string" ? cell : (cell?.text ?? null);
}
