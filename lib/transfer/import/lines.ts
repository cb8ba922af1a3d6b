import type { Column, Flag, Resource } from "@/lib/catalog";
import type { Current } from "@/lib/core/current";
import { describeColumn } from "@/lib/records/describe";
import { problemWith } from "@/lib/records/field-schema";
import type { Survey } from "../reading/survey";
import type { Row, Table } from "../reading/table";
import { BadValue } from "../reading/values";
import { readCell } from "./cells";
import type { Line, Problem } from "./types";

/** A file that has been surveyed, and the resource that it is to fill. */
export type Source = { current: Current; resource: Resource; table: Table; found: Survey };

interface LineReader {
  columns: Column[];
  read(row: Row): Line & { problems: Problem[] };
}

/** Turns the file's rows into values for the resource's columns, by the same checks as a form. */
export function lineReader({ current, resource, found: { matches } }: Source): LineReader {
  const used = matches.flatMap((match, at) => {
    const column = resource.columns.find(({ name }) => name === match?.target.name);
    if (!match || !column) return [];
    const reading = { column, kind: match.target.kind, spelling: match.spelling, timeZone: current.timeZone };
    return [{ at, column, reading, field: describeColumn(current, resource, column) }];
  });

  function read({ line, cells, problem }: Row): ReturnType<LineReader["read"]> {
    if (problem) return { line, values: [], problems: [{ line, column: null, message: problem }] };
    const problems: Problem[] = [];
    const values = used.map(({ at, column, reading, field }) => {
      let value: string | null = null;
      let message: string | undefined;
      try {
        value = tidied(readCell(cells[at] ?? null, reading), column);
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
