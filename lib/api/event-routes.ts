import { z } from "zod";
import { listActivity } from "@/lib/activity/activity";
import type { ActivityEvent } from "@/lib/activity/describe";
import type { Difference } from "@/lib/activity/differences";
import { activityFilter } from "@/lib/journal/filter";
import { route } from "./route";
import * as shapes from "./shapes";

const eventId = z.string().regex(/^\d{1,18}$/, "That is not a cursor of the events.");

export const eventRoutes = [
  route({
    id: "listEvents",
    method: "GET",
    path: "/events",
    summary: "List the audit log, newest first",
    input: activityFilter.extend({ size: shapes.size, after: eventId.optional(), before: eventId.optional() }),
    output: z.object({ events: z.array(shapes.event), ...shapes.paging }),
    async run(current, { size, after, before, ...filter }) {
      const { events, ...paging } = await listActivity(current, { filter, after, before, limit: size });
      return { events: events.map(eventShape), ...paging };
    },
  }),
];

export function eventShape(event: ActivityEvent): z.input<typeof shapes.event> {
  const { id, at, action, actor, reason, batch, records, resource, record } = event;
  const table = resource?.name ?? null;
  const changes = differenceShapes(event.differences);
  return { id, at, action, actor, reason, batch, records, table, key: record?.key ?? null, changes };
}

export function differenceShapes(differences: Difference[]): z.input<typeof shapes.differences> {
  return differences.map(({ field, before, after }) => ({
    column: field.name,
    before: before?.text,
    after: after.text,
    cut: before?.cut ?? after.cut,
  }));
}
