import { sql } from "drizzle-orm";
import { rows } from "@/db/client";
import { integer } from "@/db/sql";
import type { Current } from "@/lib/core/current";
import { read } from "@/lib/door/door";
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
    return rows<Day>(
      work.tx,
      sql`select d.day::text, coalesce(n.discarded, 0) as discarded, coalesce(n.restored, 0) as restored
        from (select ${firstDay} + later as day from generate_series(0, ${integer(days - 1)}) later) d
        left join (
          select (e.at at time zone ${zone})::date as day,
            sum((e.details->>'records')::float8) filter (where e.action <> 'restored') as discarded,
            sum((e.details->>'records')::float8) filter (where e.action = 'restored') as restored
          from salvage.events e
          where e.at >= ${firstDay}::timestamp at time zone ${zone} and e.action in ('discarded', 'captured', 'restored') and ${activityScope(work)}
          group by 1
        ) n using (day)
        order by d.day`,
    );
  });
}
