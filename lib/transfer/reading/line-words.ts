import type { Format } from "../export/table";

/** What each format calls the place of a row. */
export const lineWords: Record<Format, string> = { csv: "Line", xlsx: "Row", json: "Record" };

/** "Line 12, Price". Without a line it is about the whole file. */
export function placeInWords(format: Format, { line, column }: { line: number | null; column: string | null }): string {
  return [line ? `${lineWords[format]} ${line}` : "The file", column].filter(Boolean).join(", ");
}
