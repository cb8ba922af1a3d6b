import type { Column, Flag, Resource } from "@/lib/catalog";
import { counted } from "@/lib/catalog/words";
import type { Current } from "@/lib/core/current";
import { describeColumn } from "@/lib/records/describe";
import { problemWith } from "@/lib/records/field-schema";
import type { Row } from "../csv/rows";
import type { Survey } from "../csv/survey";
import { BadValue, readValue } from "../csv/values";
import type { Line, Problem } from "./types";

/** A file that has been surveyed, and the resource that it is to fill. */
export type Source = { current: Current; resource: Resource; file: string; found: Survey };

interface LineReader {
  columns: Column[];
  read(row: Row): Line & { problems: Problem[] };
}

/** Turns the file's rows into values for the resource's columns, by the same checks as a form. */
export function lineReader({ current, resource, found: { layout, matches } }: Source): LineReader {
  const used = matches.flatMap((match, at) => {
    const column = resource.columns.find(({ name }) => name === match?.target.name);
    return match && column ? [{ ...match, at, column, field: describeColumn(current, resource, column) }] : [];
  });
  const width = layout.headers.length;
  const needed = layout.headers.findLastIndex(Boolean) + 1;

  function read({ line, cells }: Row): ReturnType<LineReader["read"]> {
    if (cells.length < needed || cells.slice(width).some((cell) => cell?.trim())) {
      const message = `It has ${counted(cells.length, "cell")}, and the header has ${width}.`;
      return { line, values: [], problems: [{ line, column: null, message }] };
    }
    const problems: Problem[] = [];
    const values = used.map(({ at, target, spelling, column, field }) => {
      let value: string | null = null;
      let message: string | undefined;
      try {
        value = tidied(readValue(cells[at] ?? null, target.kind, spelling, current.timeZone), column);
        message = problemWith(field, value ?? (column.nullable ? null : { default: true }));
      } catch (error) {
        if (!(error instanceof BadValue)) throw error;
        message = column.masked ? `${column.label} is not a valid ${column.type}.` : `${error.message}.`;
      }
      if (column === resource.flag?.column && value !== null && saysDiscarded(resource.flag, value))
        message = "A discarded record cannot be imported.";
      if (message) problems.push({ line, column: column.name, message });
      return value;
    });
    return { line, values, problems };
  }
  return { columns: used.map(({ column }) => column), read };
}

function saysDiscarded({ epoch, discarded }: Flag, value: string): boolean {
  return epoch ? value !== "0" : discarded === undefined || value === discarded;
}

function tidied(value: string | null, { kind, enumValues }: Column): string | null {
  if (value === null || (kind !== "uuid" && kind !== "enum") || enumValues?.includes(value)) return value;
  const alike = enumValues?.filter((label) => label.toLowerCase() === value.trim().toLowerCase());
  return alike?.length === 1 ? (alike[0] ?? value) : value.trim();
}
