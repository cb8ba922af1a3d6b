"use client";

import { useState, type ReactNode } from "react";
import type { Address } from "@/components/data-table/use-address";
import { useViewer } from "@/components/shell/viewer";
import { Button } from "@/components/ui/button";
import { TextField } from "@/components/ui/field";
import { Clock } from "@/components/ui/icons";
import { Popover } from "@/components/ui/popover";
import { formatDate, formatInstant, parseInstant, wallClock } from "@/components/ui/time-text";

const spans = new Map([
  ["1h", "Last hour"],
  ["1d", "Last day"],
  ["7d", "Last week"],
]);

/** Filters by the parameters `since` and `until`, which take what the command line does. */
export function TimeRange({ address }: { address: Address }): ReactNode {
  const { timeZone } = useViewer();
  const [open, setOpen] = useState(false);
  const { since = "", until = "" } = Object.fromEntries(address.params);
  // The chart's links are in UTC, and what is typed is on the user's clock.
  const inUtc = (time: string): Date | undefined => (time.endsWith("Z") ? parseInstant(time) : undefined);
  const typed = (time: string): string => {
    const instant = inUtc(time);
    return instant ? wallClock(instant, timeZone) : time;
  };
  const shown = (time: string): string => {
    const instant = inUtc(time);
    return instant ? formatInstant(instant, timeZone) : formatDate(time).replace(/^\d+ ?[smhdw]$/, "$& ago");
  };
  const sameDay = since && shown(since).split(",")[0] === shown(until).split(",")[0];
  const end = sameDay ? shown(until).split(", ").at(-1) : shown(until);
  const ends = [since && `From ${shown(since)}`, until && `${since ? "to" : "Until"} ${end}`].filter(Boolean);

  function choose(changes: Record<string, string>): void {
    setOpen(false);
    address.change({ since: "", until: "", ...changes });
  }

  return (
    <Popover
      label="Time"
      open={open}
      onOpenChange={setOpen}
      trigger={
        <Button className="font-normal">
          <Clock /> <span className="truncate">{(!until && spans.get(since)) || ends.join(" ") || "Any time"}</span>
        </Button>
      }
    >
      <div className="flex gap-2 border-b p-3">
        {[...spans].map(([span, words]) => (
          <Button key={span} size="small" className="flex-1" onClick={() => choose({ since: span })}>
            {words}
          </Button>
        ))}
      </div>
      <form
        className="grid grid-cols-2 gap-2 p-3"
        onSubmit={(event) => {
          event.preventDefault();
          const times = new FormData(event.currentTarget);
          choose({ since: String(times.get("since")).trim(), until: String(times.get("until")).trim() });
        }}
      >
        <div className="col-span-2 flex flex-col gap-2">
          <TextField label="Since" name="since" autoComplete="off" defaultValue={typed(since)} />
          <TextField
            label="Until"
            name="until"
            autoComplete="off"
            defaultValue={typed(until)}
            hint="A date, a time such as 2026-03-04 17:30, or how long ago, such as 20m, 3h or 2d."
          />
        </div>
        <Button onClick={() => choose({ order: "" })}>Clear</Button>
        <Button type="submit" variant="primary">
          Apply
        </Button>
      </form>
    </Popover>
  );
}
