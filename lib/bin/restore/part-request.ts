import { z } from "zod";
import { mostRecords } from "../parts/named-rows";

/** The fields by which a request from outside asks for a part of an entry, or for a way round a taken key or value. */
export const partRequest = {
  rows: z.array(z.string()).min(1).max(10_000).describe("Rows by their ids in the bin. Each brings the rows under it."),
  records: z
    .array(z.strictObject({ table: z.string(), key: z.string() }))
    .min(1)
    .max(mostRecords)
    .describe("The same by their tables and keys."),
  reparent: z.boolean().optional().describe("Gives children to the record that has their parent's key by now."),
  newValues: z
    .array(z.strictObject({ row: z.string().optional(), column: z.string(), value: z.string().nullable() }))
    .max(100)
    .optional()
    .describe("In place of unique values that are taken. `row` is a failure's `taken.row`."),
};
