import { z } from "zod";

/** What the user can say about a file, where the file itself does not settle it. */
export const spelling = z.object({
  sheet: z.string().max(255).optional(),
  encoding: z.string().max(40).optional(),
  decimal: z.enum(["point", "comma"]).optional(),
  dates: z.enum(["dmy", "mdy"]).optional(),
  century: z.enum(["1900", "2000"]).optional(),
});
export type Spelling = z.infer<typeof spelling>;

/** A file can be read in several ways. Nothing is imported until `option` is given as one of the `choices`. */
export interface Question {
  option: keyof Spelling;
  message: string;
  choices: { value: string; label: string }[];
}

/** A row is held in memory whole, so a longer one makes its file unreadable. */
export const longestRow = 16 * 1024 * 1024;

/** The file cannot be read as a table at all. */
export class Unreadable extends Error {}
