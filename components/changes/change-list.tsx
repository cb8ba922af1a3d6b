"use client";

import { useRouter } from "next/navigation";
import type { ReactNode } from "react";
import { Actor } from "@/components/activity/actor";
import { Person } from "@/components/activity/person";
import type { TableColumn } from "@/components/data-table/body-row";
import { DataTable } from "@/components/data-table/data-table";
import { Pager } from "@/components/data-table/pager";
import { Toolbar } from "@/components/data-table/toolbar";
import { useAddress } from "@/components/data-table/use-address";
import { useViewer } from "@/components/shell/viewer";
import { Badge } from "@/components/ui/badge";
import { ButtonLink } from "@/components/ui/button";
import { EmptyState } from "@/components/ui/empty-state";
import { FileDiff, TriangleAlert } from "@/components/ui/icons";
import { Link } from "@/components/ui/link";
import { Tabs } from "@/components/ui/tabs";
import { Time } from "@/components/ui/time";
import { roleCan } from "@/lib/access/operations";
import type { Chart } from "@/lib/changes/chart";
import type { ChangeBatch } from "@/lib/changes/describe";
import type { ChangesPage } from "@/lib/changes/list";
import { batchPath } from "@/lib/changes/paths";
import { BatchState } from "./batch-state";
import { CatchingUp } from "./catching-up";
import { ChangeChart } from "./change-chart";
import { ChangeFilters, type Choices } from "./change-filters";
import { UndoButton } from "./undo-button";
import { actionNames, batchInWords, targetOf } from "./wording";

export interface Listing {
  list: ChangesPage;
  largest: boolean;
  chart: Chart | { problem: string };
}

const columns: TableColumn<ChangeBatch>[] = [
  {
    id: "batch",
    label: "Batch",
    elastic: true,
    cell: (batch) => (
      <>
        <span className="flex items-center gap-2 max-md:pt-1.5">
          <Link href={batchPath(batch.id)} title={batchInWords(batch)} className="truncate font-medium hover:underline">
            {batchInWords(batch)}
          </Link>
          <BatchState batch={batch} />
        </span>
        <p className="truncate pb-1.5 text-xs text-muted md:hidden">
          <Time value={batch.at} absolute="unless-recent" />,{" "}
          <Person actor={batch.actor} reported={batch.captured !== null} />
          {batch.application && `, ${batch.application}`}
        </p>
      </>
    ),
  },
  { id: "when", label: "When", wideOnly: true, cell: ({ at }) => <Time value={at} absolute="unless-recent" /> },
  {
    id: "actor",
    label: "By",
    wideOnly: true,
    cell: ({ actor, captured, action }) => (
      <>
        <Actor {...{ actor, captured }} /> {action && <Badge className="align-middle">{actionNames[action]}</Badge>}
      </>
    ),
  },
  {
    id: "reason",
    label: "Reason",
    wideOnly: true,
    cell: ({ reason }) => <span className="text-muted">{reason ?? "—"}</span>,
  },
];

export function ChangeList({ listing, ...choices }: Choices & { listing: Listing | { problem: string } }): ReactNode {
  const router = useRouter();
  const address = useAddress();
  const { role } = useViewer();
  const { list, largest, chart } = "problem" in listing ? ({} as Partial<Listing>) : listing;
  const inOrder = (order: string): string => address.with({ order, after: "", before: "" });
  const whose = roleCan(role, "reach.others") ? "Batches from everywhere" : "Your batches";
  return (
    <>
      <Toolbar>
        <ChangeFilters address={address} {...choices} />
        {list && address.params.has("since") && (
          <Tabs
            label="Order"
            tabs={[
              { label: "Newest", href: inOrder(""), current: !largest },
              { label: "Largest", href: inOrder("largest"), current: largest === true },
            ]}
          />
        )}
      </Toolbar>
      {list?.catchingUp && (
        <div className="border-b px-4 py-2 md:px-6">
          <CatchingUp />
        </div>
      )}
      {chart && "problem" in chart && (
        <p className="border-b px-4 py-2 text-muted md:px-6">The chart could not be shown. {chart.problem}</p>
      )}
      {chart && "bars" in chart && list?.batches.length !== 0 && <ChangeChart chart={chart} address={address} />}
      <DataTable
        label="Batches"
        rows={list?.batches ?? []}
        columns={columns}
        rowId={(batch) => batch.id}
        rowLabel={batchInWords}
        pending={address.pending}
        onOpen={(batch) => router.push(batchPath(batch.id))}
        controls={(batch) =>
          batch.undoable && (
            <UndoButton
              size="small"
              variant="ghost"
              aria-label={`Undo: ${batchInWords(batch)}`}
              target={targetOf(batch)}
              batches={[batch]}
            />
          )
        }
        empty={<NoChanges filtered={address.params.size > 0} problem={"problem" in listing ? listing.problem : null} />}
      />
      <Pager
        address={address}
        summary={`${whose}, ${largest ? "largest" : "newest"} first`}
        next={list?.next}
        previous={list?.previous}
      />
    </>
  );
}

function NoChanges({ filtered, problem }: { filtered: boolean; problem: string | null }): ReactNode {
  const { role } = useViewer();
  const showAll = filtered && <ButtonLink href="/changes">Show all changes</ButtonLink>;
  if (problem !== null) {
    return (
      <EmptyState icon={TriangleAlert} title="The changes could not be shown" action={showAll}>
        {problem}
      </EmptyState>
    );
  }
  if (filtered) {
    return (
      <EmptyState icon={FileDiff} title="No batch matches" action={showAll}>
        {roleCan(role, "reach.others") &&
          "Changes made outside Salvage show only if their table was protected or watched at the time."}
      </EmptyState>
    );
  }
  const watch = roleCan(role, "protect.change") && <ButtonLink href="/settings/protection">Watch tables</ButtonLink>;
  return (
    <EmptyState icon={FileDiff} title="No changes yet" action={watch}>
      {roleCan(role, "reach.others")
        ? "What is changed in Salvage shows here and can be undone. So does what any other client changes in a watched table."
        : "What you change in Salvage shows here and can be undone."}
    </EmptyState>
  );
}
