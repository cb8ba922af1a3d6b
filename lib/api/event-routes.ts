import { z } from "zod";
import { listActivity } from "@/lib/activity/activity";
import { activityFilter } from "@/lib/journal/filter";
import { route } from "./route";
import * as shapes from "./shapes";

const cursor = z
  .string()
  .regex(/^\d{1,18}$/, "That is not a cursor of the events.")
  .optional();

export const eventRoutes = [
  route({
    id: "listEvents",
    method: "GET",
    path: "/events",
    summary: "List the audit trail, newest first",
    input: activityFilter.extend({ size: shapes.size, after: cursor, before: cursor }),
    output: z.object({ events: z.array(shapes.event), ...shapes.paging }),
    async run(current, { size, after, before, ...filter }) {
      const { events, ...paging } = await listActivity(current, { filter, after, before, limit: size });
      const described = events.map(
        ({ id, at, action, actor, reason, batch, resource, records, record, differences }) => ({
          ...{ id, at, action, actor, reason, batch, records },
          table: resource?.name ?? null,
          key: record?.key ?? null,
          changes: differences.map(({ field, before, after }) => ({
            column: field.name,
            before: before?.text,
            after: after.text,
            cut: before?.cut ?? after.cut,
          })),
        }),
      );
      return { events: described, ...paging };
    },
  }),
];
