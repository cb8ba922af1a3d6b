import { z } from "zod";

/** What the user can say about a file, where the file itself does not settle it. */
export const spelling = z.object({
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

/** The file is no table of text at all. */
export class Unreadable extends Error {}
