import { z } from "zod";

const instant = z.iso.datetime({ offset: true, error: "It must be an instant, such as 2026-03-04T05:06:07Z." });

/** Without an `action` it means everything but views. `from` is inclusive and `to` exclusive. */
export const activityFilter = z.strictObject({
  resource: z.string().optional(),
  record: z.string().optional().describe("A key. With `resource`: that record's history."),
  actor: z.string().optional(),
  action: z.string().optional(),
  from: instant.optional(),
  to: instant.optional(),
});

export type ActivityFilter = z.output<typeof activityFilter>;
