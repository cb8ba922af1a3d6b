import type { Column } from "@/lib/catalog";
import type { Spelling } from "../reading/question";
import type { Cell, NumberCell, StoredCell } from "../reading/table";
import { BadValue, readValue, type ValueKind } from "../reading/values";

/** How the cells under one header are read. */
export interface Reading {
  column: Column;
  kind: ValueKind;
  spelling: Spelling;
  timeZone: string;
}

const dateKinds: ValueKind[] = ["date", "timestamp", "instant"];

/** A cell as PostgreSQL's own text. One whose file knows its type is never subject to a guess about spelling. */
export function readCell(cell: Cell, reading: Reading): string | null {
  const { kind, spelling, timeZone } = reading;
  if (cell === null || typeof cell === "string") return readValue(cell, kind, spelling, timeZone);

  const text = textFor(cell, reading);
  // Only CSV puts an apostrophe before a formula, so here none is taken off.
  if (kind === "text") return text;
  if (kind === "other") return text.trim() === "" ? null : text;
  return readValue(text, kind, cell.type === "text" ? spelling : {}, timeZone);
}

function textFor(cell: StoredCell, { column, kind }: Reading): string {
  const wanted = `and the column is of type ${column.type}`;
  switch (cell.type) {
    case "fault":
      throw new BadValue(cell.reason);
    case "text":
      return cell.text;
    case "boolean":
      return column.kind === "text" ? cell.shown : cell.text;
    case "number":
      if (cell.mayBeRounded && needsEveryDigit(cell, column)) {
        const advice = "Format the cell as text, and enter the number again";
        throw new BadValue(`${cell.text.slice(0, 40)} has more than the 15 digits that a spreadsheet keeps. ${advice}`);
      }
      // Eight digits spell a date. A serial is not guessed at, since it looks like any other number.
      if (dateKinds.includes(kind) && !/^\d{8}$/.test(cell.text))
        throw new BadValue(
          `The cell contains the number ${cell.text.slice(0, 40)}. If that is a date, format it as one`,
        );
      return kind === "text" || column.kind === "enum" ? (cell.shown ?? cell.text) : cell.text;
    case "date":
      if (kind === "text" || dateKinds.includes(kind)) return cell.text;
      throw new BadValue(`The cell contains the date ${cell.text}, ${wanted}`);
    case "time":
      if (cell.date && (kind === "text" || dateKinds.includes(kind))) return cell.date;
      if (kind === "text" || column.kind === "other" || (column.kind === "time" && !cell.date)) return cell.text;
      throw new BadValue(`The cell contains the time ${cell.date ?? cell.text}, ${wanted}`);
  }
}

/** A key or a card number is worthless without its last digits. A round quantity, such as 6.022E+23, never had more. */
function needsEveryDigit({ text }: NumberCell, { kind, type, baseType }: Column): boolean {
  if (kind !== "decimal" || type.endsWith(",0)")) return true;
  return baseType === 'pg_catalog."numeric"' && !/^-?\d{1,10}0*$/.test(text);
}
