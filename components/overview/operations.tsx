import type { ReactNode } from "react";
import { Link } from "@/components/ui/link";
import { Section } from "@/components/ui/section";
import type { ResourceStatistics } from "@/lib/activity/statistics";
import { capitalised, counted } from "@/lib/catalog/words";
import { countedOperations } from "@/lib/door/tally";
import { resourcePath } from "@/lib/records/paths";

const mostShown = 8;

/** The busiest resources. Each count's shade is its share of the largest in its column, and it links to its events. */
export function Operations({ resources, days }: { resources: ResourceStatistics[]; days: number }): ReactNode {
  const shown = resources.slice(0, mostShown);
  return (
    <Section title={`Operations, last ${days} days`} flush>
      {shown.length === 0 ? (
        <p className="px-4 py-3 text-muted">Open a resource, and what is done to it is counted here.</p>
      ) : (
        <div tabIndex={0} className="overflow-x-auto px-2 pb-2 -outline-offset-2">
          <table className="w-full border-separate border-spacing-0.5 text-right whitespace-nowrap">
            <thead>
              <tr className="text-xs text-muted *:h-7 *:px-2 *:font-medium">
                <th scope="col" className="text-left">
                  Resource
                </th>
                {countedOperations.map((operation) => (
                  <th key={operation} scope="col" className="w-[13%]">
                    {capitalised(operation)}
                  </th>
                ))}
              </tr>
            </thead>
            <tbody>
              {shown.map(({ name, label, counts }) => (
                <tr key={name}>
                  <th scope="row" className="max-w-48 truncate px-2 text-left font-normal">
                    <Link href={resourcePath(name)} className="hover:underline">
                      {label}
                    </Link>
                  </th>
                  {countedOperations.map((operation) => (
                    <Count
                      key={operation}
                      count={counts[operation]}
                      largest={Math.max(...shown.map((each) => each.counts[operation]))}
                      href={
                        operation === "read"
                          ? resourcePath(name)
                          : `/activity?${new URLSearchParams({ resource: name, action: operation })}`
                      }
                    />
                  ))}
                </tr>
              ))}
            </tbody>
          </table>
        </div>
      )}
      {resources.length > mostShown && (
        <p className="border-t px-4 py-2.5 text-muted">
          And {counted(resources.length - mostShown, "quieter resource")}.
        </p>
      )}
    </Section>
  );
}

function Count({ count, largest, href }: { count: number; largest: number; href: string }): ReactNode {
  if (count === 0) return <td className="px-2 text-muted">–</td>;
  const background = `color-mix(in oklab, var(--accent) ${Math.round(5 + (20 * count) / largest)}%, var(--canvas))`;
  return (
    <td className="p-0">
      <Link href={href} className="block rounded px-2 py-1 hover:underline" style={{ background }}>
        {count.toLocaleString("en")}
      </Link>
    </td>
  );
}
