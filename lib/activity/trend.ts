import { integer, sql } from "@/db";
import { event } from "@/db/handles";
import type { Current } from "@/lib/core/current";
import { read } from "@/lib/door/door";
import { isAction } from "@/lib/journal/events";
import { activityScope } from "@/lib/journal/scope";

export interface Day {
  /** Such as 2026-12-21, on the user's clock. */
  day: string;
  discarded: number;
  restored: number;
}

/** How many records went to the bin and how many were restored on each of the last `days` days, as far as `current` may know. */
export function binTrend(current: Current, days: number): Promise<Day[]> {
  return read(current, "activity.read", (work) => {
    const zone = sql`${current.timeZone}::text`;
    const firstDay = sql`((now() at time zone ${zone})::date - ${integer(days - 1)})`;
    const records = sql`(${event.details}->>'records')::float8`;
    return work.rows(sql<Day>`
      select day::text, coalesce(discarded, 0) as discarded, coalesce(restored, 0) as restored
      from (select ${firstDay} + later as day from generate_series(0, ${integer(days - 1)}) later) days
      left join (
        select (${event.at} at time zone ${zone})::date as day,
          sum(${records}) filter (where ${isAction(event.action, "discarded", "captured")}) as discarded,
          sum(${records}) filter (where ${isAction(event.action, "restored")}) as restored
        from ${event}
        where ${event.at} >= ${firstDay}::timestamp at time zone ${zone}
          and ${isAction(event.action, "discarded", "captured", "restored")} and ${activityScope(work)}
        group by 1
      ) totals using (day)
      order by days.day`);
  });
}
