import type { ReactNode } from "react";
import { ChartFrame } from "@/components/ui/chart-frame";
import { Link } from "@/components/ui/link";
import { Section } from "@/components/ui/section";
import { formatDate } from "@/components/ui/time-text";
import type { Day } from "@/lib/activity/trend";

// Grey, because a tenant's accent may be any other colour.
const series = [
  { name: "discarded", colour: "bg-accent" },
  { name: "restored", colour: "bg-muted/60" },
] as const;

export function TrendChart({ days }: { days: Day[] }): ReactNode {
  const totalOf = (name: (typeof series)[number]["name"]): number => days.reduce((total, day) => total + day[name], 0);
  const top = Math.max(4, ...days.flatMap((day) => [day.discarded, day.restored]));
  const number = (count: number): string => count.toLocaleString("en");
  return (
    <Section title={`Discards and restores, last ${days.length} days`}>
      <div className="flex gap-8">
        {series.map(({ name, colour }) => (
          <Link key={name} href={`/activity?action=${name}&from=${days[0]?.day}`} className="group">
            <span className="block text-xl font-semibold">{number(totalOf(name))}</span>{" "}
            <span className="flex items-center gap-1.5 text-muted group-hover:underline">
              <span className={`size-2 rounded-xs ${colour}`} /> {totalOf(name) === 1 ? "record" : "records"} {name}
            </span>
          </Link>
        ))}
      </div>
      <ChartFrame top={top} from={formatDate(days[0]?.day ?? "")} to="Today" className="h-32">
        {days.map((day) => {
          const words = `${formatDate(day.day)}: ${number(day.discarded)} discarded, ${number(day.restored)} restored`;
          return (
            <li key={day.day} className="flex min-w-0 flex-1">
              {day.discarded + day.restored > 0 && (
                <Link
                  href={`/activity?from=${day.day}&to=${day.day}`}
                  aria-label={words}
                  title={words}
                  className="flex flex-1 items-end justify-center gap-px px-px hover:bg-hover"
                >
                  {series.map(({ name, colour }) => (
                    <span
                      key={name}
                      className={`max-w-2.5 flex-1 rounded-t-xs ${colour}`}
                      style={{ height: day[name] && `max(2px, ${(100 * day[name]) / top}%)` }}
                    />
                  ))}
                </Link>
              )}
            </li>
          );
        })}
      </ChartFrame>
    </Section>
  );
}
