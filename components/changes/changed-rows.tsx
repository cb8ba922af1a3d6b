"use client";

import type { ReactNode } from "react";
import { Differences } from "@/components/activity/differences";
import { Pager } from "@/components/data-table/pager";
import { useAddress } from "@/components/data-table/use-address";
import { useResources } from "@/components/shell/resources";
import { Badge } from "@/components/ui/badge";
import { Link } from "@/components/ui/link";
import { Section } from "@/components/ui/section";
import { Tabs } from "@/components/ui/tabs";
import { counted } from "@/lib/catalog/words";
import type { RowsPage } from "@/lib/changes/batch";
import { recordPath } from "@/lib/records/paths";

const marks = { insert: "inserted", return: "back from the bin", update: null };

export function ChangedRows({ page, tables }: { page: RowsPage; tables: string[] }): ReactNode {
  const address = useAddress();
  const resources = useResources();
  const labelOf = (table: string): string => resources.find(({ name }) => name === table)?.label ?? table;
  const tabs = tables.map((table) => ({
    label: labelOf(table),
    href: address.with({ table, after: "", before: "" }),
    current: table === page.table,
  }));
  return (
    <Section title="Before and after" actions={tabs.length > 1 && <Tabs label="Tables" tabs={tabs} />} flush>
      <ul aria-label="Changed rows" aria-busy={address.pending} className="divide-y aria-busy:opacity-60">
        {page.rows.map(({ id, kind, derived, key, label, differences }) => (
          <li key={id} className="grid items-baseline gap-x-4 gap-y-1 px-4 py-1.5 wrap-anywhere md:grid-cols-[2fr_3fr]">
            <p className="py-1.5">
              {key === null ? (
                label
              ) : (
                <Link href={recordPath(page.table, key)} className="text-accent hover:underline">
                  {label}
                </Link>
              )}{" "}
              {marks[kind] && <Badge>{marks[kind]}</Badge>} {derived && <Badge>by a trigger</Badge>}
            </p>
            {differences.length > 0 && <Differences differences={differences} />}
          </li>
        ))}
        {page.withheld > 0 && (
          <li className="px-4 py-3 text-muted">
            {counted(page.withheld, "row")} on this page {page.withheld === 1 ? "is" : "are"} left out. Values are shown
            only for records that you can open today.
          </li>
        )}
      </ul>
      {(page.next || page.previous) && (
        <Pager address={address} summary={labelOf(page.table)} next={page.next} previous={page.previous} />
      )}
    </Section>
  );
}
