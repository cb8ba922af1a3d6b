"use client";

import type { ReactNode } from "react";
import { Button } from "@/components/ui/button";
import { TextField } from "@/components/ui/field";
import { CalendarDays } from "@/components/ui/icons";
import { Popover } from "@/components/ui/popover";
import { formatDate } from "@/components/ui/time-text";
import type { Address } from "./use-address";

/** Filters by the parameters `from` and `to`. */
export function DayRange({ address }: { address: Address }): ReactNode {
  const { from = "", to = "" } = Object.fromEntries(address.params);
  const words = [from && `From ${formatDate(from)}`, to && `${from ? "to" : "Up to"} ${formatDate(to)}`]
    .filter(Boolean)
    .join(" ");
  return (
    <Popover
      label="Dates"
      trigger={
        <Button className="font-normal">
          <CalendarDays /> {words || "Any date"}
        </Button>
      }
    >
      <form
        key={words}
        className="grid grid-cols-2 gap-2 p-3"
        onSubmit={(event) => {
          event.preventDefault();
          const days = new FormData(event.currentTarget);
          address.change({ from: String(days.get("from")), to: String(days.get("to")) });
        }}
      >
        <TextField type="date" label="From" name="from" defaultValue={from} />
        <TextField type="date" label="Up to" name="to" defaultValue={to} />
        <Button onClick={() => address.change({ from: undefined, to: undefined })}>Clear</Button>
        <Button type="submit" variant="primary">
          Apply
        </Button>
      </form>
    </Popover>
  );
}
