import type { ReactNode } from "react";
import { Link } from "@/components/ui/link";
import { Section } from "@/components/ui/section";
import { Time } from "@/components/ui/time";
import { parseInstant, wallClock } from "@/components/ui/time-text";
import type { DueSoon } from "@/lib/bin/browse/due-soon";
import { counted } from "@/lib/catalog/words";

interface Props {
  due: DueSoon[];
  partial: boolean;
  days: number;
  timeZone: string;
}

export function DueSoonSection({ due, partial, days, timeZone }: Props): ReactNode {
  const dayOf = (instant: string): string => wallClock(parseInstant(instant) ?? new Date(), timeZone).slice(0, 10);
  return (
    <Section title={`Due for purging within ${days} days`} flush>
      {due.length === 0 && (
        <p className="px-4 py-3 text-muted">
          {partial ? "None of the oldest entries is due that soon." : "No entry is due that soon."}
        </p>
      )}
      <ul className="divide-y">
        {due.slice(0, 8).map(({ table, noun, count, first, newest }) => (
          <li key={table} className="flex flex-wrap justify-between gap-x-3 px-4 py-2.5">
            <Link href={`/bin?${new URLSearchParams({ resource: table, to: dayOf(newest) })}`} className="link">
              {partial && "At least "}
              {counted(count, noun)}
            </Link>
            <span className="text-muted">
              {count > 1 ? "first due" : "due"} <Time value={first} />
            </span>
          </li>
        ))}
        {due.length > 8 && (
          <li className="px-4 py-2.5 text-muted">And entries of {counted(due.length - 8, "more resource")}.</li>
        )}
      </ul>
    </Section>
  );
}
