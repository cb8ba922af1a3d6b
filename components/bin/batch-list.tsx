"use client";

import { useRouter } from "next/navigation";
import type { ReactNode } from "react";
import type { TableColumn } from "@/components/data-table/body-row";
import { DataTable } from "@/components/data-table/data-table";
import { Pager } from "@/components/data-table/pager";
import { Toolbar } from "@/components/data-table/toolbar";
import { useAddress } from "@/components/data-table/use-address";
import { Link } from "@/components/ui/link";
import { Time } from "@/components/ui/time";
import type { Batch, BatchPage } from "@/lib/bin/browse/list-batches";
import { counted, listed } from "@/lib/catalog/words";
import { BinFilters } from "./bin-filters";
import { Actor } from "@/components/activity/actor";
import { RestoreButton } from "./entry-buttons";
import { NothingInBin } from "./nothing-in-bin";

const columns: TableColumn<Batch>[] = [
  {
    id: "batch",
    label: "Batch",
    cell: (batch) => (
      <Link href={pathOf(batch)} className="font-medium hover:underline">
        {inWords(batch)}
      </Link>
    ),
  },
  {
    id: "labels",
    label: "Such as",
    elastic: true,
    cell: ({ labels }) => <span className="text-muted">{labels.join(", ") || "—"}</span>,
  },
  { id: "when", label: "Discarded", cell: ({ at }) => <Time value={at} /> },
  { id: "actor", label: "By", cell: ({ actor, captured }) => <Actor {...{ actor, captured }} /> },
  { id: "reason", label: "Reason", cell: ({ reason }) => <span className="text-muted">{reason ?? "—"}</span> },
];

/** One line for each action, however many entries it made. */
export function BatchList({
  list,
  actors,
  tabs,
}: {
  list: BatchPage | { problem: string };
  actors: string[];
  tabs: ReactNode;
}): ReactNode {
  const router = useRouter();
  const address = useAddress();
  const page = "problem" in list ? undefined : list;
  return (
    <>
      <Toolbar>
        {tabs}
        <BinFilters address={address} actors={actors} />
      </Toolbar>
      <DataTable
        label="Batches"
        rows={page?.batches ?? []}
        columns={columns}
        rowId={(batch) => batch.id}
        rowLabel={inWords}
        pending={address.pending}
        onOpen={(batch) => router.push(pathOf(batch))}
        controls={(batch) => (
          <RestoreButton
            size="small"
            variant="ghost"
            aria-label={`Undo the discard of ${inWords(batch)}`}
            tables={batch.entries.map(({ table }) => table)}
            entries={{ selection: { batch: batch.id }, label: inWords(batch) }}
          >
            Undo
          </RestoreButton>
        )}
        empty={<NothingInBin address={address} problem={"problem" in list ? list.problem : undefined} />}
      />
      <Pager
        address={address}
        summary="Rows that the app soft-deleted have no batch, and are under Entries."
        next={page?.next}
      />
    </>
  );
}

function inWords({ entries, more }: Batch): string {
  return `${more ? "More than " : ""}${listed(entries.map(({ count, noun }) => counted(count, noun)))}`;
}

function pathOf({ id }: Batch): string {
  return `/bin?batch=${id}`;
}
