import type { Format } from "../export/table";

/** What each format calls the place of a row. */
export const lineWords: Record<Format, string> = { csv: "Line", xlsx: "Row", json: "Record" };
