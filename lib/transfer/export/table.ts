import { z } from "zod";
import type { ColumnKind } from "@/lib/catalog";

export const formats = ["csv", "json", "xlsx"] as const;
export const format = z.enum(formats, "The format must be csv, json or xlsx.").default("csv");
export type Format = (typeof formats)[number];

/** Takes the next piece of a file, and resolves when it is ready for more. */
export type Sink = (piece: string | Uint8Array) => Promise<unknown>;

export interface Heading {
  name: string;
  /** What a spreadsheet should take its values for. Text, unless given. */
  kind?: ColumnKind;
}

export type Pages = AsyncIterable<(string | null)[][]>;

/** The rows of an export, as PostgreSQL's own text. */
export interface Exported {
  /** Names a workbook's sheet. */
  title: string;
  headings: Heading[];
  pages: Pages;
}
