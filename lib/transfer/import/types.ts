import { z } from "zod";
import type { Resource } from "@/lib/catalog";
import { spelling, type Question } from "../reading/question";
import type { Origin } from "../reading/table";

export const importOptions = spelling.extend({
  /** Does all the work, and then undoes it. */
  dryRun: z.boolean().default(false),
  /** A row whose key exists changes that record. Without this it is an error. */
  update: z.boolean().default(false),
  /** Columns by header, or "" to leave a header out. The other headers are matched by name. */
  mapping: z.record(z.string(), z.string()).default({}),
});
export type ImportOptions = z.input<typeof importOptions>;

export interface Problem {
  /** Null when it is about the whole file. */
  line: number | null;
  column: string | null;
  message: string;
}

/** A `stray` header names no column, and has not been left out. */
export type Header = { header: string; column: string | null; stray: boolean };

export interface ImportOutcome extends Origin {
  /** False for a dry run, and whenever there is a question or a problem: then nothing was changed. */
  imported: boolean;
  /** What an Undo takes back. Null if nothing changed. */
  batch: string | null;
  rows: number;
  created: number;
  updated: number;
  unchanged: number;
  headers: Header[];
  /** The first rows as they are read, one value for each header. */
  sample: (string | null)[][];
  questions: Question[];
  /** What the user may not expect, though it stops nothing. */
  notes: string[];
  /** The first fifty. */
  problems: Problem[];
}

export interface ImportTarget extends Pick<Resource, "name" | "label" | "noun"> {
  columns: { name: string; label: string }[];
}

/** A row of the file, with a value for each imported column. */
export interface Line {
  line: number;
  values: (string | null)[];
}
