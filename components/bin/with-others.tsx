import type { ReactNode } from "react";
import { formatTotal } from "@/components/data-table/total";
import type { Address } from "@/components/data-table/use-address";
import { Link } from "@/components/ui/link";
import type { Entry, WithOthers } from "@/lib/bin/browse/types";

interface Props {
  others: WithOthers;
  noun: Entry["noun"];
  address: Address;
}

/** Tells of a table's rows that are in the bin without being entries. */
export function WithOthersNotice({ others: { count, exact, rows }, noun, address }: Props): ReactNode {
  const total = formatTotal({ count, precision: exact ? "exact" : "at-least" });
  return (
    <section aria-label="With other entries" className="shrink-0 border-b bg-subtle px-4 py-2 md:px-6">
      <p className="font-medium">
        {total} {count === 1 ? `${noun.one} went with another entry` : `${noun.many} went with other entries`}.{" "}
        {count > rows.length && <span className="font-normal text-muted">The search finds any of them.</span>}
      </p>
      <ul className="flex flex-wrap gap-x-4">
        {rows.map(({ id, label, entry }) => (
          <li key={id} className="max-w-full truncate text-muted">
            <Link href={address.with({ entry: entry.id, row: id })} scroll={false} className="link">
              {label}
            </Link>{" "}
            with {entry.label}
          </li>
        ))}
      </ul>
    </section>
  );
}
